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

from pulsesync.compiler.jit import as_int64, compiled, inlined, rarely, scalars, with_methods
from pulsesync.compiler.lanes import LANES, load, not_positive, padded, root, store
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.state.calls import BLEW_UP, HUGE, TOO_STIFF, VARIABLES, Calls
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
from pulsesync.kernels.state.runge_kutta import (
    DEGREE,
    ERROR,
    FREEDOM,
    LENGTH,
    PEAK,
    START,
    Step,
    starting_rate,
    take_step,
)

TERMS = DEGREE + 1
FIRST_STEP, SHORTEST_STEP = 1e-3, 5e-16
SAFETY, MOST_SHRINKING, MOST_GROWTH = 0.85, 0.2, 4.0
WINDOWS_PER_PIECE = 14
# A flow is too stiff if an oscillator takes more steps than this, in the model's unit of time.
STEPS_PER_TIME, STEPS_AT_ONCE = 1e5, 2e4
# A jump in t takes a few forced steps. More in a row, and no upswing, mean that the flow blows up.
MOST_FORCED, FORCED_PER_STRIDE = 16, 64
# A jump often calls for a shorter step. ``after_jump`` is the length that suited the last one.
_LENGTHS = ("length", "next_length", "after_jump")
_COUNTS = ("debt", "has_jumped", "forced", "is_soaring")
PIECE = np.dtype([(name, "f8") for name in ("start", *_LENGTHS, *_COUNTS)])


@with_methods
class Stepped(NamedTuple):
    terms: np.ndarray  # oscillator x variable x power, flat but for the oscillator
    pieces: np.ndarray
    ends: np.ndarray  # of the pieces
    status: np.ndarray
    threshold: Threshold
    jumps: np.ndarray  # channel x variable, as in Propagator, if all have the same
    way: np.ndarray  # a piece's polynomial for how far it is beyond its next mark
    stride: float  # the furthest that the first variable may go in a step, near its usual range
    longest: float  # step
    steps_per_time: float  # at most
    stops: np.ndarray  # times at which steps must end, in order; the last is inf
    crossings: Agenda
    endings: Agenda  # of the pieces that end within the window
    changed: OscillatorSet  # in need of a piece
    step: Step
    lanes: np.ndarray  # the oscillator in each
    state: Any

    def adds(self) -> bool:
        return len(self.jumps) > 0

    def begin(self, calls: Calls, start: np.ndarray) -> None:
        state = self.state
        state.window, state.window_end, state.made, state.steps = FIRST_STEP, 0.0, 0, 0
        self.crossings.forget_all()
        self.endings.forget_all()
        self.changed.clear()
        for i in range(len(self.status)):
            piece = self.pieces[i]
            piece.next_length, piece.after_jump, piece.debt = FIRST_STEP, FIRST_STEP, 0.0
            piece.forced = piece.is_soaring = 0.0
            for v in range(len(start)):
                calls.results[v * LANES] = start[v, i]
            self.write(calls, i, 0.0, as_int64(0), as_int64(FREE))

    def shift(self, by: float) -> None:
        for i in range(len(self.status)):
            self.pieces[i].start -= by
            self.ends[i] -= by
        self.state.window_end -= by
        self.crossings.move_back(by)
        self.endings.move_back(by)

    def next_event(self, calls: Calls, t: float, limit: float) -> float:
        if self.changed.size():
            _renew(self, calls, t)
        return min(self.crossings.earliest(), self.endings.earliest(), self.state.window_end, limit)

    def arrive_at(self, calls: Calls, t: float) -> None:
        if t >= self.state.window_end:
            _open_window(self, calls, t)
        while self.endings.earliest() <= t:
            _cut(self, calls, self.endings.take_earliest(), t)

    def take_firers(self, calls: Calls, t: float, fired: np.ndarray, count: int) -> int:
        while self.crossings.earliest() <= t + TIE:
            i = self.crossings.take_earliest()
            if _beyond(self, as_int64(i)) < -self.threshold.tie:
                _land_on_threshold(self, calls, as_int64(i), t)
            self.status[uint64(i)], fired[uint64(count)] = FIRED, i
            count += 1
        return count

    def share_passed(self, i: int, t: float) -> float:
        return (t - self.pieces[uint64(i)].start) / self.pieces[uint64(i)].length

    def value(self, i: int, v: int, s: float) -> float:
        terms, at = self.terms[uint64(i)], uint64(v * TERMS)
        square, odd, even = s * s, terms[at + uint64(DEGREE)], terms[at + uint64(DEGREE - 1)]
        for power in range(DEGREE - 2, 0, -2):  # two chains, which a processor runs side by side
            odd = odd * square + terms[at + uint64(power)]
            even = even * square + terms[at + uint64(power - 1)]
        return even + s * odd if s else terms[at]

    def read(self, calls: Calls, i: int, t: float, lane: int) -> None:
        s = self.share_passed(i, t)
        for v in range(calls.variables()):
            calls.put(VARIABLES + v, lane, self.value(i, v, s))

    def write(self, calls: Calls, i: int, t: float, lane: int, status: int) -> None:
        for v in range(calls.variables()):
            self.terms[uint64(i), uint64(v * TERMS)] = calls.result(v, lane)
        self.status[uint64(i)] = status
        _note_jump(self, i, t)

    def add_pulses(
        self, t: float, receivers: np.ndarray, sizes: np.ndarray, count: int, origin: int
    ) -> None:
        for at in range(count):
            _add_pulse(self, as_int64(receivers[at]), t, sizes[at], origin)

    def add_to_others(self, t: float, sender: int, size: float) -> None:
        for i in range(len(self.status)):
            if i != sender:
                _add_pulse(self, i, t, size, as_int64(0))


@inlined
def _level(motion: Stepped, i: int) -> float:
    """Its threshold at the start of its piece."""
    variable = motion.threshold.variable
    return (
        motion.terms[uint64(i), variable * TERMS]
        if variable
        else motion.threshold.levels[uint64(i)]
    )


@inlined
def _beyond(motion: Stepped, i: int) -> float:
    return motion.threshold.beyond(i, motion.terms[uint64(i), 0], _level(motion, i))


@inlined
def _note_jump(motion: Stepped, i: int, t: float) -> None:
    piece, threshold = motion.pieces[uint64(i)], motion.threshold
    piece.start, piece.length, piece.debt = t, 1.0, max(piece.debt - 1, 0.0)
    piece.next_length, piece.has_jumped = min(piece.next_length, piece.after_jump), True
    motion.changed.include(i)
    is_ready = _beyond(motion, i) >= -threshold.tie
    motion.crossings.book(i, t if is_ready and motion.status[uint64(i)] == FREE else math.inf)


@inlined
def _add_pulse(motion: Stepped, i: int, t: float, size: float, origin: int) -> None:
    s, is_held = motion.share_passed(i, t), motion.status[uint64(i)] == HELD
    for v in range(motion.jumps.shape[1]):
        jump = (
            0.0 if is_held and v == 0 else size * motion.jumps[uint64(2 * origin + (size < 0)), v]
        )
        motion.terms[uint64(i), uint64(v * TERMS)] = motion.value(i, v, s) + jump
    _note_jump(motion, i, t)


@inlined
def _cut(motion: Stepped, calls: Calls, i: int, t: float) -> None:
    """End its piece here."""
    s = motion.share_passed(i, t)
    for v in range(calls.variables()):
        motion.terms[uint64(i), uint64(v * TERMS)] = motion.value(i, v, s)
    motion.pieces[uint64(i)].start = t
    motion.changed.include(i)


@compiled
def _land_on_threshold(motion: Stepped, calls: Calls, i: int, t: float) -> None:
    """In a steep upswing, the rounding of the time would put it far to either side."""
    _cut(motion, calls, i, t)
    motion.terms[uint64(i), 0] = _level(motion, i)


@compiled
def _open_window(motion: Stepped, calls: Calls, t: float) -> None:
    state, N = motion.state, len(motion.status)
    state.window *= 0.8 if state.made * WINDOWS_PER_PIECE > 2 * N else 1.25
    state.window = min(max(state.window, TIE), motion.longest)
    state.window_end, state.made = t + state.window, 0
    for first in range(0, N, LANES):
        ending = not_positive(load(motion.ends, first) - state.window_end)
        while ending:
            i, ending = first + trailing_zeros(ending), ending & (ending - 1)
            piece = motion.pieces[uint64(i)]
            if N >= 2 * LANES and t - piece.start >= 0.7 * piece.length:
                _cut(motion, calls, i, t)
            else:
                motion.endings.book(i, motion.ends[uint64(i)])


@inlined
def _give_up(motion: Stepped, calls: Calls, cause: int, i: int, t: float) -> None:
    motion.read(calls, i, t, as_int64(0))
    calls.note_failure(cause, i, t, 0)
    motion.changed.clear()


@inlined
def _accept(motion: Stepped, calls: Calls, i: int, t: float, lane: int) -> None:
    step, piece, terms = motion.step, motion.pieces[uint64(i)], motion.terms[uint64(i)]
    for v in range(calls.variables()):
        for at in range(1, TERMS):
            terms[uint64(v * TERMS + at)] = step.terms[uint64((v * TERMS + at) * LANES + lane)]
    piece.length = h = step.facts[uint64(LENGTH * LANES + lane)]
    piece.debt = max(piece.debt - h * motion.steps_per_time, 0.0)
    piece.after_jump = piece.next_length if piece.has_jumped else piece.after_jump
    piece.has_jumped = False
    motion.ends[uint64(i)], threshold = t + h, motion.threshold
    motion.endings.book(i, t + h if t + h <= motion.state.window_end else math.inf)
    motion.state.made += 1
    if motion.crossings.times[uint64(i)] > t:  # otherwise it has jumped to the threshold
        share, peak = math.inf, step.facts[uint64(PEAK * LANES + lane)]
        is_near = peak >= _level(motion, i) - 1e3 * threshold.tie or threshold.side(i) < 0
        if rarely(is_near or threshold.variable > 0) and motion.status[i] == FREE:
            way, end = motion.way, 1 + min(OVERLAP / h, 0.01)
            for at in range(1, TERMS):
                moving = terms[threshold.variable * TERMS + at] if threshold.variable else 0.0
                way[at] = threshold.side(i) * (terms[at] - moving)
            way[0], bend = _beyond(motion, i), greatest_bend(way, as_int64(DEGREE), end)
            share = first_crossing(way, as_int64(DEGREE), bend, 0.0, end, 0.0, threshold.passed_by)
        motion.crossings.book(i, t + share * h)


@compiled
def _force_step(motion: Stepped, calls: Calls, i: int, t: float, lane: int, stride: float) -> bool:
    """Where no step is short enough, go on by Euler's method. False if the flow blows up.

    The time that passes is lost in rounding. So this crosses a jump in t, and follows an upswing to
    the threshold or to where its flow overflows.
    """
    step, piece, terms = motion.step, motion.pieces[uint64(i)], motion.terms[uint64(i)]
    h = step.facts[LENGTH * LANES + lane]
    level = _level(motion, i) if motion.threshold.side(i) > 0 else math.inf
    x, speed = terms[0], starting_rate(step, as_int64(0), lane)
    is_rising = h * speed > 1e-9 * (abs(x) + step.sizes[0])
    overflows = piece.is_soaring and not speed < math.inf
    time = min(h, stride / FORCED_PER_STRIDE / speed, (level - x) / speed) if is_rising else h
    piece.forced, piece.is_soaring = piece.forced + (not is_rising), time < h
    for v in range(calls.variables()):
        if not (overflows or abs(time * starting_rate(step, as_int64(v), lane)) < HUGE):
            return False
    for v in range(calls.variables()):
        if not overflows:
            terms[v * TERMS] += time * starting_rate(step, as_int64(v), lane)
        for power in range(1, TERMS):
            step.terms[(v * TERMS + power) * LANES + lane] = 0.0
    if overflows or (is_rising and terms[0] >= level - motion.threshold.tie):
        terms[0] = level
        motion.crossings.book(i, t)
    step.facts[PEAK * LANES + lane], piece.next_length = -math.inf, SHORTEST_STEP
    return piece.forced <= MOST_FORCED + calls.variables()


@compiled
def _renew(motion: Stepped, calls: Calls, t: float) -> None:
    """Give a piece to all who lack one. A step whose error is too large is tried again, shorter."""
    step, now = motion.step, calls.time_at(t)
    longest = motion.longest
    if len(motion.stops) > 1:
        longest = min(longest, motion.stops[np.searchsorted(motion.stops, now + 1e-10)] - now)
    while motion.changed.size():
        count = min(motion.changed.size(), LANES)
        for lane in range(count):
            i = motion.lanes[lane] = motion.changed.take_last()
            h = min(motion.pieces[uint64(i)].next_length, longest)
            step.facts[START * LANES + lane] = t
            step.facts[LENGTH * LANES + lane] = (t + h) - t
            step.facts[FREEDOM * LANES + lane] = motion.status[uint64(i)] != HELD
            calls.put_own(i, lane)
            for v in range(calls.variables()):
                step.terms[uint64(v * TERMS * LANES + lane)] = motion.terms[uint64(i), v * TERMS]
        take_step(step, calls, count)
        motion.state.steps += count
        store(calls.results, 0, SAFETY / root(root(root(load(step.facts, ERROR * LANES)))))
        for lane in range(count):
            i, h = motion.lanes[lane], step.facts[LENGTH * LANES + lane]
            piece, factor = motion.pieces[uint64(i)], calls.results[lane]
            x, rise = step.terms[lane], abs(step.terms[LANES + lane])
            stride = max(motion.stride, 0.25 * abs(x - _level(motion, i)))
            is_good = factor >= SAFETY and rise <= 2 * stride
            factor = min(factor, MOST_GROWTH, stride / rise) if factor >= 0 else 0.0
            can_shrink = piece.next_length > SHORTEST_STEP
            wanted = min(h * max(factor, MOST_SHRINKING), motion.longest)
            piece.next_length = max(wanted, SHORTEST_STEP)
            piece.debt += 1
            if rarely(piece.debt > STEPS_AT_ONCE):
                _give_up(motion, calls, as_int64(TOO_STIFF), i, t)
                return
            if is_good:
                piece.forced = piece.is_soaring = 0.0
            elif rarely(not can_shrink):
                is_good = _force_step(motion, calls, i, t, lane, stride)
            if rarely(not (is_good or can_shrink) or not abs(x) < HUGE):
                _give_up(motion, calls, as_int64(BLEW_UP), i, t)
                return
            if is_good:
                _accept(motion, calls, i, t, lane)
            else:
                motion.changed.include(i)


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
        terms=np.zeros((N, len(step.terms) // LANES)),
        pieces=np.zeros(N, PIECE),
        ends=np.full(padded(N), math.inf),
        status=np.zeros(N, np.int8),
        threshold=threshold,
        jumps=np.zeros((0, 0)) if jumps is None else jumps,
        way=np.zeros(TERMS),
        stride=span / 4,
        longest=longest,
        steps_per_time=STEPS_PER_TIME / unit_of_time,
        stops=np.append(stops, math.inf),
        crossings=new_agenda(N),
        endings=new_agenda(N),
        changed=new_oscillator_set(N),
        step=step,
        lanes=np.zeros(LANES, np.int64),
        state=scalars(window="f8", window_end="f8", made="i8", steps="i8"),
    )
