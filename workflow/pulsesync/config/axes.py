"""The values along one axis of a sweep: one value, a list, or ranges."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.limits import MAX_POINTS
from pulsesync.values import known_keys

Value = TypeVar("Value")


def _expand_range(raw: Mapping[str, Any]) -> list[float]:
    spec = known_keys(raw, ("from", "to", "count", "step", "scale"))
    if not {"from", "to"} <= spec.keys() or ("count" in spec) == ("step" in spec):
        raise PulsesyncError(
            f"{values.shown(dict(raw))} is not a range. Write {{from: 1, to: 2, step: 0.5}} "
            "or {from: 1, to: 100, count: 3, scale: log}."
        )
    first, last = (values.named(key, values.number, spec[key]) for key in ("from", "to"))
    scale = values.choice(spec.get("scale", "linear"), ("linear", "log"), "scale")
    if scale == "log" and ("step" in spec or min(first, last) <= 0):
        raise PulsesyncError(
            f"the log range from {first:g} to {last:g} needs both ends above 0, and a count."
        )
    if "step" in spec:
        step = values.named("step", values.number, spec["step"])
        if step == 0 or not 0 <= (last - first) / step < MAX_POINTS:
            raise PulsesyncError(
                f"step {step:g} does not lead from {first:g} to {last:g} within {MAX_POINTS} "
                f"values. Try {(last - first) / 10:g}."
            )
        count = math.floor(values.tidy((last - first) / step)) + 1
    else:
        count = values.named(
            "count", lambda n: values.whole_number(n, 2, MAX_POINTS), spec["count"]
        )
        step = (last - first) / (count - 1)
    if scale == "log":
        return [values.tidy(first * (last / first) ** (i / (count - 1))) for i in range(count)]
    # Rounded relative to the step, so that -0.3 + 3 * 0.1 is 0.
    digits = 11 - math.floor(math.log10(abs(step) or 1))
    return [values.tidy(round(first + i * step, digits)) for i in range(count)]


def sequence(raw: object, parse: Callable[[object], Value], integers: bool = False) -> list[Value]:
    """The values in the order given. With ``integers``, ranges round to integers."""
    items: list[object] = []
    for item in raw if isinstance(raw, list | tuple) else [raw]:
        if isinstance(item, Mapping) and "file" not in map(values.spelling, item):
            items.extend(round(value) if integers else value for value in _expand_range(item))
        else:
            items.append(item)
        if len(items) > MAX_POINTS:
            raise PulsesyncError(f"there are over {MAX_POINTS:,} values. List fewer.")
    if not items:
        raise PulsesyncError("[] is an empty list. Give at least one value.")
    return [parse(item) for item in items]


def listed(raw: object, parse: Callable[[object], Value], integers: bool = False) -> list[Value]:
    """The distinct ones among them."""
    return list(dict.fromkeys(sequence(raw, parse, integers)))


def is_named(axis: Sequence[Any] | np.ndarray) -> bool:
    """Whether its values are names or truth values, and so have no order."""
    return isinstance(values.scalar(axis[0]), str | bool)


def is_logarithmic(axis: Sequence[Any]) -> bool:
    """Whether its steps grow, across a decade or more. The values are in order."""
    return (
        not is_named(axis)
        and axis[-1] >= 10 * axis[0] > 0
        and statistics.median(axis) < 0.4 * axis[-1]
    )


def directions(stages: Sequence[Any]) -> list[int]:
    """1 where a value is reached from below, and -1 from above. A repeat keeps the direction, and
    the first stage has that of the first change.
    """
    steps = [int(np.sign(float(after) - before)) for before, after in pairwise(stages)]
    found = [next(filter(None, steps), 1)]
    for step in steps:
        found.append(step or found[-1])
    return found
