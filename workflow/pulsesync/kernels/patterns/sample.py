"""The late firing times of the sampled oscillators that are not silent, train by train."""

import math
from typing import NamedTuple

import numpy as np

from pulsesync.compiler.jit import allocating
from pulsesync.kernels.late.trains import Trains

STEPS = 1024
_ANGLES = 2 * np.pi * np.arange(STEPS) / STEPS
_CIRCLE = np.exp(1j * _ANGLES)


class Sample(NamedTuple):
    times: np.ndarray  # train i is times[starts[i]:starts[i + 1]], in order
    starts: np.ndarray
    who: np.ndarray  # each train's oscillator
    start: float  # no firing is missing from here to the end
    end: float
    interval: float  # the mean over all trains; NaN if nobody fired twice


@allocating
def sample_of(trains: Trains) -> Sample:
    depth, columns = trains.times.shape
    starts, who, n = np.zeros(columns + 1, np.int64), np.zeros(columns, np.int64), 0
    for i in range(len(trains.late)):
        if trains.late[i].column >= 0 and trains.late[i].count:
            starts[n + 1], who[n] = starts[n] + min(int(trains.late[i].count), depth), i
            n += 1
    times, start, duration = np.zeros(starts[n]), trains.late_start, 0.0
    for at in range(n):
        late, first, end = trains.late[who[at]], starts[at], starts[at + 1]
        dropped = int(late.count) - (end - first)
        for j in range(end - first):
            times[first + j] = trains.times[(dropped + j) & (depth - 1), late.column]
        if dropped:
            start = max(start, times[first])
        duration += times[end - 1] - times[first]
    interval = duration / (len(times) - n)
    return Sample(times, starts[: n + 1], who[:n], start, trains.t_max, interval)


@allocating
def train_of(sample: Sample, at: int) -> np.ndarray:
    return sample.times[sample.starts[at] : sample.starts[at + 1]]


@allocating
def on_circle(turns: float) -> complex:
    """exp(2 pi i turns) to within 5e-6, from a table and its tangent."""
    step = math.floor(turns * STEPS + 0.5)
    near, rest = _CIRCLE[step & (STEPS - 1)], (turns * STEPS - step) * (2 * math.pi / STEPS)
    return complex(near.real - near.imag * rest, near.imag + near.real * rest)


@allocating
def squared(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag
