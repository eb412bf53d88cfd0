"""Every combination of a sweep's values."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files
from pulsesync.models.model import Model, Point, Values


def _in_order(items: list[Any]) -> Iterable[Any]:
    return sorted(items) if all(isinstance(item, int | float) for item in items) else items


def grid(model: Model, axes: Mapping[str, list[Any]], files: Files) -> list[Point]:
    """Every combination of these parsed values, each multiplying only the points it applies to."""
    sizes: list[int | None] = [*sorted(axes["N"])] if "N" in axes else [None]
    combinations: list[Values] = [{}]
    for item in model.parameters:
        options = list(_in_order(axes.get(item.name, [item.default])))
        count = len(sizes) * sum(len(options) if item.applies(c) else 1 for c in combinations)
        if count > limits.MAX_POINTS:
            total = max(count, math.prod(map(len, axes.values())))
            raise PulsesyncError(
                f"this gives up to {total:,} points; the limit is {limits.MAX_POINTS:,}. "
                "List fewer values."
            )
        combinations = [
            given | added
            for given in combinations
            for added in ([{item.name: v} for v in options] if item.applies(given) else [{}])
        ]
    points = {}
    for size in sizes:
        for combination in combinations:
            given = dict(combination)
            if (N := model.settle(model, size, given, files)) is None:
                raise PulsesyncError("N: this is required. Give a size, such as 1e4.")
            point = Point(model, N, given)
            points[tuple(point.labels.items())] = point
    return sorted(points.values(), key=lambda point: point.N)


def refuse_unused(points: list[Point], given: Mapping[str, list[Any]]) -> None:
    for item in points[0].model.parameters:
        needed = item.needs and item.needs[0] not in given
        set_to = [value for value in given.get(item.name, ()) if value != item.default]
        if (
            item.needs
            and needed
            and set_to
            and not any(item.name in point.values for point in points)
        ):
            raise PulsesyncError(
                f"{item.name}: {values.shown(set_to[0])} would do nothing. {item.needs[1]}"
            )
