"""Whether a run repeats: after one time P all firings recur, and the oscillators hold together."""

import math

import numpy as np

from pulsesync.compiler.jit import allocating
from pulsesync.kernels.late.trains import Trains
from pulsesync.kernels.patterns.sample import Sample, train_of
from pulsesync.run_outcomes import MAX_FIRINGS_IN_REPEAT

REPEATS = 3
# In intervals: how closely a firing recurs, and how far any two oscillators may slip.
RECURS_WITHIN, MAX_SLIP, ROUNDING = 1e-3, 0.05, 1e-9
MAX_SHARE_OF_EARLY_SLIP = 0.1


@allocating
def _firings_in(train: np.ndarray, period: float, end: float) -> int:
    """How many it has in each repeat, or 0 if it does not recur up to the end."""
    last, count = len(train) - 1, 1
    while (
        count < min(last, MAX_FIRINGS_IN_REPEAT)
        and train[last] - train[last - count] < 0.998 * period
    ):
        count += 1
    tolerance = RECURS_WITHIN * period / count
    if len(train) < (REPEATS + 1) * count or end > train[last + 1 - count] + period + tolerance:
        return 0
    for j in range(last + 1 - REPEATS * count, last + 1):
        if abs(train[j] - train[j - count] - period) > tolerance:
            return 0
    return count


@allocating
def shortest_repeat(sample: Sample) -> tuple[float, np.ndarray]:
    """P, or NaN; and the firings of each train in it."""
    counts, first = np.zeros(len(sample.who), np.int64), train_of(sample, 0)
    for back in range(1, min(MAX_FIRINGS_IN_REPEAT, len(first) - 1) + 1):
        period = first[-1] - first[-1 - back]
        for at in range(len(counts)):
            counts[at] = _firings_in(train_of(sample, at), period, sample.end)
            if not counts[at]:
                break
        else:
            return period, counts
    return math.nan, counts


@allocating
def extremes(counts: np.ndarray) -> tuple[int, int]:
    most = fewest = counts[0]
    for count in counts:
        most, fewest = max(most, count), min(fewest, count)
    return most, fewest


@allocating
def late_slip(sample: Sample, trains: Trains, counts: np.ndarray, period: float) -> float:
    """The most time that one oscillator gains on another, over the late repeats."""
    reference, ahead, behind = train_of(sample, 0), 0.0, 0.0
    slowest, quickest = 0.0, math.inf
    for at in range(len(counts)):
        train, count = train_of(sample, at), counts[at]
        for back in range(min((len(train) - 1) // count, (len(reference) - 1) // counts[0]) + 1):
            gain = train[-1] - train[-1 - back * count]
            gain -= reference[-1] - reference[-1 - back * counts[0]]
            ahead, behind = max(ahead, gain), min(behind, gain)
        # The kept times may be only the end of the late ones.
        late = trains.late[sample.who[at]]
        repeats, rest = divmod(int(late.count) - 1, count)
        duration = (late.count - 1) * late.first_interval + late.sum
        repeat = (duration - (train[-1] - train[-1 - rest])) / repeats
        slowest, quickest = max(slowest, repeat), min(quickest, repeat)
    return max(ahead - behind, (slowest - quickest) * (trains.t_max - trains.late_start) / period)


@allocating
def early_slip(sample: Sample, trains: Trains, counts: np.ndarray, period: float) -> float:
    """The same over the first quarter. It is infinite if someone had not yet begun."""
    slowest, quickest = 0.0, math.inf
    for at in range(len(counts)):
        early = trains.early[sample.who[at]]
        if early.count < 2:
            return math.inf
        repeat = counts[at] * (early.last - early.first) / (early.count - 1)
        slowest, quickest = max(slowest, repeat), min(quickest, repeat)
    return (slowest - quickest) * trains.early_end / period


@allocating
def holds_together(late: float, early: float, could_have: float) -> bool:
    """From slips in intervals. ``could_have`` is how far the pulses could have moved a phase.

    Equal oscillators that hardly interact recur too, but they slip as much late as early.
    """
    if late <= ROUNDING and could_have >= MAX_SLIP:
        return True
    return late <= min(MAX_SLIP, MAX_SHARE_OF_EARLY_SLIP * early) and early > ROUNDING
