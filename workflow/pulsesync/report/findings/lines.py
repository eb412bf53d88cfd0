"""The course of a measure along one line of a sweep, in words."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from pulsesync.analysis.claims.claim import DIP, LEVEL, PEAK, RAGGED, RANKED, RISES, SHARE_OF
from pulsesync.analysis.criteria import EXPONENTIAL, LINEAR, LOG, POWER
from pulsesync.config.axes import is_negative
from pulsesync.report.findings.places import Places
from pulsesync.report.wording import and_list, number

MAX_LANDMARKS, MAX_TURNS, MAX_RANKED = 5, 4, 8
MAX_PLATEAU_RATIO = 2

Facts = dict[str, Any]  # of a line, of one of its landmarks, or of its law
_TURNS = {PEAK: "a peak of ", DIP: "a minimum of "}
_LAWS = {
    POWER: "as a power of {axis} (exponent {slopes})",
    LOG: "as the logarithm of {axis}",
    EXPONENTIAL: "exponentially with {axis}",
    LINEAR: "linearly with {axis}",
}


def formatter(key: str, values: list[float]) -> Callable[[float], str]:
    """With the digits that it takes to tell the values apart, and rounding error shown as 0."""
    low, high = min(values), max(values)
    if key in ("order", "coherence", "lag") and not 1e-6 < high - low < 0.02:
        return lambda value: f"{value:.2f}"
    is_share = key.startswith(SHARE_OF) or key in ("silent", "reached")
    largest, digits = max(abs(low), abs(high)), 2 if is_share else 3
    if high - low > 1e-9 * largest:
        digits = min(max(digits, math.ceil(math.log10(largest / (high - low))) + 1), 8)
    tiny = 1e-3 if key == "cv" else 1e-10 * largest

    def show(value: float) -> str:
        if not is_share:
            return number(value if abs(value) >= tiny else 0, digits)
        return f"{number(100 * value, digits + 2 * (0.995 < value < 1))}%"

    return show


def law_in_words(name: str, axis: str, places: Places, kind: str, slopes: str) -> str:
    size = f"|{axis}|" if is_negative(places.axes[axis]) else axis
    way = "grows" if kind == RISES else "falls"
    return f"{way} {_LAWS[name].format(axis=size, slopes=slopes)}"


class Course:
    """Its text completes a sentence about the measure."""

    def __init__(self, key: str, axis: str, line: Facts, places: Places) -> None:
        self.axis, self.line, self.places = axis, line, places
        self.show = formatter(key, line["y"])

    def _x(self, value: Any) -> str:
        return self.places.value(self.axis, {self.axis: value})

    def _stretch(self, ends: Facts) -> str:
        return f"{self.axis} = {self._x(ends['from'])} to {self._x(ends['to'])}"

    def _level(self, node: Facts) -> str:
        ends = list(dict.fromkeys(map(self.show, (node["least"], node["greatest"]))))
        if ends[1:] and node["greatest"] > MAX_PLATEAU_RATIO * node["least"] >= 0:
            return f"{ends[1]} or less"
        return " to ".join(ends)

    def _at(self, node: Facts) -> str:
        if node["from"] != node["to"]:
            return f"for {self._stretch(node)}"
        low, high = map(self._x, node.get("within", [node["from"]] * 2))
        doubt = f" (within noise, anywhere from {low} to {high})" * (low != high)
        return f"at {self.axis} = {self._x(node['from'])}{doubt}"

    def _landmark(self, node: Facts) -> str:
        level = self._level(node)
        is_plateau = node["from"] != node["to"] and not level.endswith("or less")
        kind = _TURNS.get(node.get("turn", ""), "a plateau of " * is_plateau)
        text = f"{kind}{level} {self._at(node)}"
        for key, words in (("jump", "mostly"), ("halfway", "passing halfway")):
            if node.get(key):
                text += f" ({words} between {and_list(map(self._x, node[key]))})"
        return text

    def _law(self, law: Facts) -> str:
        reach = max(math.ceil(100 * law["reach"]) / 100, 0.01)
        exponent = f"{number(round(law['slope'], 2))} ± {number(reach)}"
        return law_in_words(law["name"], self.axis, self.places, self.line["kind"], exponent)

    def _path(self) -> str:
        (first, *_, last), law = self.line["path"], self.line["law"]
        if law and law["whole"]:
            return f"{self._law(law)}, from {self._landmark(first)} to {self._landmark(last)}"
        legs = [f"stays at {self._level(first)} {self._at(first)}"] * (first["from"] != first["to"])
        for before, node in pairwise(self.line["path"]):
            rises = node["least"] + node["greatest"] > before["least"] + before["greatest"]
            start = "" if legs else f" from {self._landmark(first)}"
            legs.append(f"{'rises' if rises else 'falls'}{start} to {self._landmark(node)}")
        part_law = f"; from {self._stretch(law)} it {self._law(law)}" if law else ""
        return ", then ".join(legs) + part_law + self._overshoot()

    def _overshoot(self) -> str:
        """A turn that noise could explain is no landmark, but the ends must not hide it."""
        texts = [
            f"its {word} estimate is {self.show(y)}, at {self.axis} = {self._x(x)}"
            for word, (x, y) in self.line["overshoots"].items()
        ]
        return f"; {', and '.join(texts)}" if texts else ""

    def _turns(self, kind: str) -> str:
        nodes = [node for node in self.line["path"] if node.get("turn") == kind]
        listed = [f"{self._x(node['from'])} ({self._level(node)})" for node in nodes]
        return and_list(listed[:MAX_TURNS] + ["more"] * (len(listed) > MAX_TURNS))

    def _ups_and_downs(self) -> str:
        first, *_, last = (f"{self._level(node)} {self._at(node)}" for node in self.line["path"])
        return (
            f"goes up and down, with highs at {self.axis} = {self._turns(PEAK)} and lows "
            f"at {self._turns(DIP)}, between {first} and {last}"
        )

    def _ranking(self) -> str:
        pairs = sorted(zip(self.line["y"], self.line["x"], strict=True))
        pairs = pairs if len(pairs) <= MAX_RANKED else pairs[:2] + pairs[-2:]
        ranked = (f"{self.show(value)} for {self._x(name)}" for value, name in pairs)
        return f"depends on {self.axis}: it is {and_list(ranked)}"

    def _bounds(self) -> str:
        ends = list(dict.fromkeys(self.show(end(self.line["y"])) for end in (min, max)))
        where = self.places.whole(self.axis, self.line["x"])
        return f"is {'between ' * (len(ends) > 1)}{and_list(ends)}{where}"

    def __str__(self) -> str:
        if self.line["kind"] == LEVEL:
            return self._bounds()
        if self.line["kind"] == RANKED:
            return self._ranking()
        long = self.line["kind"] == RAGGED and len(self.line["path"]) > MAX_LANDMARKS
        return self._ups_and_downs() if long else self._path()

    def beyond(self) -> list[str]:
        """Its values past a gap in the line."""
        if not (pairs := self.line["beyond"]):
            return []
        places, values = zip(*pairs, strict=True)
        ends = dict.fromkeys(self.show(end(values)) for end in (min, max))
        return [f"at {self.places.among(self.axis, list(places))} it is {' to '.join(ends)}"]
