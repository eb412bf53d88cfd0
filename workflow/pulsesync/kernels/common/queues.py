"""A priority queue of oscillators, and a first-in, first-out queue of timed events."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import as_int64, compiled, rarely, scalars, with_methods

ABSENT, BARRED = -1, -2


@compiled
def _sift_up(keys: Any, members: Any, places: Any, at: int, who: int, key: float) -> None:
    while at > 1 and keys[uint64(at >> 1)] > key:
        other = members[uint64(at >> 1)]
        keys[uint64(at)], members[uint64(at)] = keys[uint64(at >> 1)], other
        places[uint64(other)] = at
        at >>= 1
    keys[uint64(at)], members[uint64(at)], places[uint64(who)] = key, who, at


@with_methods
class Heap(NamedTuple):
    """A binary heap from index 1. ``members[0]`` is its size, and the key after the last is inf."""

    keys: np.ndarray
    members: np.ndarray
    places: np.ndarray  # by oscillator: its index, ABSENT, or BARRED from entering

    def empty(self) -> None:
        self.members[0], self.keys[1] = 0, math.inf
        for who in range(len(self.places)):
            self.places[who] = ABSENT

    def least(self) -> float:
        return self.keys[1]

    def offer(self, who: int, key: float) -> None:
        """Add an oscillator, or lower its key. A higher key is ignored."""
        at = as_int64(self.places[uint64(who)])
        if at == ABSENT:
            at = as_int64(self.members[0]) + 1
            self.members[0], self.keys[uint64(at + 1)] = at, math.inf
        elif at == BARRED or self.keys[uint64(at)] <= key:
            return
        _sift_up(self.keys, self.members, self.places, at, as_int64(who), key)

    def move_back(self, by: float) -> None:
        for at in range(1, self.members[0] + 1):
            self.keys[at] -= by

    def take_least(self) -> Any:
        keys, members, places = self
        who, size = as_int64(members[1]), as_int64(members[0])
        last, key = as_int64(members[uint64(size)]), keys[uint64(size)]
        members[0], keys[uint64(size)] = size - 1, math.inf
        if size > 1:
            # The hole sinks to the bottom without a branch to mispredict; the last fills it.
            at = as_int64(1)
            while 2 * at < size:
                child = 2 * at + (keys[uint64(2 * at + 1)] < keys[uint64(2 * at)])
                other = members[uint64(child)]
                keys[uint64(at)], members[uint64(at)] = keys[uint64(child)], other
                places[uint64(other)] = at
                at = child
            _sift_up(keys, members, places, at, last, key)
        places[uint64(who)] = ABSENT
        return who


def new_heap(N: int) -> Heap:
    return Heap(np.empty(N + 2), np.empty(N + 2, np.int32), np.empty(N, np.int32))


@with_methods
class Line(NamedTuple):
    """Events in order of time. It slides back to the start, so little of its room is touched."""

    times: np.ndarray
    who: np.ndarray
    loads: np.ndarray  # a number for each event, unless it is empty
    ends: Any

    def empty(self) -> None:
        self.ends.head = self.ends.tail = 0
        self.ends.origin = 0.0

    def length(self) -> int:
        return self.ends.tail - self.ends.head

    def next_time(self) -> float:
        return self.times[uint64(self.ends.head)] if self.length() else math.inf

    def add(self, who: int, t: float) -> None:
        ends = self.ends
        if rarely(ends.head > self.length() + 1024 or ends.tail == len(self.times)):
            for at in range(self.length()):
                self.times[at], self.who[at] = self.times[ends.head + at], self.who[ends.head + at]
            for at in range(self.length() if len(self.loads) else 0):
                self.loads[at] = self.loads[ends.head + at]
            ends.head, ends.tail = 0, self.length()
        self.times[uint64(ends.tail)], self.who[uint64(ends.tail)] = t, who
        ends.tail += 1

    def insert(self, who: int, t: float) -> None:
        """As ``add``, but it may be earlier than some that an earlier stage left."""
        self.add(who, t)
        at = self.ends.tail - 1
        while rarely(at > self.ends.head and self.times[uint64(at - 1)] > t):
            self.times[at], self.who[at] = self.times[at - 1], self.who[at - 1]
            self.times[at - 1], self.who[at - 1], at = t, who, at - 1

    def add_with(self, who: int, t: float, load: float) -> None:
        self.add(who, t)
        self.loads[uint64(self.ends.tail - 1)] = load

    def take_next(self) -> int:
        """Returns its place, which is valid until the next ``add``."""
        self.ends.head += 1
        return self.ends.head - 1

    def take_until(self, t: float) -> slice:
        """Where in ``who`` the events up to t were. It is valid until the next ``add``."""
        first = self.ends.head
        while self.next_time() <= t:
            self.ends.head += 1
        return slice(first, self.ends.head)

    def shift(self, by: float) -> None:
        self.ends.origin += by
        for at in range(self.ends.head, self.ends.tail):
            self.times[at] -= by


def new_line(room: int, with_loads: bool = False) -> Line:
    arrays = np.empty(room), np.empty(room, np.int32), np.empty(room if with_loads else 0)
    return Line(*arrays, scalars(head="i8", tail="i8", origin="f8"))
