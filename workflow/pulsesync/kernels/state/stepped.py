"""The motion of oscillators with any flow, each in steps of its own. It has Linear's methods.

An oscillator's coming motion is a *piece*: the polynomials of one step of runge_kutta.py, whose
error is within the tolerance. The piece is searched for its first crossing, so none is missed. A
pulse or a firing cuts it short, and a new piece starts at that very time.

Steps are far quicker side by side. So all whose pieces will soon end, within a *window*, are
renewed together at its start.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import uint64

from pulsesync.compiler.jit import (
    as_int64,
    compiled,
    inlined,
    prefetch,
    rarely,
    scalars,
    with_methods,
)
from pulsesync.compiler.lanes import LANES, aligned_zeros, fused, load, not_positive
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.common.queues import Heap, new_heap
from pulsesync.kernels.state import pieces
from pulsesync.kernels.state.calls import BATCH, BLEW_UP, HUGE, TOO_STIFF, VARIABLES, Calls
from pulsesync.kernels.state.crossing import (
    FIRED,
    FREE,
    HELD,
    OVERLAP,
    Agenda,
    OscillatorSet,
    Threshold,
    first_crossing,
    greatest_bend,
    new_agenda,
    new_oscillator_set,
)
from pulsesync.kernels.state.pieces import JUMP, LENGTH, SHORTEST_STEP, START, TERMS, Batch
from pulsesync.kernels.state.runge_kutta import DEGREE, Step, starting_rate, take_step

FIRST_STEP, WINDOWS_PER_PIECE = 1e-3, 9
WORD = 64  # oscillators that one word of bits can tell of
# A jump in t takes a few forced steps. More in a row, and no upswing, mean that the flow blows up.
MOST_FORCED, FORCED_PER_STRIDE = 16, 64
FORCING = np.dtype([("until", "f8"), ("count", "i8"), ("is_soaring", "?")], align=True)


@with_methods
class Stepped(NamedTuple):
    terms: np.ndarray  # oscillator x variable x power, flat but for the oscillator
    facts: np.ndarray  # oscillator x fact; both have a spare oscillator for the unused lanes
    ends: np.ndarray  # of the pieces
    forcing: np.ndarray  # each oscillator's latest row of forced steps
    status: np.ndarray
    threshold: Threshold
    jumps: np.ndarray  # channel x variable, as in Propagator, if all have the same
    way: np.ndarray  # a piece's polynomial for how far it is beyond its next mark
    stride: float  # the furthest that the first variable may go in a step, near its usual range
    longest: float  # step
    steps_per_time: float  # at most
    stops: np.ndarray  # times at which steps must end, in order; the last is inf
    crossings: Agenda
    endings: Heap  # of the pieces that end within the window; its keys may be early
    changed: OscillatorSet  # in need of a piece
    step: Step
    batch: Batch
    state: Any

    def adds(self) -> bool:
        return len(self.jumps) > 0

    def begin(self, calls: Calls, start: np.ndarray) -> None:
        state = self.state
        state.window, state.window_end = FIRST_STEP, 0.0
        state.steps = state.steps_before = 0
        self.crossings.forget_all()
        self.endings.empty()
        self.changed.clear()
        for i in range(len(self.status)):
            for fact in range(LANES):
                self.facts[i, fact] = FIRST_STEP if fact < START else 0.0
            self.forcing[i].until = -math.inf
            for v in range(len(start)):
                calls.results[v * BATCH] = start[v, i]
            self.write(calls, i, 0.0, as_int64(0), as_int64(FREE))

    def shift(self, by: float) -> None:
        for i in range(len(self.status)):
            self.facts[i, START] -= by
            self.ends[i] -= by
            self.forcing[i].until -= by
        self.state.window_end -= by
        self.crossings.move_back(by)
        self.endings.move_back(by)

    def next_event(self, calls: Calls, t: float, limit: float) -> float:
        if self.changed.size():
            _renew(self, calls, t)
        return min(self.crossings.earliest(), self.endings.least(), self.state.window_end, limit)

    def arrive_at(self, calls: Calls, t: float) -> None:
        if t >= self.state.window_end:
            _open_window(self, t)
        while self.endings.least() <= t:
            i = self.endings.take_least()
            if self.ends[uint64(i)] <= t:
                self.changed.include(i)
            elif self.ends[uint64(i)] <= self.state.window_end:
                self.endings.offer(i, self.ends[uint64(i)])

    def take_firers(self, calls: Calls, t: float, fired: np.ndarray, count: int) -> int:
        while self.crossings.earliest() <= t + TIE:
            i = self.crossings.take_earliest()
            _land_on_threshold(self, calls, i, t)
            self.status[uint64(i)], fired[uint64(count)] = FIRED, i
            count += 1
        return count

    def value(self, i: int, v: int, t: float) -> float:
        s = (t - self.facts[uint64(i), START]) / self.facts[uint64(i), LENGTH]
        total = self.terms[uint64(i), uint64(v * TERMS + DEGREE)]
        for power in range(DEGREE - 1, -1, -1):
            total = fused(total, s, self.terms[uint64(i), uint64(v * TERMS + power)])
        return total if s else self.terms[uint64(i), uint64(v * TERMS)]

    def read(self, calls: Calls, i: int, t: float, lane: int) -> None:
        for v in range(calls.variables()):
            calls.put(VARIABLES + v, lane, self.value(i, v, t))

    def write(self, calls: Calls, i: int, t: float, lane: int, status: int) -> None:
        for v in range(calls.variables()):
            self.terms[uint64(i), uint64(v * TERMS)] = calls.result(v, lane)
        self.status[uint64(i)], self.facts[uint64(i), START] = status, t
        _note_jump(self, i, t, 1.0)

    def add_pulses(
        self, t: float, receivers: np.ndarray, sizes: np.ndarray, count: int, origin: int
    ) -> None:
        for at in range(uint64(count)):
            _add_pulse(self, as_int64(receivers[at]), t, sizes[at], origin)

    def add_to_others(self, t: float, sender: int, size: float) -> None:
        for i in range(len(self.status)):
            if i != sender:
                _add_pulse(self, i, t, size, as_int64(0))


@inlined
def _level(motion: Stepped, i: int, t: float) -> float:
    variable = motion.threshold.variable
    return motion.value(i, variable, t) if variable else motion.threshold.levels[uint64(i)]


@inlined
def _beyond(motion: Stepped, i: int, t: float) -> float:
    return motion.threshold.beyond(i, motion.value(i, as_int64(0), t), _level(motion, i, t))


@inlined
def _note_jump(motion: Stepped, i: int, t: float, sign: float) -> None:
    motion.facts[uint64(i), JUMP] = sign
    motion.changed.include(i)
    motion.crossings.cancel(i)
    if rarely(_beyond(motion, i, t) >= -motion.threshold.tie) and motion.status[i] == FREE:
        motion.crossings.book(i, t)


@inlined
def _add_pulse(motion: Stepped, i: int, t: float, size: float, origin: int) -> None:
    """The whole piece is moved, as only its value at this time is used from now on."""
    jumps = motion.jumps[uint64(2 * origin + (size < 0))]
    motion.terms[uint64(i), 0] += size * jumps[0] * (motion.status[uint64(i)] != HELD)
    for v in range(1, len(jumps)):
        motion.terms[uint64(i), uint64(v * TERMS)] += size * jumps[uint64(v)]
    _note_jump(motion, i, t, math.copysign(1.0, size))


@compiled
def _land_on_threshold(motion: Stepped, calls: Calls, i: int, t: float) -> None:
    """In a steep upswing, the rounding of the time would put it far to either side."""
    is_there = motion.facts[i, JUMP] != 0
    is_there |= _beyond(motion, i, motion.facts[i, START]) >= -motion.threshold.tie
    if not is_there:
        for v in range(calls.variables()):
            motion.terms[i, v * TERMS] = motion.value(i, v, t)
        motion.facts[i, START] = t
        motion.terms[i, 0] = _level(motion, i, t)
        motion.changed.include(i)


@compiled
def _open_window(motion: Stepped, t: float) -> None:
    state, N = motion.state, len(motion.status)
    state.window *= 0.8 if (state.steps - state.steps_before) * WINDOWS_PER_PIECE > N else 1.25
    state.window = min(max(state.window, TIE), motion.longest)
    state.window_end, state.steps_before = t + state.window, state.steps
    for first in range(0, N, WORD):
        ending = 0
        for lane in range(0, WORD, LANES):
            ending |= not_positive(load(motion.ends, first + lane) - state.window_end) << lane
        while ending:
            i, ending = first + trailing_zeros(ending), ending & (ending - 1)
            end = motion.ends[uint64(i)]
            if N >= 2 * LANES and end - t <= 0.3 * motion.facts[uint64(i), LENGTH]:
                motion.changed.include(i)
            else:
                motion.endings.offer(i, end)


@compiled
def _force_step(motion: Stepped, calls: Calls, i: int, t: float, lane: int) -> bool:
    """Where no step is short enough, go on by Euler's method. False if the flow blows up.

    The time that passes is lost in rounding. So this crosses a jump in t, and follows an upswing to
    the threshold or to where its flow overflows.
    """
    step, facts, terms = motion.step, motion.facts[i], motion.terms[i]
    h, stride = facts[LENGTH], motion.batch.rows[pieces.STRIDE, lane]
    level = _level(motion, i, t) if motion.threshold.side(i) > 0 else math.inf
    x, speed = terms[0], starting_rate(step, as_int64(0), lane)
    is_rising = h * speed > 1e-9 * (abs(x) + step.sizes[0])
    forcing = motion.forcing[i]
    if t > forcing.until:
        forcing.count, forcing.is_soaring = 0, False
    overflows = forcing.is_soaring and not speed < math.inf
    time = min(h, stride / FORCED_PER_STRIDE / speed, (level - x) / speed) if is_rising else h
    forcing.until, forcing.is_soaring = t + h, time < h
    forcing.count += not is_rising
    for v in range(calls.variables()):
        if not (overflows or abs(time * starting_rate(step, as_int64(v), lane)) < HUGE):
            return False
    for v in range(calls.variables()):
        if not overflows:
            terms[v * TERMS] += time * starting_rate(step, as_int64(v), lane)
        for power in range(1, TERMS):
            terms[v * TERMS + power] = 0.0
    if overflows or (is_rising and terms[0] >= level - motion.threshold.tie):
        terms[0] = level
        motion.crossings.book(i, t)
    facts[pieces.NEXT_LENGTH], facts[JUMP] = SHORTEST_STEP, 0
    motion.batch.rows[pieces.PEAK, lane] = -math.inf
    return forcing.count <= MOST_FORCED + calls.variables()


@inlined
def _search(motion: Stepped, i: int, t: float) -> None:
    threshold, terms, way = motion.threshold, motion.terms[uint64(i)], motion.way
    h = motion.facts[uint64(i), LENGTH]
    for at in range(1, TERMS):
        moving = terms[threshold.variable * TERMS + at] if threshold.variable else 0.0
        way[at] = threshold.side(i) * (terms[at] - moving)
    end = 1 + min(OVERLAP / h, 0.01)
    way[0], bend = _beyond(motion, i, t), greatest_bend(way, as_int64(DEGREE), end)
    share = first_crossing(way, as_int64(DEGREE), bend, 0.0, end, 0.0, threshold.passed_by)
    motion.crossings.book(i, t + share * h)


@inlined
def _attend_to(motion: Stepped, calls: Calls, t: float, lane: int) -> None:
    """One whose step has failed, may cross the threshold, or ends within the window."""
    i, found, threshold = (
        motion.batch.who[uint64(lane)],
        motion.batch.rows[:, lane],
        motion.threshold,
    )
    is_good, can_shrink = found[pieces.MARGIN] > 0, found[pieces.TRIED] > SHORTEST_STEP
    is_stiff = found[pieces.DEBT] > pieces.STEPS_AT_ONCE
    if rarely(not (is_good or can_shrink or is_stiff)):
        is_good = _force_step(motion, calls, i, t, lane)
    if rarely(is_stiff or not (is_good or can_shrink) or not abs(motion.terms[i, 0]) < HUGE):
        motion.read(calls, i, t, as_int64(0))
        calls.note_failure(TOO_STIFF if is_stiff else BLEW_UP, i, t, 0)
    elif not is_good:
        motion.changed.include(i)
    else:
        if motion.ends[uint64(i)] <= motion.state.window_end:
            motion.endings.offer(i, motion.ends[uint64(i)])
        is_near = found[pieces.PEAK] >= found[pieces.LEVEL] - pieces.NEAR * threshold.tie
        is_near |= threshold.side(i) < 0 or threshold.variable > 0
        has_jumped_there = motion.crossings.times[uint64(i)] <= t
        if is_near and motion.status[uint64(i)] == FREE and not has_jumped_there:
            _search(motion, i, t)


@compiled
def _renew(motion: Stepped, calls: Calls, t: float) -> None:
    """Give a piece to all who lack one. A step whose error is too large is tried again, shorter."""
    now, longest, n = calls.time_at(t), motion.longest, calls.variables()
    (who, rows), changed = motion.batch, motion.changed
    if len(motion.stops) > 1:
        longest = min(longest, motion.stops[np.searchsorted(motion.stops, now + 1e-10)] - now)
    while changed.size() and not calls.has_failed():
        count, pending = min(changed.size(), BATCH), 0
        for lane in range(uint64(count)):
            i = who[lane] = changed.take_last()
            rows[pieces.FREEDOM, lane] = motion.status[uint64(i)] != HELD
            rows[pieces.LEVEL, lane] = motion.threshold.levels[uint64(i)]
            calls.put_own(i, as_int64(lane))
            if changed.size() >= BATCH:
                coming = changed.member(changed.size() - BATCH)
                prefetch(motion.facts, coming * LANES)
                for v in range(n):
                    prefetch(motion.terms, (coming * n + v) * TERMS)
        for spare in range(count, count + LANES):
            who[uint64(spare)] = len(motion.status)
        for first in range(0, count, LANES):
            pieces.start_steps(motion, n, t, longest, first)
        take_step(motion.step, calls, count, now, rows[LENGTH])
        for first in range(0, count, LANES):
            pending |= pieces.end_steps(motion, n, t, first) << first
        for lane in range(uint64(count)):
            motion.ends[uint64(who[lane])] = t + rows[LENGTH, lane]
        motion.state.steps += count
        pending &= (1 << count) - 1
        while pending:
            _attend_to(motion, calls, t, as_int64(trailing_zeros(pending)))
            pending &= pending - 1


def new_stepped(
    N: int,
    step: Step,
    threshold: Threshold,
    span: float,
    longest: float,
    unit_of_time: float,
    stops: np.ndarray,
    jumps: np.ndarray | None,
) -> Stepped:
    """``span`` is the way from the reset to the threshold."""
    return Stepped(
        terms=aligned_zeros(N + 1, len(step.sizes) * TERMS),
        facts=aligned_zeros(N + 1, LANES),
        ends=np.full(N + WORD, math.inf),
        forcing=np.zeros(N, FORCING),
        status=np.zeros(N, np.int8),
        threshold=threshold,
        jumps=np.zeros((0, 0)) if jumps is None else jumps,
        way=np.zeros(TERMS),
        stride=span / 4,
        longest=longest,
        steps_per_time=pieces.STEPS_PER_TIME / unit_of_time,
        stops=np.append(stops, math.inf),
        crossings=new_agenda(N),
        endings=new_heap(N),
        changed=new_oscillator_set(N),
        step=step,
        batch=Batch(np.zeros(BATCH + LANES, np.int64), aligned_zeros(pieces.PEAK + 1, BATCH)),
        state=scalars(window="f8", window_end="f8", steps_before="i8", steps="i8"),
    )
