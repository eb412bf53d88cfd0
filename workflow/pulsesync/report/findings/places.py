"""Where in a sweep a claim is true, in words."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from pulsesync.analysis.claims.claim import Box, Part
from pulsesync.config.axes import is_named
from pulsesync.report.wording import and_list, counted, labels

MAX_LENGTH = 65  # characters, of a list that would not be complete anyway


class Places:
    def __init__(self, axes: Mapping[str, list[Any]], n_points: int) -> None:
        self.axes, self.n_points = axes, n_points
        self._texts = {axis: labels(values) for axis, values in axes.items()}

    def value(self, axis: str, point: Mapping[str, Any]) -> str:
        return self._texts[axis][point[axis]]

    def point(self, point: Mapping[str, Any], without: str = "") -> str:
        return ", ".join(f"{axis} = {self.value(axis, point)}" for axis in point if axis != without)

    def _values(self, axis: str, chosen: list[Any]) -> str:
        every, text = self.axes[axis], self._texts[axis]
        if is_named(every) or len(chosen) == 1 or (len(chosen) == 2 and len(every) <= 4):
            return f"{axis} = {and_list((text[value] for value in chosen), 'or')}"
        stretches = [list(own) for inside, own in groupby(every, key=chosen.__contains__) if inside]
        if len(stretches) == 1 and chosen[0] == every[0]:
            return f"{axis} ≤ {text[chosen[-1]]}"
        if len(stretches) == 1 and chosen[-1] == every[-1]:
            return f"{axis} ≥ {text[chosen[0]]}"
        ranges = [
            [f"{text[own[0]]} to {text[own[-1]]}"]
            if len(own) > 2
            else [text[value] for value in own]
            for own in stretches
        ]
        return f"{axis} = {and_list((item for own in ranges for item in own), 'or')}"

    def _box(self, box: Box) -> str:
        narrowed = [self._values(axis, chosen) for axis, chosen in box.items()]
        return (
            f"{narrowed[0]} with {' and '.join(narrowed[1:])}"
            if narrowed[1:]
            else "".join(narrowed)
        )

    def _joined(self, boxes: list[Box], without: str) -> list[Box]:
        """Two boxes that differ on one axis alone are one."""
        first, *others = ({axis: box[axis] for axis in box if axis != without} for box in boxes)
        for other in others:
            differing = [axis for axis in self.axes if first.get(axis) != other.get(axis)]
            if differing[1:] or first.keys() != other.keys():
                return [first, *others]
            for axis in differing:
                first[axis] = [own for own in self.axes[axis] if own in first[axis] + other[axis]]
        return [{axis: own for axis, own in first.items() if own != self.axes[axis]}]

    def named(self, part: Part, without: str = "") -> list[str]:
        """Each of its boxes. One that narrows no axis is empty."""
        return list(map(self._box, self._joined(part.boxes, without))) if part.boxes else []

    def of(self, part: Part, without: str = "", everywhere: str = " at every point") -> str:
        """With a leading space, or empty. The axis ``without`` is named elsewhere."""
        if not self.axes.keys() - {without}:
            return ""
        boxes = self.named(part, without)
        if not all(boxes):
            return everywhere
        more = f" (and at {counted(part.outside, 'more point')})" * bool(part.outside)
        text = f" at {', or at '.join(boxes)}{more}"
        if not more or (2 * part.outside <= len(part.points) and len(text) <= MAX_LENGTH):
            return text
        count = f" at {len(part.points):,} of {self.n_points:,} points"
        return f"{count} (such as {boxes[0]})" if boxes else count
