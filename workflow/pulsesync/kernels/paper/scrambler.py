"""The scramblers, in O(1) per firing.

Why it is exact: after a scramble the other clusters have independent uniform voltages, so
only the multiset of sizes carries memory, and their order by voltage is a uniform shuffle.
Write a voltage as exp(-depth). Of m clusters not yet seen, the next one down lies Exp(1)/m
deeper (Renyi's representation), and is a uniform pick of those m. The walk down absorbs
clusters while depth <= -log(1 - pulse). The first one beyond is the next to fire, and its
voltage gives the wait. The merged cluster is at 0, so it returns to the bag after that pick.
Each step of the walk is a firing or an absorption, and a run has under N absorptions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.cache import load_kernel
from pulsesync.compiler.jit import inlined, rarely
from pulsesync.compiler.streams import Words, exponential, open_stream, seed_words
from pulsesync.kernels.charging import one_minus_exp, time_of
from pulsesync.kernels.paper.bag import Bag, empty_bag, lay_out, put, take
from pulsesync.kernels.recorder import (
    FIRINGS,
    LARGE,
    Recorder,
    count_singletons,
    record,
    record_synchrony,
    should_stop,
)
from pulsesync.models.model import Point

FIRINGS_BETWEEN_CHECKS = 1 << 20


class Workspace(NamedTuple):
    bag: Bag
    reach: np.ndarray  # by size below LARGE: the depth down to which its pulse absorbs
    largest_pulse: float


def capped_pulse(point: Point, recorder: Recorder, largest_pulse: float) -> Callable[[int], float]:
    N, k, leak, name = point.N, point["k"], point["leak"], point.stream_name
    pulses = [min(k * size / N, largest_pulse) for size in range(LARGE)]
    reach = np.array([-math.log1p(-pulse) if pulse < 1 else math.inf for pulse in pulses])
    work = Workspace(empty_bag(N), reach, largest_pulse)
    kernel = load_kernel(run, (N, k, leak, seed_words(name, 0), work, recorder))
    return lambda seed: kernel(N, k, leak, seed_words(name, seed), work, recorder)


def proportional_pulse(point: Point, recorder: Recorder) -> Callable[[int], float]:
    return capped_pulse(point, recorder, largest_pulse=math.inf)


def fixed_pulse(point: Point, recorder: Recorder) -> Callable[[int], float]:
    return capped_pulse(point, recorder, largest_pulse=point["k"] / point.N)


@inlined
def _wait(depth: float, leak: float, slowness: float) -> float:
    distance = one_minus_exp(depth)
    return distance if leak == 0 else time_of(distance * slowness, leak)


def run(N: int, k: float, leak: float, words: Words, work: Workspace, recorder: Recorder) -> float:
    bag = work.bag
    slowness = 1 / (1 - leak)
    others = N - 1
    count_singletons(bag.counts, others)
    shift, n_chunks, next_layout = lay_out(bag, others)

    # At the top of the loop a cluster of `size`, held outside the bag, is about to fire at t.
    size = 1
    stream, spacing = exponential(open_stream(words))
    t = _wait(spacing / N, leak, slowness)
    firings = sample = 0
    sample_time = recorder.times[0]
    while True:
        while rarely(t > sample_time):
            record(recorder, sample, N, bag.counts, bag.large[: bag.counts[LARGE]], size)
            sample += 1
            if sample == len(recorder.times):
                recorder.status[FIRINGS] = firings
                return math.nan
            sample_time = recorder.times[sample]
        firings += 1
        if rarely(firings % FIRINGS_BETWEEN_CHECKS == 0) and should_stop(recorder, t):
            return math.nan

        if not rarely(size >= LARGE):
            reach = work.reach[uint64(size)]
        else:
            pulse = min(k * size / N, work.largest_pulse)
            reach = -math.log1p(-pulse) if pulse < 1 else math.inf
        depth = 0.0
        while True:
            stream, spacing = exponential(stream)
            depth += spacing / others
            stream, picked = take(bag, shift, n_chunks, stream)
            if depth > reach:
                break
            size += picked
            others -= 1
            if rarely(others <= next_layout):
                if others == 0 or reach == math.inf:
                    record_synchrony(recorder, sample, N, bag.counts)
                    recorder.status[FIRINGS] = firings
                    return t
                if should_stop(recorder, t):
                    return math.nan
                shift, n_chunks, next_layout = lay_out(bag, others)
        n_chunks = put(bag, shift, n_chunks, size)
        size = picked
        t += _wait(depth, leak, slowness)
