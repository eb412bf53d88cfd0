"""How a kernel reports its clusters at the sampling times, and learns that it should stop."""

from typing import NamedTuple

import numpy as np

from pulsesync.kernels.jit import compiled, inlined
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
    status: np.ndarray  # shared with the thread that watches the run


@inlined
def should_stop(recorder: Recorder, t: float) -> bool:
    """Publish progress. A kernel calls this many times a second, and returns if it is true."""
    recorder.status[TIME_REACHED] = t
    return bool(recorder.status[STOP])


@compiled
def record(
    recorder: Recorder, sample: int, N: int, counts: np.ndarray, large: np.ndarray, held: int
) -> None:
    """Measure ``counts[j]`` clusters of each size j < LARGE, those in ``large``, and one more.

    Sums are floats: the fourth moment overflows 64-bit integers from N = 55,109.
    """
    clusters = second = third = fourth = 0.0
    largest = 0
    wants_census = recorder.wants_census[sample]
    for entry in range(1, LARGE + len(large) + 1):
        if entry < LARGE:
            size, count = entry, counts[entry]
            if count == 0:
                continue
        elif entry == LARGE:
            size, count = held, 1
        else:
            size, count = large[entry - LARGE - 1], 1
        square = float(size) * size
        clusters += count
        second += count * square
        third += count * square * size
        fourth += count * square * square
        largest = max(largest, size)
        if wants_census:
            row = int(recorder.status[CENSUS_ROWS])
            recorder.census[row, 0] = sample
            recorder.census[row, 1] = size
            recorder.census[row, 2] = count
            recorder.status[CENSUS_ROWS] += 1

    out = recorder.observables[sample]
    out[0] = clusters / N
    for size in range(1, SMALL_SIZES + 1):
        out[size] = (counts[size] + (held == size)) / N
    out[SMALL_SIZES + 1] = second / N
    out[SMALL_SIZES + 2] = third / N
    out[SMALL_SIZES + 3] = fourth / N
    out[SMALL_SIZES + 4] = largest / N
    if len(recorder.cuts):
        second = third = fourth = 0.0
        for size in range(1, recorder.cuts[sample] + 1):
            mass = float((counts[size] + (held == size)) * size * size)
            second += mass
            third += mass * size
            fourth += mass * size * size
        out[FURTHER], out[FURTHER + 1], out[FURTHER + 2] = second / N, third / N, fourth / N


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
