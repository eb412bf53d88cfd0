"""Add kicks in a tight loop, for as long as they leave everyone far from threshold."""

import math
from typing import Any

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import as_int64, compiled, prefetch, rarely, stand_apart
from pulsesync.kernels.common.kicks import AHEAD, BLOCK, UNROLLED, Kicks, draw_block
from pulsesync.kernels.general.schedules.levels import Levels

MANY = 24  # kicks in a row, for which a call of their own pays
BLOCKS_BETWEEN_CHECKS = 1 << 14


@compiled
def _add_while_far(
    times: np.ndarray,
    changes: np.ndarray,
    who: np.ndarray,
    marks: np.ndarray,
    at: uint64,
    limit: float,
    bar: float,
) -> uint64:
    """Stops before a kick that takes someone near the threshold, or a few before the limit."""
    stand_apart()
    while times[min(at + uint64(UNROLLED), uint64(BLOCK))] < limit:
        for _ in range(UNROLLED):
            i = np.uint32(who[at])
            prefetch(marks, as_int64(who[at + uint64(AHEAD)]))
            mark = marks[i] - changes[at]
            if rarely(mark < bar):
                return at
            marks[i], at = mark, at + uint64(1)
    return at


@compiled
def kick_until(
    kicks: Kicks, effect: Any, levels: Levels, limit: float, s_event: float
) -> tuple[float, float]:
    """Stops after a kick that may fire someone before the event. Returns its t and s, or inf."""
    times, clocks, who, state = kicks.times, kicks.clocks, kicks.who, kicks.state
    marks, bar, leak, at = levels.marks, levels.state.bar, kicks.leak, uint64(state.at)
    while True:
        near = False
        if effect.adds() and times[min(at + uint64(MANY), uint64(BLOCK))] < limit:
            at = _add_while_far(times, kicks.changes, who, marks, at, limit, bar)
        while times[at] < limit and not near:
            i, s = as_int64(np.uint32(who[at])), clocks[at]
            prefetch(marks, as_int64(who[at + uint64(AHEAD)]))
            marks[uint64(i)] = mark = effect.kicked(levels, i, kicks.sizes[at], s, 1 + leak * s)
            near, at = rarely(not mark >= bar), at + uint64(1)
        state.at, stirred = at, False
        t, s, i = times[at - uint64(1)], clocks[at - uint64(1)], as_int64(who[at - uint64(1)])
        if near:
            if levels.state.fastest < 0:
                levels.lower_bar(s)
                bar = levels.state.bar
            state.failed = math.isnan(marks[uint64(i)])
            stirred = state.failed or (
                levels.notice(i, s) and levels.is_urgent(levels.key(i, s), s, s_event)
            )
        if at == BLOCK:
            draw_block(kicks, t)
            at, state.blocks = uint64(0), state.blocks + 1
            stirred |= state.blocks % BLOCKS_BETWEEN_CHECKS == 0  # so that Ctrl-C is heeded
        if stirred:
            return t, s
        if not times[at] < limit:
            return math.inf, math.inf
