"""How a kernel reports its clusters at the sampling times, and learns that it should stop."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import compiled, inlined
from pulsesync.models.observables import OF_CLUSTERS, SMALL_SIZES

# Kernels count clusters below this size by size, and list the others one by one.
LARGE = 255

STOP, TIME_REACHED, FIRINGS, CENSUS_ROWS, RAN_AWAY = STATUS = range(5)
FURTHER = len(OF_CLUSTERS)  # the column of a model's first further observable


class Recorder(NamedTuple):
    times: np.ndarray  # ascending
    wants_census: np.ndarray  # per time: keep every cluster size?
    cuts: np.ndarray  # per time, a size below LARGE; empty if moments are not cut
    observables: np.ndarray  # time x observable
    census: np.ndarray  # rows of (time index, size, count); a size may repeat
    outcomes: np.ndarray  # the run's RUN_OUTCOMES; only the general engine fills them in
    status: np.ndarray  # shared with the thread that watches the run


@inlined
def should_stop(recorder: Recorder, t: float) -> bool:
    """Publish progress. A kernel calls this many times a second, and returns if it is true."""
    recorder.status[TIME_REACHED] = t
    return bool(recorder.status[STOP])


Sums = tuple[float, float, float, float]


@inlined
def _with(sums: Sums, size: int, count: int) -> Sums:
    """Sums are floats: the fourth moment overflows 64-bit integers from N = 55,109."""
    square = float(size) * size
    second = count * square
    return sums[0] + count, sums[1] + second, sums[2] + second * size, sums[3] + second * square


@inlined
def _note(recorder: Recorder, sample: int, size: int, count: int) -> None:
    row = int(recorder.status[CENSUS_ROWS])
    recorder.census[row, 0], recorder.census[row, 1], recorder.census[row, 2] = sample, size, count
    recorder.status[CENSUS_ROWS] += 1


@compiled
def record(
    recorder: Recorder, sample: int, N: int, counts: np.ndarray, large: np.ndarray, held: int
) -> None:
    """Measure ``counts[j]`` clusters of each size j < LARGE, those in ``large``, and one more."""
    wants_census = recorder.wants_census[sample]
    cut = recorder.cuts[sample] if len(recorder.cuts) else 0
    unseen = N - held
    for size in large:
        unseen -= size
    sums = to_cut = (0.0, 0.0, 0.0, 0.0)
    size = 0
    while unseen > 0 and size < LARGE - 1:
        size += 1
        count = counts[uint64(size)]
        sums, unseen = _with(sums, size, count), unseen - size * count
        if size <= cut:
            to_cut = sums
        if wants_census and count:
            _note(recorder, sample, size, count)
    largest = size
    for entry in range(len(large) + 1):
        size = large[entry - 1] if entry else held
        sums, largest = _with(sums, size, 1), max(largest, size)
        if wants_census:
            _note(recorder, sample, size, 1)

    out = recorder.observables[sample]
    out[0] = sums[0] / N
    for size in range(1, SMALL_SIZES + 1):
        out[size] = (counts[size] + (held == size)) / N
    out[SMALL_SIZES + 4] = largest / N
    to_cut = _with(to_cut, held, int(held <= cut))
    for order in range(3):
        out[SMALL_SIZES + 1 + order] = sums[order + 1] / N
        if cut:
            out[FURTHER + order] = to_cut[order + 1] / N


@inlined
def count_singletons(counts: np.ndarray, singletons: int) -> None:
    for size in range(LARGE + 1):
        counts[size] = 0
    counts[1] = singletons


@compiled
def record_synchrony(recorder: Recorder, first_sample: int, N: int, counts: np.ndarray) -> None:
    """Fill the remaining samples with one cluster of size N. Clears ``counts``."""
    count_singletons(counts, 0)
    for sample in range(first_sample, len(recorder.times)):
        record(recorder, sample, N, counts, counts[:0], N)
