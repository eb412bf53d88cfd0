"""When a polynomial first reaches the threshold, and who is due at what time."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import as_int64, compiled, inlined, with_methods
from pulsesync.compiler.lanes import LANES
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.common.queues import Heap, new_heap

FREE, FIRED, HELD = range(3)  # FIRED lasts until the end of the instant
# A flow must pass the threshold by this share of it. One that only nears it for ever never fires.
PASSED_BY = 1e-13
BELOW = 4  # ties under the threshold, where one that fires on crossing is ready again
OVERLAP = 4 * TIE  # a polynomial is searched this far past its end, so that no tie is cut in two


@with_methods
class Threshold(NamedTuple):
    levels: np.ndarray  # by oscillator; 0 if it is a variable
    variable: int  # that is the threshold, or else 0
    tie: float  # a jump that ends this close has reached it
    passed_by: float
    # These are empty unless oscillators fire on crossing.
    sides: np.ndarray  # -1 from a crossing until it is below again, and otherwise 1
    is_resting: np.ndarray  # refractory, which then only keeps it from firing

    def side(self, i: int) -> float:
        return self.sides[uint64(i)] if len(self.sides) else 1.0

    def beyond(self, i: int, x: float, level: float) -> float:
        """How far it has passed its next mark: the threshold, or on the way down, just under it."""
        return x - level if self.side(i) > 0 else level - x - BELOW * self.tie


def new_threshold(N: int, variable: int, scale: float, on_crossing: bool) -> Threshold:
    sides, is_resting = (np.zeros(N if on_crossing else 0, kind) for kind in (float, bool))
    levels = np.zeros(N + LANES)
    return Threshold(levels, variable, TIE * scale, PASSED_BY * scale, sides, is_resting)


@inlined
def value_and_slope(terms: np.ndarray, degree: int, s: float) -> tuple[float, float]:
    """Without the constant term."""
    value, slope = terms[uint64(degree)], 0.0
    for k in range(degree - 1, 0, -1):
        value, slope = value * s + terms[uint64(k)], slope * s + value
    return value * s, slope * s + value


@inlined
def greatest_bend(terms: np.ndarray, degree: int, end: float) -> float:
    """A bound on the size of the second derivative, from 0 to ``end``."""
    bend = 0.0
    for k in range(degree, 1, -1):
        bend = bend * end + k * (k - 1) * abs(terms[uint64(k)])
    return bend


@compiled
def first_crossing(
    terms: np.ndarray, degree: int, bend: float, s: float, end: float, level: float, margin: float
) -> float:
    """When, from s to ``end``, it first reaches the level on its way past level + margin; or inf.

    Each step goes as far as a parabola that lies above the polynomial needs to get there. So no
    step can pass a crossing, however brief, and near one the steps converge as Newton's do.
    """
    earliest, rise_needed = s, (level - terms[0]) + margin
    while s <= end:
        value, slope = value_and_slope(terms, degree, s)
        gap, step = rise_needed - value, 0.0
        if gap > 0:
            radical = math.sqrt(slope * slope + 2 * bend * gap)
            step = 2 * gap / (slope + radical) if slope >= 0 else (radical - slope) / bend
        s += step
        if s <= end and (step < 3e-16 * s or gap <= 0 or bend * step * step < 1e-17 * slope * end):
            back = margin / slope if slope * slope > 100 * bend * margin and slope > 0 else 0.0
            return max(s - back, earliest)
    return math.inf


@with_methods
class Agenda(NamedTuple):
    """A time for each oscillator, or inf. The heap's keys may be early, until they come up."""

    times: np.ndarray
    heap: Heap

    def clear(self) -> None:
        while self.heap.least() < math.inf:
            self.times[uint64(self.heap.take_least())] = math.inf

    def forget_all(self) -> None:
        self.heap.empty()
        for i in range(len(self.times)):
            self.times[i] = math.inf

    def book(self, i: int, t: float) -> None:
        self.times[uint64(i)] = t
        if t < math.inf:
            self.heap.offer(as_int64(i), t)

    def cancel(self, i: int) -> None:
        self.times[uint64(i)] = math.inf

    def earliest(self) -> float:
        if self.heap.least() < math.inf and _is_early(self):
            _put_off(self)
        return self.heap.least()

    def take_earliest(self) -> Any:
        i = self.heap.take_least()
        self.cancel(i)
        return i

    def move_back(self, by: float) -> None:
        self.heap.move_back(by)
        for at in range(1, self.heap.members[0] + 1):
            self.times[uint64(self.heap.members[at])] -= by


@inlined
def _is_early(agenda: Agenda) -> bool:
    return agenda.times[uint64(agenda.heap.members[1])] > agenda.heap.least()


@compiled
def _put_off(agenda: Agenda) -> None:
    while agenda.heap.least() < math.inf and _is_early(agenda):
        i = agenda.heap.take_least()
        agenda.book(i, agenda.times[uint64(i)])


def new_agenda(N: int) -> Agenda:
    return Agenda(np.empty(N), new_heap(N))


@with_methods
class OscillatorSet(NamedTuple):
    """A set of oscillators. ``members[0]`` is their number."""

    members: np.ndarray
    flags: np.ndarray

    def size(self) -> int:
        return as_int64(self.members[0])

    def holds(self, i: int) -> bool:
        return self.flags[uint64(i)]

    def member(self, at: int) -> int:
        return as_int64(self.members[uint64(at + 1)])

    def include(self, i: int) -> None:
        size = self.size()
        self.members[uint64(size + 1)] = i
        self.members[0], self.flags[uint64(i)] = size + (not self.flags[uint64(i)]), True

    def take_last(self) -> int:
        i = self.member(self.size() - 1)
        self.members[0] -= 1
        self.flags[uint64(i)] = False
        return i

    def clear(self) -> None:
        while self.size():
            self.take_last()


def new_oscillator_set(N: int) -> OscillatorSet:
    return OscillatorSet(np.zeros(N + 2, np.int32), np.zeros(N, np.bool_))
