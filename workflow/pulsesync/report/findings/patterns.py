"""The sentences that say what the oscillators do, and where."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.analysis.claims.endings import MIXED
from pulsesync.report import wording
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting, Words, clauses, of_runs, sentences
from pulsesync.report.findings.states import order_range, verb
from pulsesync.report.wording import and_list, counted

MAX_HEADLINE, MAX_FURTHER = 330, 600  # characters; what fits in neither is left to the diagram
MAX_SHORT_PLACE, MAX_PLAIN_PLACE = 40, 60
MAX_ALTERNATIVES, MIN_SHARE_OF_ALTERNATIVE = 3, 0.1
MAX_FIRINGS_IN_A_REPEAT = 12

_CAUTIONS = {
    "merging": "Clusters are still merging{where} ({runs}), so a longer run would leave fewer.",
    "creeping": "Phases are still shifting{where} ({runs}), so a longer run may end differently.",
    "order_rising": "The order parameter is still rising{where}, so a longer run may end differently.",
    "order_falling": "The order parameter is still falling{where}, so a longer run may end differently.",
}
_ADVICE = {
    "short": f"A pattern needs about {criteria.MIN_PERIODS} firings of each oscillator, so raise t_max.",
    "runaway": "A refractory time or a weaker coupling keeps firing from running away.",
    "uncoupled": "Without coupling, any order among the phases is left over from the start.",
}


def _doing(part: Part, in_full: bool = True) -> str:
    if part.name != MIXED:
        return verb(part.name, part.facts["ranges"], in_full)
    tally, least = part.facts["tally"], MIN_SHARE_OF_ALTERNATIVE * part.facts["runs"]
    common = [row for at, row in enumerate(tally) if at < 2 or row["count"] >= least]
    verbs = [verb(row["name"], row["ranges"], in_full=False) for row in common[:MAX_ALTERNATIVES]]
    named = sum(row["count"] for row in common[:MAX_ALTERNATIVES])
    verbs += ["do something else"] * (named < criteria.MOST * part.facts["runs"])
    return f"{'either ' * (len(verbs) == 2)}{and_list(verbs, 'or')} (depending on the run)"


def _has_exceptions(part: Part) -> bool:
    return part.name != MIXED and part.facts["count"] < part.facts["runs"]


def _fitting(texts: list[str], room: int) -> int:
    return sum(len("; ".join(texts[: count + 1])) <= room for count in range(len(texts)))


def _in_reading_order(parts: list[Part], setting: Setting) -> list[Part]:
    """Along the axis, if there is only one."""
    if len(setting.places.axes) != 1:
        return parts
    ((axis, values),) = setting.places.axes.items()
    return sorted(
        parts,
        key=lambda part: min(values.index(point.get(axis, values[0])) for point in part.points),
    )


def _placed(claim: Claim, setting: Setting) -> tuple[str, str]:
    """The headline's clauses; and a sentence on what it has no room for."""
    parts = _in_reading_order(claim.parts, setting)
    where = {id(part): setting.places.of(part) for part in parts}
    hardest = max(claim.parts, key=lambda part: (bool(part.outside), len(where[id(part)])))
    is_the_rest = hardest is not claim.parts[0] and not claim.facts["unsaid"]
    listed = [(part, where[id(part)]) for part in parts]
    if is_the_rest and len(where[id(hardest)]) > MAX_PLAIN_PLACE:
        listed = [*(pair for pair in listed if pair[0] is not hardest), (hardest, " elsewhere")]
    for in_full in (True, False):
        texts = [_doing(part, in_full) + place for part, place in listed]
        if _fitting(texts, MAX_HEADLINE - 50 * in_full) == len(texts):
            return clauses(texts), "" if in_full else _orders(parts)
    # Too ragged for a sentence: count the points, and give the places apart.
    ranked = sorted(parts, key=lambda part: -len(part.points))
    short = {id(part) for part in parts if len(where[id(part)]) <= MAX_SHORT_PLACE}
    texts = [
        _doing(part, False)
        + (
            where[id(part)]
            if id(part) in short
            else f" at {len(part.points):,} of {setting.places.n_points:,} points"
        )
        for part in ranked
    ]
    fitting = max(_fitting(texts, MAX_HEADLINE - 50), 1)
    by_interest = sorted(ranked, key=lambda part: part is not claim.parts[0])
    vague = [part for part in by_interest if id(part) not in short or part in ranked[fitting:]]
    further = [f"They {_doing(part)}{where[id(part)]}." for part in vague]
    rest = [
        *further[: max(_fitting(further, MAX_FURTHER), 1)],
        "The phase diagram shows every point.",
    ]
    return clauses(texts[:fitting]), sentences(rest)


def _orders(parts: list[Part]) -> str:
    """What the short verbs leave out."""
    texts = [
        f"{order_range(part.facts['ranges'])} where they {_doing(part, False)}"
        for part in parts
        if part.name != MIXED and "(order" in _doing(part)
    ]
    return f"The order parameter is {and_list(texts)}." if texts else ""


def _counts(tally: list[dict[str, Any]]) -> str:
    return and_list(
        f"{verb(row['name'], row['ranges'], in_full=False)} in {row['count']:,}" for row in tally
    )


def _short_place(part: Part, setting: Setting) -> str:
    where = setting.places.of(part)
    return where if len(where) <= MAX_PLAIN_PLACE else f" at {counted(len(part.points), 'point')}"


def _tallies(part: Part, setting: Setting) -> str:
    """How the runs divide, where they differ."""
    if not part.facts["by_point"]:
        runs = part.facts["runs"]
        if (
            len(setting.places.of(part)) > MAX_PLAIN_PLACE
            and 4 * len(part.points) < setting.places.n_points
        ):
            return ""
        return f"Of the {runs:,} runs{_short_place(part, setting)}, they {_counts(part.facts['tally'][:4])}."
    return sentences(
        f"Of the {setting.n_seeds:,} runs{f' at {at}' * bool(at)}, they {_counts(row['tally'][:4])}."
        for row in part.facts["by_point"]
        for at in [setting.places.point(row["at"])]
    )


def _exceptions(claim: Claim, setting: Setting) -> str:
    texts = [
        f"{part.facts['runs'] - part.facts['count']:,} of the {part.facts['runs']:,} runs"
        f"{_short_place(part, setting)} (where they "
        f"{and_list(dict.fromkeys(verb(row['name'], row['ranges'], False) for row in part.facts['others'][:2]), 'or')})"
        for part in claim.parts
        if _has_exceptions(part) and part.facts["others"]
    ]
    if len(texts) > MAX_ALTERNATIVES or (texts and any(part.outside for part in claim.parts)):
        return f"A point is named after at least {wording.percent(criteria.MOST)} of its runs."
    return f"The exceptions are {and_list(texts)}." if texts else ""


def _cautions(claim: Claim, setting: Setting) -> list[str]:
    texts = []
    for part in (Part(**stored) for stored in claim.facts["cautions"]):
        where = _short_place(part, setting)
        texts.append(
            _CAUTIONS[part.name].format(
                where=where, runs=of_runs(part) if "count" in part.facts else ""
            )
        )
    if 20 * claim.facts["passing"] >= setting.n_seeds * min(setting.places.n_points, 10):
        texts.append(
            f"The phase diagram goes by the end of a run, so it shows {counted(claim.facts['passing'], 'run')} "
            "as in step or synchronised where that is only by chance."
        )
    if claim.facts["unsaid"]:
        texts.append(
            "Smaller systems are left out where a rhythm of this strength cannot be told from chance."
        )
    return texts


def patterns(claim: Claim, setting: Setting) -> Words:
    if not claim.parts:
        return "No pattern can be named.", ""
    line = setting.places.point(claim.facts.get("line", {}))
    if line:
        axes = {
            axis: values
            for axis, values in setting.places.axes.items()
            if axis not in claim.facts["line"]
        }
        setting = replace(setting, places=Places(axes, len(*axes.values())))
    headline, rest = _placed(claim, setting)
    pure = [part for part in claim.parts if part.name != MIXED]
    most = any(map(_has_exceptions, pure))
    every = len(pure) == len(claim.parts) and not most
    at_each = " at each point" * (setting.places.n_points > 1)
    waves = [
        part
        for part in pure
        if part.name in ("wave", "waves", "locked", "fixed_lags")
        and "order" in part.facts["ranges"]
    ]
    detail = (
        rest,
        *(_tallies(part, setting) for part in claim.parts if part.name == MIXED),
        f"That is so in all {setting.n_seeds:,} runs{at_each}." * (every and setting.n_seeds > 1),
        f"There is only one run{at_each}." * (setting.n_seeds == 1),
        _exceptions(claim, setting),
        *(
            f"Where they {_doing(part, False)}, the order parameter is {order_range(part.facts['ranges'])}."
            for part in waves * (claim.facts["largest_N"] > 2)
        ),
        *_cautions(claim, setting),
        *(_ADVICE[part.name] for part in pure if part.name in _ADVICE),
    )
    when = f"{f'At {line}, by' if line else 'By'} t = {wording.parameter(setting.t_max)}"
    return f"{when}{' and in most runs' * most}, the oscillators {headline}.", sentences(detail)


def _ratio(part: Part) -> str:
    ratio = Fraction(part.facts["ratio"]).limit_denominator(MAX_FIRINGS_IN_A_REPEAT)
    return f"{ratio.numerator}:{ratio.denominator}"


def locking(claim: Claim, setting: Setting) -> Words:
    widest = sorted(claim.parts, key=lambda part: -len(part.points))
    texts = {id(part): _ratio(part) + setting.places.of(part) for part in widest}
    leading = {
        id(part) for part in widest[: max(_fitting(list(texts.values()), MAX_HEADLINE - 50), 1)]
    }
    ordered = _in_reading_order(widest, setting)
    further = [part for part in ordered if id(part) not in leading]
    briefly = len("".join(texts[id(part)] for part in further)) > MAX_FURTHER
    rest = setting.places.n_points - sum(len(part.points) for part in claim.parts)
    all_runs = all(part.facts["count"] == part.facts["runs"] for part in claim.parts)
    is_pair = claim.facts["largest_N"] == 2
    detail = (
        f"They also lock {and_list(_ratio(part) if briefly else texts[id(part)] for part in further)}."
        if further
        else "",
        f"The ratio is of the firings of the {'faster and the slower' if is_pair else 'fastest and the slowest'}, "
        f"in {'every run' if all_runs else 'most runs'}.",
        f"At the other {counted(rest, 'point')}, most runs share no ratio of numbers up to {MAX_FIRINGS_IN_A_REPEAT}."
        * bool(rest),
    )
    named = clauses([texts[id(part)] for part in ordered if id(part) in leading])
    return f"The {'two ' * is_pair}oscillators lock {named}.", sentences(detail)
