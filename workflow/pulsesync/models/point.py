"""A model with a value for each of its parameters: with a seed, all that determines a run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pulsesync import limits
from pulsesync.errors import PulsesyncError
from pulsesync.models.model import Model, Values

if TYPE_CHECKING:
    from pulsesync.models.files import Files


def _exact(value: Any) -> str:
    """repr() keeps every bit of a float. What was read from a file goes by its content."""
    return repr(value) if isinstance(value, float) else str(getattr(value, "digest", value))


def _brief(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


@dataclass(frozen=True, eq=False)
class Point:
    model: Model
    N: int
    values: Values  # of the parameters that apply

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def replace(self, N: int | None = None, **changes: Any) -> "Point":
        """Unchecked."""
        return Point(self.model, N or self.N, self.values | changes)

    @cached_property
    def stream_name(self) -> str:
        """Random streams are derived from this, so it must never change for existing points."""
        parts = [
            f"_{item.name}{_exact(value)}"
            for item in self.model.parameters
            for value in [self.values.get(item.name)]
            if value is not None and item.changes_run
            if item.named_at_default or value != item.default
        ]
        return f"{self.model.stream_name or self.model.name}_N{self.N}{''.join(parts)}"

    @cached_property
    def series(self) -> tuple[str, ...]:
        """The same for points that differ only in N, and so share a theory."""
        return self.model.identity, *(f"{key}={_exact(v)}" for key, v in self.values.items())

    @cached_property
    def labels(self) -> dict[str, Any]:
        """Its columns in the tables."""
        plain = {key: getattr(value, "label", value) for key, value in self.values.items()}
        return {"model": self.model.name, "N": self.N, **plain}

    def __str__(self) -> str:
        unusual = [
            f"{item.name} = {_brief(self.labels[item.name])}"
            for item in self.model.parameters
            if self.values.get(item.name, item.default) != item.default
        ]
        return ", ".join([f"{self.model.name} at N = {self.N}", *unusual])


def _in_order(items: list[Any]) -> Iterable[Any]:
    return sorted(items) if all(isinstance(item, int | float) for item in items) else items


def grid(model: Model, axes: Mapping[str, list[Any]], files: "Files") -> list[Point]:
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
            values | added
            for values in combinations
            for added in ([{item.name: v} for v in options] if item.applies(values) else [{}])
        ]
    points = {}
    for size in sizes:
        for combination in combinations:
            values = dict(combination)
            if (N := model.settle(size, values, files)) is None:
                raise PulsesyncError("N: this is required. Give a size, such as 1e4.")
            point = Point(model, N, values)
            points[tuple(point.labels.items())] = point
    return sorted(points.values(), key=lambda point: point.N)
