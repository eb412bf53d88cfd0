"""The sentences on how a measure changes along an axis."""

from collections import defaultdict

from pulsesync.analysis.claims.claim import (
    DIP,
    LEVEL,
    PEAK,
    RAGGED,
    RANKED,
    RISES,
    SHARE_OF,
    Claim,
    Part,
)
from pulsesync.config.axes import is_negative
from pulsesync.report.findings.lines import Course, Facts, formatter, law_in_words
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting, Words, sentences
from pulsesync.report.vocabulary import MeasureTerm, measure_term
from pulsesync.report.wording import and_list, bound, interval, number, opening, span

MAX_RATIO_WITHOUT_PLACES = 1.3
_SHARES = {
    "synchronised": "end synchronised",
    "together": "end synchronised or in step",
    "clustered": "end in clusters or in anti-phase",
    "waves": "end in a wave",
    "splay": "end in a splay state",
    "silent": "fall silent",
    "pieces": "get in step only piece by piece",
    "mode_locked": "lock at unequal rates",
    "runaway": "run away",
}
# What the runs with a value do, and why a point may have none.
_OF_SOME_RUNS = {
    "time_to_sync": ("do not settle in another state", "too few runs get there for good"),
    "time_to_step": ("do not settle in another state", "too few runs get there for good"),
    "n_groups": ("end in clusters or in step", "too few runs form clusters"),
    "steady_span": (
        "stay in step",
        "none is given, as it is measured only in runs that stay within a tenth of a period",
    ),
    "rhythm_frequency": ("have a rhythm", "no frequency is quoted"),
    "strength": ("have a rhythm", "too few runs have a rhythm"),
    "lag": ("lock", "too few runs agree on one lag"),
}
_OTHERWISE = "have a value", "no value is given"


def _term(claim: Claim) -> MeasureTerm:
    key = claim.facts["measure"]
    if key.startswith(SHARE_OF):
        return MeasureTerm(f"the share of runs that {_SHARES[key.removeprefix(SHARE_OF)]}", "")
    return measure_term(key)


def _subject(claim: Claim) -> str:
    """It names the runs behind a number, since the sentence may be quoted alone."""
    having, _ = _OF_SOME_RUNS.get(claim.facts["measure"], _OTHERWISE)
    return f"among the runs that {having}, " * (not claim.facts["all_runs"]) + _term(claim).noun


def _common_course(claim: Claim, part: Part, places: Places) -> str:
    """What the lines of a part have in common."""
    axis, line = claim.facts["axis"], part.facts["described"][0]

    def text(value: object) -> str:
        return places.value(axis, {axis: value})

    if law := part.facts.get("law"):
        slopes = " to ".join(dict.fromkeys(number(round(slope, 2)) for slope in law["slopes"]))
        return law_in_words(law["name"], axis, places, part.name, slopes)
    if part.name in (PEAK, DIP):
        at = " to ".join(dict.fromkeys(map(text, part.facts["turn_at"])))
        return f"has a {'peak' if part.name == PEAK else 'minimum'} at {axis} = {at}"
    if part.name == RANKED:
        (_, lowest), *_, (_, highest) = sorted(zip(line["y"], line["x"], strict=True))
        return f"is highest with {axis} = {text(highest)} and lowest with {text(lowest)}"
    if part.name == LEVEL:
        return f"changes little with {axis}"
    if len(places.axes[axis]) == 2:
        way, (first, last) = "higher" if part.name == RISES else "lower", line["x"]
        return f"is {way} at {axis} = {text(last)} than at {text(first)}"
    along = f"as {axis} becomes more negative" if is_negative(places.axes[axis]) else f"with {axis}"
    return f"{'goes up and down' if part.name == RAGGED else part.name} {along}"


def _told(claim: Claim, line: Facts, places: Places) -> list[str]:
    """Its course, and then what is off it."""
    key, axis = claim.facts["measure"], claim.facts["axis"]
    course, (_, why) = Course(key, axis, line, places), _OF_SOME_RUNS.get(key, _OTHERWISE)
    lacking = [f"at {places.among(axis, line['lacking'])} {why}"] if line["lacking"] else []
    return [str(course), *lacking, *course.beyond()]


def _context(claim: Claim) -> list[str]:
    facts, texts = claim.facts, [_term(claim).meaning]
    if "by_chance" in facts:
        chance = number(facts["by_chance"], 2)
        texts.append(f"It is 1 in synchrony, and about {chance} for independent phases.")
    if "alone" in facts:
        texts.append(f"An oscillator on its own fires at the rate {number(facts['alone'])}.")
    if "rates" in facts:
        texts.append(f"The oscillators' own mean rate is {span(facts['rates'])}.")
    if facts.get("as_rhythm"):
        texts.append("Where there is a collective rhythm, its frequency is close to this rate.")
    if facts.get("censored"):
        texts.append("Runs that had not got there by the end count as longer than any other.")
    return texts


def _of_one_line(claim: Claim, places: Places) -> tuple[str, list[str]]:
    (line,) = claim.parts[0].facts["described"]
    (course, *others), at = _told(claim, line, places), places.point(line["at"])
    rest = [opening("; ".join(others)) + "."] if others else []
    return f"{f'at {at}, ' * bool(at)}{_subject(claim)} {course}", rest


def _of_several_lines(claim: Claim, places: Places) -> tuple[str, list[str]]:
    courses, alike = [], defaultdict(list)
    for part in claim.parts:
        where = places.of(part, claim.facts["axis"], "for")
        courses.append(_common_course(claim, part, places) + where)
        for line in part.facts["described"]:
            alike["; ".join(_told(claim, line, places))].append(line["at"])
    notes = [f"For {places.points(at)} it {text}." for text, at in alike.items()]
    return f"{_subject(claim)} {'; it '.join(courses)}", notes


def profile(claim: Claim, setting: Setting) -> Words:
    several = sum(part.facts["lines"] for part in claim.parts) > 1
    headline, notes = (_of_several_lines if several else _of_one_line)(claim, setting.places)
    for axis, change in claim.facts["idle"].items():
        headline += f"; {axis} changes it by at most {bound(change)}"
    if scatter := claim.facts["widest"]:
        ends = map(formatter(claim.facts["measure"], scatter["extremes"]), scatter["extremes"])
        at = setting.places.point(scatter["at"])
        notes.append(f"These are means: at {at}, single runs range from {' to '.join(ends)}.")
    if setting.n_seeds == 1:
        notes.append("Each value is of a single run, so its noise is judged from the line alone.")
    return f"{opening(headline)}.", sentences([*notes, *_context(claim)])


def extent(claim: Claim, setting: Setting) -> Words:
    (part,), key = claim.parts, claim.facts["measure"]
    (least, greatest), bounds = part.facts["values"], part.facts["bounds"]
    show, notes = formatter(key, [0, least, greatest]), []
    texts = list(dict.fromkeys(map(show, (least, greatest))))
    headline = f"{_subject(claim)} is {'between ' * (len(texts) > 1)}{and_list(texts)}"
    headline += setting.places.of(part)
    if greatest > MAX_RATIO_WITHOUT_PLACES * least > 0:
        lowest, highest = map(setting.places.point, part.facts["at"])
        notes.append(f"It is lowest at {lowest}, and highest at {highest}.")
    if len(part.points) < setting.places.n_points:
        notes.append(f"At the other points {_OF_SOME_RUNS.get(key, _OTHERWISE)[1]}.")
    if bounds and list(map(show, bounds)) != [show(least), show(greatest)]:
        low = max(bounds[0], 0) if least >= 0 else bounds[0]
        notes.append(
            f"With their statistical errors, these values span {interval(low, bounds[1], 2)}."
        )
    if extremes := part.facts.get("extremes"):
        notes.append(f"Single runs range from {' to '.join(map(show, extremes))}.")
    return f"{opening(headline)}.", sentences([*notes, *_context(claim)])
