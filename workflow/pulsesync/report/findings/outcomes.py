"""One plain sentence for each kind of claim on what became of the runs, and its evidence."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.fates import AS_ONE, IN_CLUSTERS, RAN_AWAY
from pulsesync.report import wording
from pulsesync.report.findings.places import Places
from pulsesync.report.wording import FATE_NAMES, and_list, interval, number, percent

MAX_HEADLINE = 150  # characters; further fates follow in the evidence
NOUNS = {
    AS_ONE: "the share of runs that end synchronised",
    "t_lasting_sync": "the median time to synchrony",
    "t_in_step": "the median time to get in step",
    "groups": "the median number of clusters",
    "rate": "the firing rate",
    "coherence": "coherence",
}
Words = tuple[str, str]


@dataclass(frozen=True)
class Setting:
    places: Places
    n_seeds: int
    t_max: float


def _how_many(parts: list[Part], setting: Setting) -> str:
    fewest = min(part.facts["fewest"] for part in parts)
    return (
        "all" if fewest == setting.n_seeds else "most" if 2 * fewest > setting.n_seeds else "some"
    )


def _of_runs(part: Part) -> str:
    return f"{part.facts['count']:,} of {part.facts['runs']:,}"


def _state(part: Part) -> str:
    if part.name != IN_CLUSTERS:
        return FATE_NAMES[part.name]
    return (
        f"in {' to '.join(f'{count:,}' for count in dict.fromkeys(part.facts['groups']))} clusters"
    )


def _short(claim: Claim, setting: Setting) -> Words:
    (part,) = claim.parts
    return (
        f"The runs are too short to show a late state{setting.places.of(part, everywhere='')}.",
        f"They last at most {number(part.facts['periods'], 2)} periods at their late rate, and it "
        f"takes {criteria.MIN_PERIODS}. Raise t_max.",
    )


def _fates(claim: Claim, setting: Setting) -> Words:
    parts, places = claim.parts, setting.places
    clauses = {
        part.name: _state(part) + places.of(part, room=110 if part is parts[0] else 65)
        for part in parts
    }
    named = [part for part in parts if part.name != RAN_AWAY]
    longest = max(parts, key=lambda part: (not part.boxes, len(clauses[part.name])))
    is_whole = sum(len(part.points) for part in parts) == places.n_points
    if is_whole and len(parts) > 1 and (not longest.boxes or len(places.of(longest)) > 30):
        clauses.pop(longest.name)
        rest = {longest.name: f"{_state(longest)} elsewhere"}
        fits = sum(map(len, clauses.values())) < MAX_HEADLINE - 30
        clauses |= rest if fits else {longest.name: _state(longest) + places.of(longest)}
    order, kept = list(clauses), 1
    if sum(map(len, clauses.values())) >= MAX_HEADLINE:
        order = [
            part.name
            for part in sorted(parts, key=lambda part: (part.name != AS_ONE, -len(part.points)))
        ]
    while (
        kept < len(order) and sum(len(clauses[name]) for name in order[: kept + 1]) < MAX_HEADLINE
    ):
        kept += 1

    def sentence(names: list[str]) -> str:
        endings = [f"end {clauses[name]}" for name in names if name != RAN_AWAY]
        endings = [text.removeprefix("end ") if at else text for at, text in enumerate(endings)]
        endings += (
            [clauses[RAN_AWAY].replace(FATE_NAMES[RAN_AWAY], "run away")]
            if RAN_AWAY in names
            else []
        )
        endings.sort(key=lambda text: text.endswith("elsewhere"))
        endings = [
            f"end {text}" if at and endings[at - 1].startswith("run away") else text
            for at, text in enumerate(endings)
        ]
        mark = "; " if any("," in text for text in endings) else ", "
        joined = f"{mark.join(endings[:-1])}{mark}and {endings[-1]}" if endings[1:] else endings[0]
        return (
            f"{_how_many([part for part in parts if part.name in names], setting).capitalize()}"
            f" runs {joined}."
        )

    counts = "; ".join(f"{FATE_NAMES[part.name]} {_of_runs(part)}" for part in parts)
    detail = [sentence(order[kept:])] if order[kept:] else []
    detail.append(
        f"Runs{' at those points' * bool(places.axes)}, by t = "
        f"{wording.parameter(setting.t_max)}: {counts}."
    )
    if rare := claim.facts["never_most"]:
        detail.append(
            f"Also seen: "
            f"{and_list(f'{count:,} {FATE_NAMES[fate]}' for fate, count in rare.items())}."
        )
    if len(named) < len(parts):
        detail.append("A refractory time or a weaker coupling keeps firing from running away.")
    return sentence(order[:kept]), " ".join(detail)


def _mixed(claim: Claim, setting: Setting) -> Words:
    *shares, everywhere = claim.parts
    at = setting.places.point(shares[0].points[0])
    first, *rest = (f"{part.facts['count']:,} {_state(part)}" for part in shares)
    endings = and_list(
        [first.replace(" ", f" of {setting.n_seeds:,} are ", 1).replace("are ran", "ran"), *rest]
    )
    others = f"Runs differ{setting.places.of(everywhere)}." if len(everywhere.points) > 1 else ""
    return (
        f"{f'At {at}, runs' if at else 'Runs'} end differently from seed to seed: {endings}.",
        others,
    )


_COUNTED = {
    "apart": (
        "{Some} networks{where} have parts that hear no one else, and so cannot synchronise.",
        "That is {count} there, and none of those runs ends in step. Longer runs would not help.",
    ),
    "chained": (
        "In {some} runs{where} the window chains scattered firings into one false cluster.",
        "In {count} there, that cluster is over a tenth of a period wide, so t_sync is "
        "no time to synchrony. Use a smaller window.",
    ),
    "lost": (
        "{Some} runs{where} fire as one at some time, and then part again.",
        "{count} there have a t_sync, which is a first coincidence, but do not end in step.",
    ),
    "narrowing": (
        "In {some} runs{where} the oscillators are in step and still closing in.",
        "In {count} there, rounds narrowed over the last quarter, so a longer run may synchronise.",
    ),
    "merging": (
        "In {some} runs{where} clusters are still merging.",
        "In {count} there, their number fell in the last quarter, and in none did it rise.",
    ),
}


def _counted(claim: Claim, setting: Setting) -> Words:
    (part,), some = claim.parts, _how_many(claim.parts, setting)
    fields = {"some": some, "Some": some.capitalize(), "count": _of_runs(part)}
    where = setting.places.of(part, everywhere="")
    headline, detail = (
        text.replace(" there", " there" * bool(where)) for text in _COUNTED[claim.kind]
    )
    return headline.format(where=where, **fields), detail.format(**fields)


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


def _noun(claim: Claim) -> str:
    name = claim.facts["measure"]
    return NOUNS.get(name, f"the mean of {name}")


def _value(claim: Claim, value: float) -> str:
    return f"{number(100 * value, 3)}%" if claim.facts["measure"] == AS_ONE else number(value, 3)


def _of_those(claim: Claim) -> str:
    got_there = "got there" if claim.facts["measure"].startswith("t_") else "have a value"
    return (
        ""
        if all(part.facts["all_runs"] for part in claim.parts)
        else f" That is of the runs that {got_there}."
    )


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _trend(claim: Claim, setting: Setting) -> Words:
    places, axis, clauses, examples = setting.places, claim.facts["axis"], [], []
    for part in claim.parts:
        first, last = (places.value(axis, point) for point in part.facts["at"])
        steady = part.name in ("rises", "falls")
        course = (
            f"{part.name} as {axis} goes from {first} to {last}"
            if steady
            else f"is {part.name} at {axis} = {last} than at {first}"
        )
        where = places.of(
            part,
            without=axis,
            everywhere=f" for every {and_list(own for own in places.axes if own != axis)}"
            if len(places.axes) > 1
            else "",
        )
        clauses.append(course + "," * bool(where) + where)
        line = places.point(part.facts["at"][0], without=axis) * (
            part.facts["lines"] + len(claim.parts) > 2
        )
        before, after = (_value(claim, value) for value in part.facts["values"])
        examples.append(f"{f'At {line} it' if line else 'It'} goes from {before} to {after}.")
    return f"{_capital(_noun(claim))} {'; it '.join(clauses)}.", " ".join(examples) + _of_those(
        claim
    )


def _turns(claim: Claim, setting: Setting) -> Words:
    (part,), places, axis = claim.parts, setting.places, claim.facts["axis"]
    values, at = part.facts["values"], [places.value(axis, point) for point in part.facts["at"]]
    first_high, line = int(values[0] < values[1]), places.point(part.facts["at"][0], without=axis)
    highs, lows = and_list(at[first_high::2]), and_list(at[1 - first_high :: 2])
    return (
        f"{_capital(_noun(claim))} goes up and down with {axis}"
        f"{f' at {line}' if line else ''}: it is high at {axis} = {highs}, and low at {lows}.",
        f"In order, those values are {and_list(_value(claim, value) for value in values)}"
        f".{_of_those(claim)}",
    )


def _extent(claim: Claim, setting: Setting) -> Words:
    (part,), places = claim.parts, setting.places
    values, where = (
        [_value(claim, value) for value in part.facts["values"]],
        places.of(part, everywhere=""),
    )
    low, high = part.facts["interval"]
    if len(part.points) == 1:
        detail = (
            f"Its {wording.CONFIDENCE} interval is {interval(low, high, 2)}."
            if low < high
            else ""
            if low == high
            else "There are too few runs for an interval."
        )
    elif values[0] == values[-1]:
        where, detail = places.of(part), ""
    else:
        detail = "These are the estimates at {} and at {}.".format(
            *map(places.point, part.facts["at"])
        )
    size = values[0] if values[0] == values[-1] else f"between {values[0]} and {values[-1]}"
    return f"{_capital(_noun(claim))} is {size}{where}.", (detail + _of_those(claim)).strip()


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


def _courses(claim: Claim, setting: Setting) -> str:
    clauses = [
        (_COURSES[part.name] + setting.places.of(part, "N", "")).rstrip(",") for part in claim.parts
    ]
    return f"{'; '.join(clauses[:-1])}; and {clauses[-1]}" if clauses[1:] else clauses[0]


def _rhythm(claim: Claim, setting: Setting) -> Words:
    powers = and_list(wording.span(part.facts["exponents"]) for part in claim.parts)
    return (
        f"{_sizes(claim)}, coherence {_courses(claim, setting)}.",
        f"The fitted power of N is{', in that order,' * (len(claim.parts) > 1)} {powers}.",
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
        f"{_sizes(claim)}, the median time to synchrony {_courses(claim, setting)}.",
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
    **dict.fromkeys(_COUNTED, _counted),
    **{own.__name__[1:]: own for own in (_short, _fates, _mixed, _silenced, _pace)},
    **{own.__name__[1:]: own for own in (_trend, _turns, _extent, _rhythm, _growth, _prediction)},
}
