"""The sentences on how a measure changes along an axis."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from pulsesync.analysis.claims import laws, shapes
from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.analysis.claims.measures import SHARE_OF
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting, Words, opening, sentences
from pulsesync.report.vocabulary import MeasureTerm, measure_term
from pulsesync.report.wording import and_list, interval, number

MAX_LANDMARKS, MAX_RANKED = 5, 8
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
_LACKING = {
    "lag": "the runs do not share one lag",
    "rhythm_frequency": "the runs do not share one rhythm",
    "steady_span": "most runs do not stay in step",
    "n_groups": "most runs form no clusters",
}
Line = dict[str, Any]
Show = Callable[[float], str]


def _term(claim: Claim) -> MeasureTerm:
    key = claim.facts["measure"]
    if key.startswith(SHARE_OF):
        return MeasureTerm(f"the share of runs that {_SHARES[key.removeprefix(SHARE_OF)]}", "")
    return measure_term(key)


def _subject(claim: Claim) -> str:
    """It names the runs behind a number, since the sentence may be quoted alone."""
    noun, key = _term(claim).noun, claim.facts["measure"]
    if claim.facts["all_runs"]:
        return opening(noun)
    having = {
        "time_to_sync": "do not settle in another state",
        "time_to_step": "do not settle in another state",
        "n_groups": "end in clusters or in step",
        "steady_span": "stay in step",
        "rhythm_frequency": "have a rhythm",
        "lag": "lock",
    }
    return f"Among the runs that {having.get(key, 'have a value')}, {noun}"


def _shower(claim: Claim, values: list[float]) -> Show:
    """With the digits that it takes to tell the values apart, and rounding error shown as 0."""
    low, high, key = min(values), max(values), claim.facts["measure"]
    is_share = key.startswith(SHARE_OF) or key in ("silent", "reached")
    if key in ("order", "coherence", "lag") and not 0 < high - low < 0.02:
        return lambda value: f"{value:.2f}"
    unit, largest = 100 if is_share else 1, max(abs(low), abs(high))
    needed = math.ceil(math.log10(largest / (high - low))) + 1 if high - low > 1e-9 * largest else 0
    tiny = 1e-3 if key == "cv" else 1e-10 * largest

    def show(value: float) -> str:
        digits = max(needed, 2 if is_share else 3) + 2 * (is_share and 0.995 < value < 1)
        return number(unit * value * (abs(value) >= tiny) + 0.0, min(digits, 8)) + "%" * is_share

    return show


def _law(law: dict[str, Any], axis: str, rises: bool, slopes: str) -> str:
    way = "grows" if rises else "falls"
    return {
        laws.POWER: f"{way} as a power of {axis} (exponent {slopes})",
        laws.LOG: f"{way} as the logarithm of {axis}",
        laws.EXPONENTIAL: f"{way} exponentially with {axis}",
        laws.LINEAR: f"{way} linearly with {axis}",
    }[law["name"]]


def _exponent(law: dict[str, Any]) -> str:
    reach = max(math.ceil(100 * law["reach"]) / 100, 0.01)
    return f"{number(round(law['slope'], 2))} ± {number(reach)}"


def _is_unsure(line: Line) -> bool:
    """Of a level line: noise leaves room for a change that would matter."""
    low, high = line["bounds"]
    return bool(
        high - low
        > max(
            0.3 * max(map(abs, line["y"])),
            1.5 * (max(line["y"]) - min(line["y"])),
            0.02 * (high <= 1),
        )
    )


class _Telling:
    """One line of a sweep, in words."""

    def __init__(self, claim: Claim, line: Line, places: Places) -> None:
        self.line, self.axis, self.show = line, claim.facts["axis"], _shower(claim, line["y"])
        self._places = places

    def _x(self, value: Any) -> str:
        return self._places.value(self.axis, {self.axis: value})

    def _level(self, node: dict[str, Any]) -> str:
        return " to ".join(dict.fromkeys(map(self.show, (node["least"], node["greatest"]))))

    def _at(self, node: dict[str, Any]) -> str:
        if node["from"] != node["to"]:
            return f"for {self.axis} = {self._x(node['from'])} to {self._x(node['to'])}"
        low, high = node.get("within", (0, 0))
        doubt = (
            f" (within noise, anywhere from {self._x(low)} to {self._x(high)})" * (low != high)
            if "within" in node
            else ""
        )
        return f"at {self.axis} = {self._x(node['from'])}{doubt}"

    def _landmark(self, node: dict[str, Any]) -> str:
        kind = {shapes.PEAK: "a peak of ", shapes.DIP: "a minimum of "}.get(
            node.get("turn", ""), ""
        )
        kind = kind or "a plateau of " * (node["from"] != node["to"])
        jump = (
            f" (mostly between {and_list(map(self._x, node['jump']))})" if node.get("jump") else ""
        )
        return f"{kind}{self._level(node)} {self._at(node)}{jump}"

    def _path(self) -> str:
        path, law = self.line["path"], self.line["law"]
        first, rises = path[0], self.line["kind"] == shapes.RISES
        if law and law["whole"]:
            ends = f"from {self._landmark(first)} to {self._landmark(path[-1])}"
            return f"{_law(law, self.axis, rises, _exponent(law))}, {ends}"
        flat_start = first["from"] != first["to"]
        legs = [f"stays at {self._level(first)} {self._at(first)}"] * flat_start
        for before, node in pairwise(path):
            way = (
                "rises"
                if node["least"] + node["greatest"] > before["least"] + before["greatest"]
                else "falls"
            )
            legs.append(
                f"{way}{f' from {self._landmark(first)}' * (not legs)} to {self._landmark(node)}"
            )
        text = ", then ".join(legs)
        if law:
            stretch = f"from {self.axis} = {self._x(law['from'])} to {self._x(law['to'])}"
            text += f"; {stretch} it {_law(law, self.axis, rises, _exponent(law))}"
        return text

    def _ups_and_downs(self) -> str:
        def turns(kind: str) -> str:
            nodes = [node for node in self.line["path"] if node.get("turn") == kind]
            listed = [f"{self._x(node['from'])} ({self._level(node)})" for node in nodes]
            return and_list(listed[:4] + ["more"] * (len(listed) > 4))

        ends = " and ".join(
            f"{self._level(self.line['path'][at])} {self._at(self.line['path'][at])}"
            for at in (0, -1)
        )
        return (
            f"goes up and down, with highs at {self.axis} = {turns(shapes.PEAK)} and lows at "
            f"{turns(shapes.DIP)}, between {ends}"
        )

    def __str__(self) -> str:
        kind, x, y = (self.line[key] for key in ("kind", "x", "y"))
        if kind == shapes.LEVEL:
            values = and_list(dict.fromkeys(map(self.show, (min(y), max(y)))))
            unsure = ", with too much scatter to show a trend" * _is_unsure(self.line)
            return f"is {'between ' * (' and ' in values)}{values}{self._places.whole(self.axis, x)}{unsure}"
        if kind == shapes.RANKED:
            ranked = [
                f"{self.show(value)} for {self._x(name)}"
                for value, name in sorted(zip(y, x, strict=True))
            ]
            return f"depends on {self.axis}: it is {and_list(ranked if len(ranked) <= MAX_RANKED else ranked[:2] + ranked[-2:])}"
        return (
            self._path()
            if len(self.line["path"]) <= MAX_LANDMARKS or kind != shapes.RAGGED
            else self._ups_and_downs()
        )


def _course(claim: Claim, part: Part, places: Places) -> str:
    """What the lines of a part have in common."""
    axis, line = claim.facts["axis"], part.facts["described"][0]
    if law := part.facts.get("law"):
        slopes = " to ".join(dict.fromkeys(number(round(slope, 2)) for slope in law["slopes"]))
        return _law(law, axis, part.name == shapes.RISES, slopes)
    if part.name in (shapes.PEAK, shapes.DIP):
        at = " to ".join(
            dict.fromkeys(places.value(axis, {axis: x}) for x in part.facts["turn_at"])
        )
        return f"has a {'peak' if part.name == shapes.PEAK else 'minimum'} at {axis} = {at}"
    if part.name == shapes.RANKED:
        ranked = [
            places.value(axis, {axis: x}) for _, x in sorted(zip(line["y"], line["x"], strict=True))
        ]
        return f"is highest with {axis} = {ranked[-1]} and lowest with {ranked[0]}"
    if part.name == shapes.LEVEL:
        unsure = any(map(_is_unsure, part.facts["described"]))
        return f"{'shows no clear change' if unsure else 'changes little'} with {axis}"
    if len(places.axes[axis]) == 2:
        first, last = (places.value(axis, {axis: x}) for x in places.axes[axis])
        return f"is {'higher' if part.name == shapes.RISES else 'lower'} at {axis} = {last} than at {first}"
    return f"{'goes up and down' if part.name == shapes.RAGGED else part.name} with {axis}"


def _lacking(claim: Claim, line: Line, places: Places) -> str:
    if not line["lacking"]:
        return ""
    key = claim.facts["measure"]
    why = (
        "too few runs get there for good"
        if key.startswith("time_to")
        else _LACKING.get(key, "it has no value")
    )
    return f"at {places.among(claim.facts['axis'], line['lacking'])} {why}"


def _context(claim: Claim) -> list[str]:
    facts = claim.facts
    return [
        _term(claim).meaning,
        f"It is 1 in synchrony, and about {number(facts['by_chance'], 2)} for independent phases."
        if "by_chance" in facts
        else "",
        f"An oscillator on its own fires at the rate {number(facts['alone'])}."
        if "alone" in facts
        else "",
        "Where there is a collective rhythm, its frequency is close to this rate."
        * bool(facts.get("as_rhythm")),
        "Runs that had not got there by the end count as longer than any other."
        * bool(facts.get("censored")),
    ]


def profile(claim: Claim, setting: Setting) -> Words:
    places, axis = setting.places, claim.facts["axis"]
    lines = [line for part in claim.parts for line in part.facts["described"]]
    notes = []
    if sum(part.facts["lines"] for part in claim.parts) == 1:
        at = places.point(lines[0]["at"])
        subject = _subject(claim)
        subject = (
            f"At {at}, {subject if subject.startswith('Kuramoto') else subject[0].lower() + subject[1:]}"
            if at
            else subject
        )
        headline = f"{subject} {_Telling(claim, lines[0], places)}."
        notes.append(
            opening(lacking) + "." if (lacking := _lacking(claim, lines[0], places)) else ""
        )
    else:
        courses = [
            _course(claim, part, places) + places.of(part, axis, "for") for part in claim.parts
        ]
        headline = f"{_subject(claim)} {'; it '.join(courses)}."
        alike = defaultdict(list)
        for line in lines:
            text = "; ".join(
                filter(None, [str(_Telling(claim, line, places)), _lacking(claim, line, places)])
            )
            alike[text].append(places.point(line["at"]))
        notes += (f"For {' and for '.join(at)} it {text}." for text, at in alike.items())
    if scatter := claim.facts["scatter"]:
        show = _shower(claim, scatter["extremes"])
        notes.append(
            f"These are means: at {places.point(scatter['at'])}, single runs range from {' to '.join(map(show, scatter['extremes']))}."
        )
    notes.append(
        "Each value is of a single run, so its noise is not known." * (setting.n_seeds == 1)
    )
    return headline, sentences([*notes, *_context(claim)])


def extent(claim: Claim, setting: Setting) -> Words:
    (part,) = claim.parts
    values, bounds = part.facts["values"], part.facts["bounds"]
    show = _shower(claim, [0, *values])
    texts = list(dict.fromkeys(map(show, values)))
    notes = []
    if bounds and list(map(show, bounds)) != list(map(show, values)):
        least = max(bounds[0], 0) if values[0] >= 0 else bounds[0]
        notes.append(f"Allowing for noise, it lies in the range {interval(least, bounds[1], 2)}.")
    if extremes := part.facts.get("extremes"):
        notes.append(f"Single runs range from {' to '.join(map(show, extremes))}.")
    headline = f"{_subject(claim)} is {'between ' * (len(texts) > 1)}{and_list(texts)}{setting.places.of(part)}."
    return headline, sentences([*notes, *_context(claim)])
