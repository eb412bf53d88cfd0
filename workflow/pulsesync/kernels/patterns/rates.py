"""Groups of oscillators that keep one mean rate, in a run where others slip past them."""

import math

import numpy as np

from pulsesync.compiler.jit import allocating
from pulsesync.kernels.late.trains import Trains

SAME_RATE_WITHIN = 0.3  # cycles gained over the late time
MIN_MEMBERS, MIN_SHARE, MIN_CONTRAST, MIN_GROUPED = 3, 0.05, 3, 2 / 3


@allocating
def late_cycles(trains: Trains) -> np.ndarray:
    """Each mean rate times the late time, leaving out the silent."""
    cycles, n = np.zeros(len(trains.late)), 0
    for i in range(len(cycles)):
        late = trains.late[i]
        if late.count > 1:
            interval = late.first_interval + late.sum / (late.count - 1)
            cycles[n] = (trains.t_max - trains.late_start) / interval
        n += late.count > 0
    return cycles[:n]


@allocating
def widest_slip(cycles: np.ndarray) -> float:
    """The cycles that the quickest gains on the slowest."""
    quickest, slowest = 0.0, math.inf
    for count in cycles:
        quickest, slowest = max(quickest, count), min(slowest, count)
    return quickest - slowest


@allocating
def _first_beyond(ordered: np.ndarray, start: int, limit: float) -> int:
    while start < len(ordered) and ordered[start] <= limit:
        start += 1
    return start


@allocating
def rate_groups(cycles: np.ndarray) -> tuple[int, float]:
    """The distinct groups, or 0 unless they hold most oscillators; and the share of the largest."""
    ordered, n = np.sort(cycles), len(cycles)
    below = end = above = free = groups = grouped = largest = 0
    for first in range(n):
        below = _first_beyond(ordered, below, ordered[first] - SAME_RATE_WITHIN)
        end = _first_beyond(ordered, end, ordered[first] + SAME_RATE_WITHIN)
        above = _first_beyond(ordered, above, ordered[end - 1] + SAME_RATE_WITHIN)
        members, beside = end - first, (first - below) + (above - end)
        largest = max(largest, members)
        if first >= free and members >= max(MIN_MEMBERS, MIN_SHARE * n, MIN_CONTRAST * beside):
            groups, grouped, free = groups + 1, grouped + members, end
    return groups if grouped >= MIN_GROUPED * n else 0, largest / n
