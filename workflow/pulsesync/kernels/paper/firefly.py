"""Firefly (with leak, Peskin's pacemaker), in O(1) per firing.

Why it is exact: charging and pulses move all voltages by one increasing affine map, so the
clusters keep their order and form a queue. Each stores a fixed position, and its distance
below threshold is (position - front)/scale. A pulse p moves the front by p*scale. Charging
moves the front to the next cluster and the scale to 1 + leak*clock (see charging.py).
Everything at or before the front joins, and the merged cluster goes to front + scale.

The queue is read in laps and rewritten in place. Each lap restarts at front 0, scale 1, and
converts the positions of the lap before as it reads them, so nothing grows with time. The
first lap draws the sorted initial voltages as it needs them: below voltage x, the highest of
m uniform voltages is x*exp(-Exp(1)/m).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.cache import load_kernel
from pulsesync.compiler.jit import as_number, compiled, rarely
from pulsesync.compiler.streams import Stream, Words, exponential, open_stream, seed_words
from pulsesync.kernels.charging import clock_of, one_minus_exp, time_of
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

BATCH = 1024


class Workspace(NamedTuple):
    positions: np.ndarray
    sizes: np.ndarray  # one byte each; LARGE stands for the next entry of `large`
    large: np.ndarray  # a queue of the large sizes, slid to the start after each lap
    counts: np.ndarray


def workspace(point: Point) -> Workspace:
    # The queue is longest after the first lap, in which each firing moves the front by at least
    # this on its way to 1. Only what is written, N/(1 + k) entries without leak, takes memory.
    least_advance = point["k"] / point.N / max(1, 1 - point["leak"])
    capacity = int(min(point.N, 1.01 / least_advance + 2 * BATCH))
    return Workspace(
        positions=np.empty(capacity),
        sizes=np.empty(capacity, np.uint8),
        large=np.empty(2 * (point.N // LARGE) + 2, np.int64),
        counts=np.zeros(LARGE + 1, np.int64),
    )


def simulator(point: Point, recorder: Recorder) -> Callable[[int], float]:
    N, k, leak, name, work = point.N, point["k"], point["leak"], point.stream_name, workspace(point)
    kernel = load_kernel(run, (N, k, leak, seed_words(name, 0), work, recorder))
    return lambda seed: kernel(N, k, leak, seed_words(name, seed), work, recorder)


@compiled
def draw_singletons(
    work: Workspace, start: int, end: int, undrawn: int, voltage: float, stream: Stream
) -> tuple[Stream, float]:
    """Queue the next singletons below ``voltage``, and return the lowest voltage drawn."""
    drawn, sizes = work.positions[start:end], work.sizes[start:end]
    # Short loops stay in registers, and the divisions are vectorised.
    for index in range(len(drawn)):
        stream, spacing = exponential(stream)
        drawn[index] = spacing
    for index in range(len(drawn)):
        drawn[index] /= float(undrawn) - np.int32(index)
        sizes[index] = 1
    for index in range(len(drawn)):
        voltage *= 1 - one_minus_exp(drawn[index])
        drawn[index] = 1 - voltage
    return stream, voltage


def run(N: int, k: float, leak: float, words: Words, work: Workspace, recorder: Recorder) -> float:
    positions, sizes, large, counts = work
    times = recorder.times
    slowness = 1 / (1 - leak)
    growth = leak * slowness
    unit_pulse = k / N
    count_singletons(counts, N - 1)
    undrawn = N - 1
    stream, voltage = draw_singletons(work, 0, 1, N, 1.0, open_stream(words))

    # The cluster that fired last is held outside the queue while it absorbs.
    held = 1
    clock = positions[0] * slowness
    sample = 0
    while clock > clock_of(times[sample], leak):
        record(recorder, sample, N, counts, large[:0], held)
        sample += 1
        if sample == len(times):
            return math.nan
    scale = 1 + leak * clock
    front = positions[0] + unit_pulse * scale

    lap_start = old_front = 0.0
    old_shrink = 1.0
    read = write = lap_length = large_head = large_tail = 0
    firings = 1
    while not should_stop(recorder, lap_start + time_of(clock, leak)):
        if read == lap_length and undrawn > 0:
            read, lap_length = write, write + min(undrawn, BATCH)
            stream, voltage = draw_singletons(work, read, lap_length, undrawn, voltage, stream)
            undrawn -= lap_length - read
        elif read == lap_length:
            lap_start += time_of(clock, leak)
            if write == 0:
                record_synchrony(recorder, sample, N, counts)
                recorder.status[FIRINGS] = firings
                return lap_start
            firings += write
            old_front, old_shrink = front, 1 / scale
            front, scale, clock = 0.0, 1.0, 0.0
            read, write, lap_length = 0, 0, write
            for index in range(large_head, large_tail):
                large[index - large_head] = large[index]
            large_head, large_tail = 0, large_tail - large_head

        sample_clock = clock_of(max(times[sample] - lap_start, 0.0), leak)
        batch_end = min(read + BATCH, lap_length)
        # Whether a cluster fires or joins is a coin toss, so this loop does not branch on it.
        while read < batch_end:
            position = (positions[uint64(read)] - old_front) * old_shrink
            lead = position - front
            distance = max(lead, 0.0)
            arrival = clock + distance * slowness
            if rarely(arrival > sample_clock):
                break
            fires = as_number(lead > 0)
            size = np.int64(sizes[uint64(read)])
            read += 1
            counts[uint64(size)] -= 1
            if rarely(size == LARGE):
                size = large[large_head]
                large_head += 1

            size_class = min(held, LARGE)
            positions[uint64(write)] = front + scale
            sizes[uint64(write)] = size_class
            counts[uint64(size_class)] += fires
            write += fires
            if rarely(held >= LARGE):
                large[large_tail] = held
                large_tail += fires

            pulse = unit_pulse * size
            next_front = (position + pulse * scale) + (pulse * growth) * lead
            front = max(front, min(next_front, lead * 1e300))  # moves only if lead > 0
            scale += growth * distance
            clock = arrival
            held = size + (held & (fires - 1))

        if read < batch_end:
            record(recorder, sample, N, counts, large[large_head:large_tail], held)
            sample += 1
            if sample == len(times):
                break
    recorder.status[FIRINGS] = firings + write
    return math.nan
