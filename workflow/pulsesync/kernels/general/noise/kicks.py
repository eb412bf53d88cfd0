"""Everyone's kicks as one Poisson train, each to a uniformly chosen oscillator."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import compiled, inlined, rarely, scalars, with_methods
from pulsesync.compiler.streams import below_small, exponential, keep_stream, load_stream
from pulsesync.kernels.charging import SERIES_LIMIT, clock_of
from pulsesync.kernels.general.schedules.levels import Levels

KICKS_BETWEEN_CHECKS = 1 << 22


@with_methods
class Anchor(NamedTuple):
    """The clock without an exp: a short series from a recent time, which events alone move."""

    leak: float
    state: Any

    def move_to(self, t: float) -> None:
        self.state.t, self.state.s = t, clock_of(t, self.leak)
        self.state.until = t + SERIES_LIMIT / max(abs(self.leak), 1e-300)

    def clock(self, t: float) -> float:
        if rarely(t > self.state.until):
            self.move_to(t)
        return _clock_from(self.state.t, self.state.s, t, self.leak)


@inlined
def _clock_from(t_known: float, s_known: float, t: float, leak: float) -> float:
    x = leak * (t - t_known)
    series = (1 + x * 0.5) + x * x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))
    return s_known + (t - t_known) * (1 + leak * s_known) * series


class Kicks(NamedTuple):
    size: float
    gap: float  # the mean time between two, to anyone
    stream: np.ndarray
    state: Any


@inlined
def draw_first(kicks: Kicks) -> None:
    stream, wait = exponential(load_stream(kicks.stream))
    keep_stream(kicks.stream, stream)
    kicks.state.next, kicks.state.count = wait * kicks.gap if kicks.gap < math.inf else math.inf, 0
    kicks.state.failed = False


@compiled
def kick_until(kicks: Kicks, anchor: Anchor, effect: Any, levels: Levels, limit: float) -> float:
    """Stops after a kick that brings someone near threshold, and returns its time; else inf."""
    stream, t, count = load_stream(kicks.stream), kicks.state.next, kicks.state.count
    marks, bar, leak, stirred = levels.marks, levels.state.bar, anchor.leak, math.inf
    while t < limit and stirred == math.inf:
        anchor.clock(t)
        t_known, s_known, until = anchor.state.t, anchor.state.s, anchor.state.until
        while t < limit and t <= until:
            s, now = _clock_from(t_known, s_known, t, leak), t
            stream, i = below_small(stream, len(marks))
            stream, wait = exponential(stream)
            t, count = t + wait * kicks.gap, count + 1
            marks[uint64(i)] = mark = effect.kicked(levels, i, kicks.size, s, 1 + leak * s)
            # Now and then it returns anyway, so that Ctrl-C is heeded.
            if rarely(not mark >= bar) or rarely(count % KICKS_BETWEEN_CHECKS == 0):
                kicks.state.failed = math.isnan(mark)
                if levels.notice(i, s) or kicks.state.failed or count % KICKS_BETWEEN_CHECKS == 0:
                    stirred = now
                    break
    keep_stream(kicks.stream, stream)
    kicks.state.next, kicks.state.count = t, count
    return stirred


def new_kicks(size: float, total_rate: float) -> Kicks:
    gap = 1 / total_rate if total_rate else math.inf
    return Kicks(size, gap, np.zeros(4, uint64), scalars(next="f8", count="i8", failed="?"))


def new_anchor(leak: float) -> Anchor:
    return Anchor(leak, scalars(t="f8", s="f8", until="f8"))
