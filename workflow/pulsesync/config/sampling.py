"""The times at which a run is measured."""

import math
from collections.abc import Sequence

from pulsesync.errors import PulsesyncError
from pulsesync.limits import MAX_SIZE_TIMES, MAX_TIMES
from pulsesync.values import tidy

DEFAULT_STEPS = 40


def sampling_times(t_max: float, dt: float | None, size_times: Sequence[float] = ()) -> list[float]:
    """0, dt, 2dt, ... and t_max itself, with the times of the size distribution among them."""
    dt = dt or tidy(t_max / DEFAULT_STEPS)
    if t_max / dt > MAX_TIMES - 0.5:
        raise PulsesyncError(
            f"dt: {dt:g} gives {t_max / dt:.3g} sampling times; the limit is {MAX_TIMES}. "
            f"Use {t_max / (MAX_TIMES - 1):g} or more."
        )
    if size_times and max(size_times) > t_max:
        raise PulsesyncError(
            f"size_times: {max(size_times):g} is after t_max. Use {t_max:g} or less."
        )
    if len(size_times) > MAX_SIZE_TIMES:
        raise PulsesyncError(
            f"size_times: {len(size_times)} times are too many. Keep {MAX_SIZE_TIMES} or fewer."
        )
    steps = math.ceil(t_max / dt * (1 - 1e-10))  # so that rounding adds no step just before t_max
    return sorted({*(tidy(step * dt) for step in range(steps)), t_max, *size_times})
