"""One plain sentence for each kind of claim on what became of the runs, and its evidence."""

import math
from collections.abc import Callable

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.fates import AS_ONE
from pulsesync.report import wording
from pulsesync.report.findings import fates
from pulsesync.report.findings.setting import Setting, Words, how_many, of_runs
from pulsesync.report.wording import and_list, interval, number, percent

NOUNS = {
    AS_ONE: "the share of runs that end synchronised",
    "t_lasting_sync": "the median time to synchrony",
    "t_in_step": "the median time to get in step",
    "groups": "the median number of clusters",
    "rate": "the firing rate",
    "coherence": "coherence",
}


def _short(claim: Claim, setting: Setting) -> Words:
    (part,) = claim.parts
    return (
        f"The runs are too short to show a late state{setting.places.of(part, everywhere='')}.",
        f"They last at most {number(part.facts['periods'], 2)} periods at their late rate, and it "
        f"takes {criteria.MIN_PERIODS}. Raise t_max.",
    )


_COUNTED = {
    "apart": (
        "{some} networks have parts that hear no one else, and so cannot synchronise.",
        "That is so in {count}. None of those ends in step, and longer runs would not help.",
    ),
    "chained": (
        "the window chains scattered firings into one false cluster in {some} runs.",
        "That cluster is over a tenth of a period wide in {count}, so t_sync is "
        "no time to synchrony. Use a smaller window.",
    ),
    "lost": (
        "{some} runs fire as one at some time, and then part again.",
        "In {count}, t_sync marks a first coincidence that does not last.",
    ),
    "narrowing": (
        "{some} runs are in step and still closing in.",
        "Rounds narrowed over the last quarter in {count}. A longer run would show how far.",
    ),
    "merging": (
        "clusters are still merging in {some} runs.",
        "Their number fell over the last quarter in {count}, and rose in none.",
    ),
}


def _counted(claim: Claim, setting: Setting) -> Words:
    (part,), (headline, detail) = claim.parts, _COUNTED[claim.kind]
    where = setting.places.of(part, everywhere="").lstrip()
    headline = headline.format(some=how_many(claim.parts, setting))
    detail = detail.format(count=f"{of_runs(part)} runs")
    return _capital(f"{where}, {headline}" if where else headline), detail


def _at(part: Part, setting: Setting) -> str:
    return f" at {text}" if (text := setting.places.point(part.facts["at"])) else ""


def _silenced(claim: Claim, setting: Setting) -> Words:
    (part,) = claim.parts
    return (
        f"At least a tenth of the oscillators are silent late in every "
        f"run{setting.places.of(part, everywhere='')}.",
        f"On average {percent(part.facts['value'])} do not fire in the last "
        f"quarter{_at(part, setting)}.",
    )


def _pace(claim: Claim, setting: Setting) -> Words:
    (part,) = claim.parts
    return (
        f"Active oscillators fire over {criteria.FAR_FROM_FREE_RATE} times {part.name} "
        f"than they would alone{setting.places.of(part, everywhere='')}.",
        f"They fire at {number(part.facts['value'], 2)} times the free rate{_at(part, setting)}.",
    )


def _subject(claim: Claim) -> str:
    """It names the runs behind a number, since the sentence may be quoted alone."""
    name = claim.facts["measure"]
    noun = NOUNS.get(name, f"the mean of {name}")
    if all(part.facts["all_runs"] for part in claim.parts):
        return _capital(noun)
    return f"Among runs that {'got there' if name.startswith('t_') else 'have a value'}, {noun}"


def _value(claim: Claim, value: float) -> str:
    if claim.facts["measure"] != AS_ONE:
        return number(value, 3)
    digits = next(own for own in range(3, 18) if value == 1 or number(100 * value, own) != "100")
    return f"{number(100 * value, digits)}%"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _trend(claim: Claim, setting: Setting) -> Words:
    places, axis, clauses, examples = setting.places, claim.facts["axis"], [], []
    others = [own for own in places.axes if own != axis]
    for part in claim.parts:
        first, last = (places.value(axis, point) for point in part.facts["at"])
        before, after = (_value(claim, value) for value in part.facts["values"])
        if part.name in ("rises", "falls"):
            course = f"{part.name} as {axis} goes from {first} to {last}"
            change = f"goes from {before} to {after}"
        else:
            course = f"is {part.name} at {axis} = {last} than at {first}"
            change = f"is {after} against {before}"
        where = places.of(part, axis, f" for every {and_list(others)}") if others else ""
        clauses.append(f"{course},{where}" if where else course)
        line = places.point(part.facts["at"][0], without=axis)
        one_of_several = line and part.facts["lines"] + len(claim.parts) > 2
        examples.append(f"At {line} it {change}." if one_of_several else f"It {change}.")
    return f"{_subject(claim)} {'; it '.join(clauses)}.", " ".join(examples)


def _turns(claim: Claim, setting: Setting) -> Words:
    (part,), places, axis = claim.parts, setting.places, claim.facts["axis"]
    values, at = part.facts["values"], [places.value(axis, point) for point in part.facts["at"]]
    first_high, line = int(values[0] < values[1]), places.point(part.facts["at"][0], without=axis)
    highs, lows = and_list(at[first_high::2]), and_list(at[1 - first_high :: 2])
    return (
        f"{_subject(claim)} goes up and down with {axis}"
        f"{f' at {line}' if line else ''}: it is high at {axis} = {highs}, and low at {lows}.",
        f"In order, those values are {and_list(_value(claim, value) for value in values)}.",
    )


def _extent(claim: Claim, setting: Setting) -> Words:
    (part,), places = claim.parts, setting.places
    values = [_value(claim, value) for value in part.facts["values"]]
    if values[0] != values[-1]:
        return (
            f"{_subject(claim)} is between {and_list(values)}{places.of(part, everywhere='')}.",
            f"These are the estimates at {' and at '.join(map(places.point, part.facts['at']))}.",
        )
    (low, high), detail = part.facts["interval"], ""
    if len(part.points) == 1 and low < high:
        detail = f"Its {wording.CONFIDENCE} interval is {interval(low, high, 2)}."
    elif len(part.points) == 1 and low != high:
        detail = "There are too few runs for an interval."
    return f"{_subject(claim)} is {values[0]}{places.of(part)}.", detail


def _sizes(claim: Claim) -> str:
    sizes = [point["N"] for part in claim.parts for point in part.points]
    return f"From N = {wording.parameter(min(sizes))} to {wording.parameter(max(sizes))}"


_COURSES = {
    "stays": "stays, which marks a collective rhythm,",
    "slower": "falls more slowly than noise would",
    "falls": "falls like noise, about as 1/√N or faster,",
    criteria.LOG: "grows as log N",
    criteria.POWER: "follows a power of N",
    criteria.FLAT: "hardly changes",
}


def _courses(parts: list[Part], setting: Setting) -> str:
    clauses = [
        (_COURSES[part.name] + setting.places.of(part, "N", "")).rstrip(",") for part in parts
    ]
    return f"{'; '.join(clauses[:-1])}; and {clauses[-1]}" if clauses[1:] else clauses[0]


def _rhythm(claim: Claim, setting: Setting) -> Words:
    clear = [part for part in claim.parts if part.name != "slower"] or claim.parts
    between = [part for part in claim.parts if part not in clear]
    powers = and_list(wording.span(part.facts["exponents"]) for part in clear + between)
    return (
        f"{_sizes(claim)}, coherence {_courses(clear, setting)}.",
        (f"It {_courses(between, setting)}. " if between else "")
        + f"The fitted power of N is{', in that order,' * (len(claim.parts) > 1)} {powers}.",
    )


def _reach(part: Part, factor: float) -> str:
    low, high = part.facts["slope"]
    return interval(factor * low, factor * high, 2)


def _growth(claim: Claim, setting: Setting) -> Words:
    slopes = [
        f"each tenfold in N adds {_reach(part, math.log(10))}"
        if part.name == criteria.LOG
        else f"the exponent is within {_reach(part, 1)}"
        for part in claim.parts
    ]
    return (
        f"{_sizes(claim)}, the median time to synchrony {_courses(claim.parts, setting)}.",
        f"{_capital('; '.join(slopes))}. This says nothing of larger systems.",
    )


def _prediction(claim: Claim, setting: Setting) -> Words:
    name, is_number = claim.facts["measure"], claim.facts["is_number"]
    noun = NOUNS.get(name, name) if is_number else f"the distribution of {name}"
    if not claim.parts:
        return (
            f"Your theory of {noun} could not be tested.",
            f"That takes {criteria.MIN_SEEDS} runs with a value.",
        )
    verbs = {criteria.DEPARTS: "is rejected", criteria.AGREES: "is within the noise of the runs"}
    clauses = [verbs[part.name] + setting.places.of(part) for part in claim.parts]
    facts, at = claim.parts[0].facts, _at(claim.parts[0], setting)
    return (
        f"Your theory of {noun} {'; it '.join(clauses)}.",
        f"{'Where the gap is largest,' + at + ', the' if at else 'The'} runs give "
        f"{'' if is_number else 'one bin a share of '}{number(facts['estimate'], 4)} "
        f"({interval(facts['low'], facts['high'])}), and the theory {number(facts['theory'], 4)}.",
    )


WORDINGS: dict[str, Callable[[Claim, Setting], Words]] = {
    "fates": fates.where_most_end,
    "mixed": fates.where_runs_differ,
    **dict.fromkeys(_COUNTED, _counted),
    "short": _short,
    "silenced": _silenced,
    "pace": _pace,
    "trend": _trend,
    "turns": _turns,
    "extent": _extent,
    "rhythm": _rhythm,
    "growth": _growth,
    "prediction": _prediction,
}
