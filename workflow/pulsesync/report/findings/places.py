"""Where in a sweep a claim is true, in words."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from pulsesync.analysis.claims.claim import Box, Part
from pulsesync.config.axes import is_named
from pulsesync.report.wording import and_list, counted, labels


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

    def _box(self, box: Box, without: str) -> str:
        narrowed = [self._values(axis, chosen) for axis, chosen in box.items() if axis != without]
        return (
            f"{narrowed[0]} with {' and '.join(narrowed[1:])}"
            if narrowed[1:]
            else "".join(narrowed)
        )

    def is_everywhere(self, part: Part) -> bool:
        return len(part.points) == self.n_points

    def of(
        self, part: Part, without: str = "", everywhere: str = " at every point", room: int = 65
    ) -> str:
        """With a leading space, or empty. The axis ``without`` is named elsewhere."""
        if not self.axes.keys() - {without}:
            return ""
        count = f" at {len(part.points):,} of {self.n_points:,} points"
        if not part.boxes:
            return count
        boxes = list(dict.fromkeys(self._box(box, without) for box in part.boxes))
        if not all(boxes):
            return everywhere
        more = f" (and at {counted(part.outside, 'more point')})" if part.outside else ""
        text = f" at {', or at '.join(boxes)}{more}"
        return count if more and len(text) > room and not without else text
