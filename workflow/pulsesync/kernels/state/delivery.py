"""Who receives which pulses, and what these do to them.

A pulse's *origin* is 0, or else one plus its place among the from_ arguments of ``respond``. Its
*channel* is twice that, plus 1 if it is negative. On the wheel, N times it is added to the target.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import as_int64, compiled, inlined, rarely, with_methods
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.common.sources import Sources
from pulsesync.kernels.common.transmission import Transmission, Wires
from pulsesync.kernels.common.wheel import Wheel
from pulsesync.kernels.state.calls import (
    BATCH,
    EXCITATION,
    INHIBITION,
    RESPOND,
    TIME,
    VARIABLES,
    Calls,
)
from pulsesync.kernels.state.crossing import HELD, OscillatorSet


class Routes(NamedTuple):
    wires: Wires  # without starts on ``all``
    shares: np.ndarray  # by sender, if each sends one size of pulse to all its receivers
    transmission: Transmission
    wheel: Wheel  # pulses that each have a time of their own
    sources: Sources
    origins: np.ndarray  # by sender; empty if all are 0
    origin_of_kicks: int
    is_even: bool  # whether a firing's pulses can be taken as one, to all
    receivers: np.ndarray  # the pulses in hand
    sizes: np.ndarray


@with_methods
class Inbox(NamedTuple):
    """The pulses of one step, summed by receiver and channel."""

    sums: np.ndarray  # oscillator x channel
    receivers: OscillatorSet
    to_all: np.ndarray  # by sign for pulses to all, and then their number
    unheard: np.ndarray  # by oscillator: its own among those

    def take(self, receivers: np.ndarray, sizes: np.ndarray, count: int, origin: int) -> None:
        for at in range(count):
            self.sums[np.uint32(receivers[at]), uint64(2 * origin + (sizes[at] < 0))] += sizes[at]
            self.receivers.include(as_int64(receivers[at]))

    def take_for_others(self, sender: int, size: float) -> None:
        for tally in (self.to_all, self.unheard[uint64(sender)]):
            tally[uint64(size < 0)] += size
            tally[2] += 1

    def is_empty(self) -> bool:
        return self.receivers.size() == 0 and self.to_all[2] == 0


@inlined
def enter(motion: Any, calls: Calls, i: int, t: float, lane: int) -> None:
    """Put all that a function may ask for into a lane."""
    motion.read(calls, i, t, lane)
    calls.put(TIME, lane, calls.time_at(t))
    calls.put_own(i, lane)


@inlined
def check(calls: Calls, function: int, results: int, i: int, t: float, lane: int) -> None:
    for v in range(results):
        if rarely(not abs(calls.result(v, lane)) < math.inf):
            calls.note_failure(function, i, t, lane)


@compiled
def respond(inbox: Inbox, motion: Any, calls: Calls, t: float) -> None:
    """Empty the inbox through the user's ``respond``."""
    sums, receivers = inbox.sums, inbox.receivers
    for i in range(len(sums) if inbox.to_all[2] else 0):
        if inbox.to_all[2] > inbox.unheard[i, 2]:
            receivers.include(i)
        for sign in range(2):
            sums[i, sign] += inbox.to_all[sign] - inbox.unheard[i, sign]
        inbox.unheard[i, 0] = inbox.unheard[i, 1] = inbox.unheard[i, 2] = 0.0
    inbox.to_all[0] = inbox.to_all[1] = inbox.to_all[2] = 0.0
    for first in range(0, receivers.size(), BATCH):
        count = min(BATCH, receivers.size() - first)
        for lane in range(count):
            i = receivers.member(first + lane)
            enter(motion, calls, i, t, lane)
            own, origins = sums[uint64(i)], sums.shape[1] // 2
            for origin in range(1, origins):
                excitation, inhibition = own[2 * origin], own[2 * origin + 1]
                calls.put(
                    len(calls.failed_inputs) - origins + origin, lane, excitation + inhibition
                )
                own[0], own[1] = own[0] + excitation, own[1] + inhibition
                own[2 * origin] = own[2 * origin + 1] = 0.0
            calls.put(EXCITATION, lane, own[0])
            calls.put(INHIBITION, lane, own[1])
            own[0] = own[1] = 0.0
        calls.call(RESPOND, count)
        for lane in range(count):
            i = receivers.member(first + lane)
            status = as_int64(motion.status[uint64(i)])
            if status == HELD:
                calls.results[lane] = calls.get(VARIABLES, lane)
            check(calls, RESPOND, calls.variables(), i, t, lane)
            motion.write(calls, i, t, lane, status)
    receivers.clear()


@inlined
def hand_over(routes: Routes, inbox: Inbox, motion: Any, t: float, count: int, origin: int) -> None:
    if motion.adds():
        motion.add_pulses(t, routes.receivers, routes.sizes, count, origin)
    else:
        inbox.take(routes.receivers, routes.sizes, count, origin)


@inlined
def _origin_of(routes: Routes, sender: int) -> int:
    return routes.origins[uint64(sender)] if len(routes.origins) else as_int64(0)


@inlined
def _list_pulses(routes: Routes, N: int, sender: int, strength: float) -> int:
    """Returns how many there are."""
    starts, targets, weights, gains = routes.wires
    receivers, sizes = routes.receivers, routes.sizes
    if not len(starts):
        for at in range(N - 1):
            receivers[at], sizes[at] = at + (at >= sender), strength / N
        return N - 1
    first, count = starts[uint64(sender)], starts[uint64(sender + 1)] - starts[uint64(sender)]
    for at in range(count):
        receivers[at] = targets[uint64(first + at)]
    if len(routes.shares):
        size = strength * routes.shares[uint64(sender)]
        for at in range(count):
            sizes[at] = size
    else:
        for at in range(count):
            weight = weights[uint64(first + at)] if len(weights) else 1.0
            sizes[at] = strength * gains[np.uint32(receivers[at])] * weight
    return count


@compiled
def _lose_and_delay(routes: Routes, N: int, sender: int, count: int, t: float) -> int:
    """Returns how many of the pulses are still in hand."""
    transmission, starts = routes.transmission, routes.wires.starts
    stream, kept = transmission.load_stream_of(sender), 0
    first = starts[uint64(sender)] if len(starts) else 0
    offset = N * _origin_of(routes, sender)
    routes.wheel.start_adding(t)
    for at in range(count):
        stream, heard = transmission.draw_heard(stream)
        if not heard:
            continue
        if transmission.takes_time():
            stream, flight = transmission.draw_flight(stream, first + at)
            routes.wheel.send(t + flight, offset + routes.receivers[at], routes.sizes[at])
        else:
            routes.receivers[kept], routes.sizes[kept] = routes.receivers[at], routes.sizes[at]
            kept += 1
    transmission.keep_stream_of(sender, stream)
    return kept


@inlined
def deliver(
    routes: Routes, inbox: Inbox, motion: Any, sender: int, strength: float, t: float
) -> None:
    """One firing's pulses have waited out the delay. ``strength`` is k times what it sent."""
    N, transmission = len(motion.status), routes.transmission
    stream, muted = transmission.draw_muted(transmission.load_stream_of(sender))
    transmission.keep_stream_of(sender, stream)
    if muted:
        return
    if not routes.is_even:
        count = _list_pulses(routes, N, sender, strength)
        if transmission.loss > 0 or transmission.takes_time():
            count = _lose_and_delay(routes, N, sender, count, t)
        hand_over(routes, inbox, motion, t, count, _origin_of(routes, sender))
    elif motion.adds():
        motion.add_to_others(t, sender, strength / N)
    else:
        inbox.take_for_others(sender, strength / N)


@inlined
def take_late_pulses(routes: Routes, N: int, t: float) -> tuple[int, int]:
    """Take in hand some of those that are due. Returns how many, and their origin."""
    count, target = as_int64(0), as_int64(routes.wheel.first().target)
    if rarely(target < 0):  # a firing of an earlier stage, to all
        count = _list_pulses(routes, N, -1 - target, routes.wheel.first().size)
        routes.wheel.drop_first()
        return count, _origin_of(routes, -1 - target)
    origin = target // N if rarely(target >= N) else as_int64(0)
    while count < len(routes.sizes) and routes.wheel.next_time() <= t + TIE:
        pulse = routes.wheel.first()
        if rarely(not 0 <= pulse.target - origin * N < N):
            break
        routes.receivers[count], routes.sizes[count] = pulse.target - origin * N, pulse.size
        routes.wheel.drop_first()
        count += 1
    return count, origin
