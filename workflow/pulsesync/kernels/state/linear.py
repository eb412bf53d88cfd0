"""The motion of oscillators whose flow is linear, dy/dt = Ay + b, with one A for each kind of them.

Why it is exact: b is carried as further variables that never change, so y(s) = exp(As) z, where s
is the time since the start of a short *window*. Within it the series of exp(As) has converged to
rounding, with equal time constants as with any others. An oscillator is kept as its z, so a pulse
that adds g to y adds exp(-As) g to z, and that vector is the same for every receiver.

Who fires next: each oscillator has a *headroom*, the least by which it stays under the threshold
for the rest of the window. A pulse takes off it the most that it could add. Only those with no
headroom left are examined, by finding the first root of their own polynomial.

A pulse to all is added once, to a *common* z. Everyone keeps a *reserve* of headroom for these
pulses, and the window ends when that is spent. Only the few who are within the reserve of the
threshold, the *near*, are examined again after each.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import uint64

from pulsesync.compiler.jit import (
    as_bool,
    as_int64,
    compiled,
    inlined,
    rarely,
    scalars,
    with_methods,
)
from pulsesync.compiler.lanes import (
    LANES,
    filled,
    larger,
    load,
    magnitude,
    not_positive,
    padded,
    store,
)
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.state.calls import BLEW_UP, HUGE, VARIABLES, Calls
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
    value_and_slope,
)
from pulsesync.kernels.state.propagator import BACK, FORTH, Propagator

SHORTEST_WINDOW = 2.0**-20  # of the longest
SCANNED_PER_EXAMINATION, EXAMINATIONS_PER_FIRING = 24, 8  # equal costs, and what cannot be saved
EXAMINATIONS_PER_ROOT = 2


@with_methods
class Linear(NamedTuple):
    z: np.ndarray  # variable x oscillator, and then the constants
    headroom: np.ndarray
    common: np.ndarray
    status: np.ndarray
    kinds: np.ndarray  # by oscillator
    edges: np.ndarray  # the first oscillator of each kind, and then N
    pinned: np.ndarray  # the first variable of those that are held
    propagator: Propagator
    threshold: Threshold
    crossings: Agenda
    approaches: Agenda  # when each will become near
    near: OscillatorSet
    changed: OscillatorSet  # to be examined
    is_shared: bool  # whether pulses go to the common z
    scratch: np.ndarray
    terms: np.ndarray
    state: Any

    def adds(self) -> bool:
        """Whether pulses can be added, without a call of ``respond``."""
        return self.propagator.is_additive()

    def kind_of(self, i: int) -> int:
        return as_int64(self.kinds[uint64(i)]) if len(self.edges) > 2 else as_int64(0)

    def begin(self, calls: Calls, start: np.ndarray) -> None:
        state = self.state
        state.opened = state.reserve = state.spent = 0.0
        state.length, state.waste = self.propagator.longest / 4, 0
        self.crossings.forget_all()
        self.approaches.forget_all()
        for v in range(len(start)):
            self.common[v] = 0.0
            for i in range(start.shape[1]):
                self.z[v, i] = start[v, i]
        for i in range(len(self.status)):
            self.status[i] = FREE
        self.changed.clear()
        _open_window(self, 0.0)

    def shift(self, by: float) -> None:
        self.state.opened -= by
        self.crossings.move_back(by)
        self.approaches.move_back(by)

    def next_event(self, calls: Calls, t: float, limit: float) -> float:
        """The next firing by flow, or the end of the window, or ``limit`` if that is earlier."""
        limit = min(limit, self.state.opened + self.state.length)
        return _settle(self, calls, t, limit, as_bool(True))

    def arrive_at(self, calls: Calls, t: float) -> None:
        if rarely(t >= self.state.opened + self.state.length):
            _open_window(self, t)
            _settle(self, calls, t, t, as_bool(False))

    def take_firers(self, calls: Calls, t: float, fired: np.ndarray, count: int) -> int:
        """Append those at threshold to ``fired``."""
        _settle(self, calls, t, t, as_bool(True))
        while self.crossings.earliest() <= t + TIE:
            i = self.crossings.take_earliest()
            self.status[uint64(i)], fired[uint64(count)] = FIRED, i
            self.state.waste -= EXAMINATIONS_PER_FIRING
            count += 1
        return count

    def read(self, calls: Calls, i: int, t: float, lane: int) -> None:
        """Put its variables into a lane of the inputs."""
        kind, is_held = self.kind_of(i), self.status[uint64(i)] == HELD
        self.propagator.turn_to(t - self.state.opened)
        for v in range(len(self.z)):
            self.scratch[v] = self.z[v, uint64(i)] + self.common[v]
        for v in range(calls.variables()):
            calls.put(
                VARIABLES + v, lane, self.propagator.moved(kind, is_held, FORTH, self.scratch, v)
            )
        if is_held:
            calls.put(VARIABLES, lane, self.pinned[uint64(i)])

    def write(self, calls: Calls, i: int, t: float, lane: int, status: int) -> None:
        """Take its variables from a lane of the results. It has been read at this time."""
        n, y = calls.variables(), self.scratch
        for v in range(len(self.z)):
            y[v] = calls.result(v, lane) if v < n else self.z[v, uint64(i)]
        for v in range(n):
            back = self.propagator.moved(self.kind_of(i), status == HELD, BACK, y, v)
            self.z[v, uint64(i)] = back - self.common[v]
        self.status[uint64(i)], self.pinned[uint64(i)] = status, y[0]
        self.changed.include(i)

    def add_pulses(
        self, t: float, receivers: np.ndarray, sizes: np.ndarray, count: int, origin: int
    ) -> None:
        z, headroom, effects = self.z, self.headroom, self.propagator.effects
        self.propagator.aim(t - self.state.opened, self.state.length + OVERLAP)
        rises, channels = self.propagator.rises, self.propagator.jumps.shape[1]
        for at in range(uint64(count)):
            i, size = np.uint32(receivers[at]), sizes[at]
            row = uint64(self.kind_of(as_int64(i)) * channels + 2 * origin + (size < 0))
            for v in range(uint64(effects.shape[1])):
                z[v, i] += size * effects[row, v]
            headroom[i] = left = headroom[i] - size * rises[row]
            if rarely(not left > 0):
                self.changed.include(as_int64(i))

    def add_to_others(self, t: float, sender: int, size: float) -> None:
        sign, state = uint64(size < 0), self.state
        self.propagator.aim(t - state.opened, state.length + OVERLAP)
        state.spent += size * self.propagator.rises[sign]
        for v in range(self.propagator.effects.shape[1]):
            self.common[v] += size * self.propagator.effects[sign, v]
            self.z[v, uint64(sender)] -= size * self.propagator.effects[sign, v]
        self.changed.include(sender)
        state.is_stirred = True


@inlined
def _affordable_waste(motion: Linear) -> int:
    """As many examinations as cost one scan of everyone."""
    return 4 + len(motion.status) // SCANNED_PER_EXAMINATION


@inlined
def _adapt(motion: Linear) -> None:
    """A shorter window means more scans, and fewer examinations. No result depends on it."""
    state, longest = motion.state, motion.propagator.longest
    state.reserve = max(1.5 * state.spent, 0.5 * state.reserve)
    if state.waste > 2 * _affordable_waste(motion):
        state.length = max(0.75 * state.length, SHORTEST_WINDOW * longest)
    elif state.waste < _affordable_waste(motion):
        state.length = min(1.25 * state.length, longest)
    state.spent, state.waste, state.is_stirred = 0.0, 0, False


@inlined
def _free_the_held(motion: Linear) -> None:
    """Give each the z that takes a free oscillator to the same state by now."""
    z, propagator, y = motion.z, motion.propagator, motion.terms
    for i in range(len(motion.status)):
        if motion.status[i] == HELD:
            for v in range(len(z)):
                y[v] = motion.scratch[v] = z[v, i]
            for v in range(propagator.variables):
                y[v] = propagator.moved(motion.kind_of(i), True, FORTH, motion.scratch, v)
            for v in range(propagator.variables):
                z[v, i] = propagator.moved(motion.kind_of(i), False, BACK, y, v)


@inlined
def _bring_forward(motion: Linear, kind: int) -> None:
    """Those of one kind. The last lanes may hold others, which are left as they are."""
    z, y, propagator, threshold = motion.z, motion.scratch, motion.propagator, motion.threshold
    (m, stride), n, end = z.shape, propagator.variables, motion.edges[kind + 1]
    changes, ends, bulges = propagator.changes[kind, FORTH], propagator.ends, propagator.bulges
    propagator.bound_window(kind, motion.state.length + OVERLAP)
    for first in range(motion.edges[kind], end, LANES):
        for v in range(m):
            store(y, v * LANES, load(z, v * stride + first) + motion.common[v])
        at_end = bulge = filled(0.0)
        for v in range(m):
            change = filled(0.0)
            for w in range(m if v < n else 0):
                change = change + load(y, w * LANES) * changes[uint64(v * m + w)]
            now = load(y, v * LANES) + change
            store(z, v * stride + first, now)
            at_end, bulge = at_end + now * ends[v], bulge + magnitude(now) * bulges[v]
        at_start = load(z, first)
        if threshold.variable:
            at_start = at_start - load(z, threshold.variable * stride + first)
        ceiling = load(threshold.levels, first) - threshold.tie - motion.state.reserve
        headroom = ceiling - bulge - larger(at_start, at_end)
        store(motion.headroom, first, headroom)
        lacking = not_positive(headroom)
        while lacking:
            i, lacking = first + trailing_zeros(lacking), lacking & (lacking - 1)
            if i < end:
                motion.changed.include(i)
    for i in range(end, first + LANES):
        for v in range(m):
            z[v, i] = y[v * LANES + i - first]


@compiled
def _open_window(motion: Linear, t: float) -> None:
    """Bring everyone to this time, and find their headroom."""
    propagator, state = motion.propagator, motion.state
    propagator.turn_to(t - state.opened)
    if propagator.holding_matters():
        _free_the_held(motion)
    _adapt(motion)
    state.opened = t
    motion.crossings.clear()
    motion.approaches.clear()
    motion.near.clear()
    for kind in range(len(motion.edges) - 1):
        _bring_forward(motion, kind)
    for v in range(len(motion.common)):
        motion.common[v] = 0.0


@inlined
def _examine(motion: Linear, calls: Calls, i: int, t: float, has_jumped: bool) -> None:
    state, terms, threshold = motion.state, motion.terms, motion.threshold
    size = 0.0
    for v in range(len(motion.z)):
        motion.scratch[v] = motion.z[v, uint64(i)] + motion.common[v]
        size += abs(motion.scratch[v])
    motion.crossings.cancel(i)
    motion.approaches.cancel(i)
    motion.headroom[uint64(i)] = math.inf
    if rarely(not size < HUGE):
        for v in range(calls.variables()):
            calls.put(VARIABLES + v, 0, motion.scratch[v])
        calls.note_failure(BLEW_UP, i, t, 0)
    if motion.status[uint64(i)] != FREE or calls.has_failed():
        return
    degree, s, end = motion.propagator.state.degree, t - state.opened, state.length + OVERLAP
    motion.propagator.expand_first(motion.kind_of(i), motion.scratch, terms)
    x = terms[0] + value_and_slope(terms, degree, s)[0]
    x_end = terms[0] + value_and_slope(terms, degree, end)[0]
    bend = greatest_bend(terms, degree, end)
    level = threshold.levels[uint64(i)]
    ceiling = level - threshold.tie - (state.reserve - state.spent)
    headroom = ceiling - max(x, x_end) - bend * (end - s) ** 2 / 8
    motion.headroom[uint64(i)], state.waste = headroom, state.waste + 1
    if headroom > 0:
        return
    state.waste += EXAMINATIONS_PER_ROOT
    if has_jumped and x >= level - threshold.tie:
        motion.crossings.book(i, t)
    elif motion.is_shared and not motion.near.holds(i):
        when = first_crossing(terms, degree, bend, s, end, ceiling, 0.0)
        motion.approaches.book(i, t + (when - s))
    else:
        when = first_crossing(terms, degree, bend, s, end, level, threshold.passed_by)
        motion.crossings.book(i, t + (when - s))


@compiled
def _examine_all(motion: Linear, calls: Calls, t: float, limit: float, have_jumped: bool) -> None:
    state = motion.state
    if state.is_stirred:
        if state.spent > state.reserve or state.waste > 8 * _affordable_waste(motion):
            _open_window(motion, t)
        for at in range(motion.near.size()):
            if motion.status[uint64(motion.near.member(at))] == FREE:
                motion.changed.include(motion.near.member(at))
        state.is_stirred = False
    while True:
        if not motion.changed.size():
            if motion.approaches.earliest() > min(motion.crossings.earliest(), limit) + TIE:
                return
            i = motion.approaches.take_earliest()
            motion.near.include(i)
            motion.changed.include(i)
            have_jumped = False
        _examine(motion, calls, motion.changed.take_last(), t, have_jumped)


@inlined
def _settle(motion: Linear, calls: Calls, t: float, limit: float, have_jumped: bool) -> float:
    """Returns the time of the first crossing, or the limit."""
    is_approaching = motion.approaches.heap.least() <= limit + TIE
    if motion.changed.size() or motion.state.is_stirred or is_approaching:
        _examine_all(motion, calls, t, limit, have_jumped)
    return min(motion.crossings.earliest(), limit)


def new_linear(
    edges: np.ndarray, propagator: Propagator, threshold: Threshold, is_even: bool
) -> Linear:
    N, m, is_shared = int(edges[-1]), len(propagator.ends), is_even and propagator.is_additive()
    times = dict.fromkeys(("opened", "length", "reserve", "spent"), "f8")
    return Linear(
        z=np.zeros((m, padded(N) + LANES)),
        headroom=np.empty(N + LANES),
        common=np.zeros(m),
        status=np.zeros(N, np.int8),
        kinds=np.repeat(np.arange(len(edges) - 1, dtype=np.uint8), np.diff(edges)),
        edges=edges,
        pinned=np.empty(N),
        propagator=propagator,
        threshold=threshold,
        crossings=new_agenda(N),
        approaches=new_agenda(N),
        near=new_oscillator_set(N),
        changed=new_oscillator_set(N),
        is_shared=is_shared,
        scratch=np.zeros(m * LANES),
        terms=np.zeros(max(propagator.firsts.shape[1:])),
        state=scalars(**times, waste="i8", is_stirred="?"),
    )
