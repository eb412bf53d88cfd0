"""The sentences that say what the oscillators do, and where."""

from fractions import Fraction
from typing import Any

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.analysis.claims.endings import MIXED
from pulsesync.report import wording
from pulsesync.report.findings.setting import Setting, Words, clauses, of_runs, sentences
from pulsesync.report.findings.states import order_range, verb
from pulsesync.report.wording import and_list, counted

MAX_HEADLINE, MAX_FURTHER = 330, 450  # characters; what fits in neither is left to the diagram
MAX_PLAIN_PLACE = 60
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


def _doing(part: Part) -> str:
    if part.name != MIXED:
        return verb(part.name, part.facts["ranges"])
    tally, least = part.facts["tally"], MIN_SHARE_OF_ALTERNATIVE * part.facts["runs"]
    common = [row for at, row in enumerate(tally) if at < 2 or row["count"] >= least]
    verbs = [verb(row["name"], row["ranges"], in_full=False) for row in common[:MAX_ALTERNATIVES]]
    named = sum(row["count"] for row in common[:MAX_ALTERNATIVES])
    verbs += ["do something else"] * (named < criteria.MOST * part.facts["runs"])
    return f"{'either ' * (len(verbs) == 2)}{and_list(verbs, 'or')}, depending on the run,"


def _clause(part: Part, where: str) -> str:
    some = part.name != MIXED and part.facts["count"] < part.facts["runs"]
    return (_doing(part) + where).rstrip(",") + (f" ({of_runs(part)})" if some else "")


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
    """The headline's clauses, and a sentence on the parts that it has no room for."""
    places, parts = setting.places, claim.parts
    where = {id(part): places.of(part) for part in parts}
    hardest = max(
        parts, key=lambda part: (bool(part.outside), len(where[id(part)]), len(part.points))
    )
    others = [part for part in _in_reading_order(parts, setting) if part is not hardest]
    if (
        others
        and not claim.facts["unsaid"]
        and len(where[id(hardest)]) > MAX_PLAIN_PLACE
        and hardest is not parts[0]
    ):
        texts = [
            *(_clause(part, where[id(part)]) for part in others),
            _clause(hardest, " elsewhere"),
        ]
    else:
        texts = [_clause(part, where[id(part)]) for part in _in_reading_order(parts, setting)]
    if _fitting(texts, MAX_HEADLINE) == len(texts):
        return clauses(texts), ""
    # The most ordered state leads, and then the commonest.
    ranked = [parts[0], *sorted(parts[1:], key=lambda part: -len(part.points))]
    texts = [_clause(part, where[id(part)]) for part in ranked]
    first = max(_fitting(texts, MAX_HEADLINE - 100), 1)
    end = first + _fitting(texts[first:], MAX_FURTHER)
    texts[end:] = [
        _clause(part, f" at {counted(len(part.points), 'point')}") for part in ranked[end:]
    ]
    rest = f"They {clauses(texts[first:])}." if texts[first:] else ""
    shown = " The phase diagram shows where." * (
        end < len(texts) or any(part.outside for part in parts)
    )
    return clauses(texts[:first]), rest + shown


def _counts(tally: list[dict[str, Any]]) -> str:
    return and_list(
        f"{verb(row['name'], row['ranges'], in_full=False)} in {row['count']:,}" for row in tally
    )


def _tallies(part: Part, setting: Setting) -> str:
    """How the runs divide, where they differ."""
    if not part.facts["by_point"]:
        runs, points = part.facts["runs"], len(part.points)
        return f"In the {runs:,} runs at those {points:,} points, they {_counts(part.facts['tally'][:4])}."
    return sentences(
        f"Of the {setting.n_seeds:,} runs{f' at {at}' * bool(at)}, they {_counts(row['tally'][:4])}."
        for row in part.facts["by_point"]
        for at in [setting.places.point(row["at"])]
    )


def _exceptions(claim: Claim) -> str:
    totals: dict[str, int] = {}
    for row in (row for part in claim.parts for row in part.facts.get("others", ())):
        text = verb(row["name"], row["ranges"], in_full=False)
        totals[text] = totals.get(text, 0) + row["count"]
    commonest = sorted(totals, key=lambda text: -totals[text])[:MAX_ALTERNATIVES]
    listed = [f"{text} ({counted(totals[text], 'run')})" for text in commonest]
    return f"In the exceptions they {and_list(listed, 'or')}." if listed else ""


def _cautions(claim: Claim, setting: Setting) -> list[str]:
    texts = []
    for part in (Part(**stored) for stored in claim.facts["cautions"]):
        where = setting.places.of(part)
        where = (
            where if len(where) <= MAX_PLAIN_PLACE else f" at {counted(len(part.points), 'point')}"
        )
        texts.append(
            _CAUTIONS[part.name].format(
                where=where, runs=of_runs(part) if "count" in part.facts else ""
            )
        )
    if claim.facts["passing"]:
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
    headline, rest = _placed(claim, setting)
    pure = [part for part in claim.parts if part.name != MIXED]
    every = len(pure) == len(claim.parts) and all(
        part.facts["count"] == part.facts["runs"] for part in pure
    )
    at_each = " at each point" * (setting.places.n_points > 1)
    waves = [
        part for part in pure if part.name in ("wave", "locked") and "order" in part.facts["ranges"]
    ]
    detail = (
        rest,
        *(_tallies(part, setting) for part in claim.parts if part.name == MIXED),
        f"That is so in all {setting.n_seeds:,} runs{at_each}." * (every and setting.n_seeds > 1),
        f"There is only one run{at_each}." * (setting.n_seeds == 1),
        _exceptions(claim),
        *(
            f"Where they {verb(part.name, {}, False)}, the order parameter is {order_range(part.facts['ranges'])}."
            for part in waves * (claim.facts["largest_N"] > 2)
        ),
        *_cautions(claim, setting),
        *(_ADVICE[part.name] for part in pure if part.name in _ADVICE),
    )
    return f"By t = {wording.parameter(setting.t_max)}, the oscillators {headline}.", sentences(
        detail
    )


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
