"""Start and judge the steps of a batch of oscillators, eight at a time. See stepped.py."""

from typing import Any, NamedTuple

import numpy as np

from pulsesync.compiler.jit import inlined, with_methods
from pulsesync.compiler.lanes import (
    LANES,
    filled,
    fused,
    gather,
    if_positive,
    larger,
    load,
    magnitude,
    not_positive,
    one_over_16th_root,
    scatter,
    smaller,
    store,
)
from pulsesync.kernels.state.calls import BATCH, HUGE
from pulsesync.kernels.state.runge_kutta import (
    BLOCK,
    DEGREE,
    ORIGIN,
    POLYNOMIAL,
    TIME_GIVEN,
    finish_step,
)

TERMS = DEGREE + 1
SHORTEST_STEP, SAFETY, MOST_SHRINKING, MOST_GROWTH = 5e-16, 0.85, 0.2, 4.0
# A flow is too stiff if an oscillator takes more steps than this, in the model's unit of time.
STEPS_PER_TIME, STEPS_AT_ONCE = 1e5, 2e4
NEAR = 1e3  # ties under the threshold, from which a piece is searched
# A piece's facts. A JUMP often calls for a shorter step, as the last one of its sign has shown.
LENGTH, NEXT_LENGTH, AFTER_RISE, AFTER_FALL, START, DEBT, JUMP = range(7)
# A batch has these too. MARGIN is positive for a good step, and PEAK bounds the first variable.
LEVEL, FREEDOM, TRIED, STRIDE, MARGIN, PEAK = range(LANES, LANES + 6)


@with_methods
class Batch(NamedTuple):
    who: np.ndarray  # the oscillator in each lane
    rows: np.ndarray  # fact x lane

    def get(self, row: int, lane: int) -> Any:
        return load(self.rows, row * BATCH + lane)

    def put(self, row: int, lane: int, value: Any) -> None:
        store(self.rows, row * BATCH + lane, value)


@inlined
def start_steps(motion: Any, n: int, t: float, longest: float, lane: int) -> None:
    """Fetch the old pieces, and start from their values at this time."""
    batch, stages, terms = motion.batch, motion.step.stages, motion.step.terms
    gather(batch.rows, lane, BATCH, motion.facts, batch.who, lane, 0)
    s = (t - batch.get(START, lane)) / batch.get(LENGTH, lane)
    wanted, jump = batch.get(NEXT_LENGTH, lane), batch.get(JUMP, lane)
    suited = if_positive(jump, batch.get(AFTER_RISE, lane), batch.get(AFTER_FALL, lane))
    wanted = if_positive(magnitude(jump), smaller(wanted, suited), wanted)
    h = (smaller(wanted, longest) + t) - t
    batch.put(TRIED, lane, wanted)
    batch.put(START, lane, filled(t))
    batch.put(LENGTH, lane, h)
    time_given = h * batch.get(FREEDOM, lane)
    for v in range(n):
        at = v * POLYNOMIAL + lane
        gather(terms, at, BATCH, motion.terms, batch.who, lane, v * TERMS)
        value = load(terms, at + DEGREE * BATCH)
        for power in range(DEGREE - 1, -1, -1):
            value = fused(value, s, load(terms, at + power * BATCH))
        store(stages, v * BLOCK + ORIGIN + lane, if_positive(s, value, load(terms, at)))
        store(stages, v * BLOCK + TIME_GIVEN + lane, time_given)
        time_given = h


@inlined
def end_steps(motion: Any, n: int, t: float, lane: int) -> int:
    """Choose the next lengths, and keep the pieces. Returns a bit for each that needs attention."""
    batch, terms, threshold = motion.batch, motion.step.terms, motion.threshold
    error, peak = finish_step(motion.step, n, lane)
    x, rise = load(terms, lane), magnitude(load(terms, BATCH + lane))
    h, jump, level = batch.get(LENGTH, lane), batch.get(JUMP, lane), batch.get(LEVEL, lane)
    if threshold.variable:
        level = load(terms, threshold.variable * POLYNOMIAL + lane)
    stride = larger(magnitude(x - level) * 0.25, motion.stride)
    margin = smaller(stride * 2.0 - rise, 1.0 - error)
    factor = smaller(smaller(stride / rise, MOST_GROWTH), one_over_16th_root(error) * SAFETY)
    wanted = larger(smaller(h * larger(factor, MOST_SHRINKING), motion.longest), SHORTEST_STEP)
    credit = if_positive(margin, h * motion.steps_per_time + magnitude(jump), 0.0)
    debt = larger(batch.get(DEBT, lane) + 1.0 - credit, 0.0)
    batch.put(NEXT_LENGTH, lane, wanted)
    batch.put(AFTER_RISE, lane, if_positive(jump, wanted, batch.get(AFTER_RISE, lane)))
    batch.put(AFTER_FALL, lane, if_positive(0.0 - jump, wanted, batch.get(AFTER_FALL, lane)))
    batch.put(DEBT, lane, debt)
    batch.put(JUMP, lane, if_positive(margin, 0.0, jump))
    batch.put(STRIDE, lane, stride)
    batch.put(MARGIN, lane, margin)
    batch.put(PEAK, lane, peak)
    scatter(batch.rows, lane, BATCH, motion.facts, batch.who, lane, 0)
    for v in range(n):
        scatter(terms, v * POLYNOMIAL + lane, BATCH, motion.terms, batch.who, lane, v * TERMS)
    if len(threshold.sides) or threshold.variable:
        return (1 << LANES) - 1
    clearance = smaller(level - NEAR * threshold.tie - peak, h + t - motion.state.window_end)
    safety = smaller(STEPS_AT_ONCE - debt, HUGE - magnitude(x))
    return not_positive(smaller(smaller(clearance, safety), margin))
