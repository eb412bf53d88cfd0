"""Pulses that may be muted, lost or late, among kicks. It has the methods of those in pulses.py.

Nearly all kicks and late pulses leave everyone far from threshold. They need no instant of their
own, and ``pass_quietly`` adds them in a tight loop.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import (
    as_int64,
    as_number,
    compiled,
    inlined,
    prefetch,
    rarely,
    with_methods,
)
from pulsesync.compiler.streams import Stream
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.common.kicks import Kicks
from pulsesync.kernels.common.sources import Sources
from pulsesync.kernels.common.transmission import Transmission, Wires
from pulsesync.kernels.common.wheel import Wheel
from pulsesync.kernels.general.noise.anchor import Anchor
from pulsesync.kernels.general.noise.kicking import kick_until
from pulsesync.kernels.general.schedules.levels import Levels

FETCHED_AHEAD, GROUP = 256, 8  # links


@with_methods
class Channel(NamedTuple):
    wires: Wires  # without starts on ``all``
    sizes: np.ndarray  # by sender, if each sends one size of pulse to all its receivers
    transmission: Transmission
    effect: Any
    kicks: Kicks
    sources: Sources
    wheel: Wheel
    anchor: Anchor

    def resume(self, carried: Any) -> None:
        self.wheel.empty()
        self.wheel.take_over(carried.arrivals, carried.targets, carried.sizes)
        self.anchor.move_to(0.0)
        self.kicks.restart()

    def shift(self, by: float) -> None:
        self.wheel.shift(by)
        self.anchor.move_to(0.0)
        self.kicks.shift(by)
        self.sources.shift(by)

    def expect(self, sender: int) -> None:
        if len(self.wires.starts):
            self.wires.expect(sender)

    def next_time(self) -> float:
        return self.sources.next_time()

    def has_due(self, t: float) -> bool:
        return min(self.wheel.next_time(), self.next_time()) <= t + TIE or self.kicks.state.failed

    def pass_quietly(
        self, levels: Levels, t_event: float, s_event: float, t_look: float
    ) -> tuple[float, float]:
        """Go towards an event, but not past a look. Returns t and s of an earlier one, or inf."""
        if self.kicks.next_time() >= t_event and self.wheel.next_time() >= t_event:
            return math.inf, math.inf
        return _pass_quietly(self, levels, t_event, s_event, t_look)

    def deliver(self, levels: Levels, senders: np.ndarray, t: float, s: float, u: float) -> bool:
        transmission, effect, wheel, to_all = self.transmission, self.effect, self.wheel, 0
        is_uneven = len(self.wires.starts) or transmission.loss or transmission.jitter
        at = 0
        while at < len(senders) or self.next_time() <= t + TIE:
            sender = as_int64(senders[at]) if at < len(senders) else self.sources.take_next()
            at += 1
            stream, muted = transmission.draw_muted(transmission.load_stream_of(sender))
            if muted:
                pass
            elif levels.shared or not is_uneven:
                effect.skip(levels, sender, s, u)
                to_all += 1
            elif transmission.takes_time():
                stream = _send_late(self, levels, sender, stream, t)
            else:
                stream = _send_now(self, levels, sender, stream, s, u)
            transmission.keep_stream_of(sender, stream)
        while wheel.next_time() <= t + TIE:
            pulse = wheel.first()
            if rarely(pulse.target < 0):
                _send_to_all(effect, levels, -1 - as_int64(pulse.target), pulse.size, s, u)
            else:
                effect.receive(
                    levels, levels.state.bar, as_int64(pulse.target), pulse.size, 1, s, u
                )
            wheel.drop_first()
        return effect.finish(levels, to_all, s, u) and not (
            wheel.state.full or self.kicks.state.failed
        )


@compiled
def _send_to_all(
    effect: Any, levels: Levels, sender: int, strength: float, s: float, u: float
) -> None:
    """For a firing of an earlier stage, whose k may have been another."""
    N, bar = len(levels.marks), levels.state.bar
    if levels.shared:
        effect.receive(levels, bar, sender, -strength / N, 1, s, u)
        levels.add_to_total(strength / N * u)
    for i in range(0 if levels.shared else N):
        effect.receive(levels, bar, i, strength / N, as_int64(i != sender), s, u)


@inlined
def _links_of(channel: Channel, levels: Levels, sender: int) -> tuple[int, int]:
    starts = channel.wires.starts
    return (
        (starts[uint64(sender)], starts[uint64(sender + 1)])
        if len(starts)
        else (0, len(levels.marks) - 1)
    )


@inlined
def _pulse_over(channel: Channel, sender: int, link: int) -> tuple[int, float]:
    """Its receiver and its size."""
    starts, targets, weights, gains = channel.wires
    if not len(starts):
        return link + (link >= sender), channel.effect.pulse
    i = as_int64(np.uint32(targets[uint64(link)]))
    return i, gains[uint64(i)] * (weights[uint64(link)] if len(weights) else 1.0)


@inlined
def _add_in_groups(
    levels: Levels, targets: np.ndarray, first: int, end: int, change: float, s: float
) -> int:
    """One comparison serves a group of equal pulses. Returns the first link that is left over."""
    marks, bar = levels.marks, levels.state.bar
    while first + GROUP <= end:
        prefetch(targets, first + FETCHED_AHEAD)
        lowest = math.inf
        for link in range(GROUP):
            i = np.uint32(targets[uint64(first + link)])
            marks[i] = mark = marks[i] - change
            lowest = mark if mark < lowest else lowest
        if rarely(lowest < bar):
            for link in range(GROUP):
                levels.notice(as_int64(targets[uint64(first + link)]), s)
        first += GROUP
    return first


@compiled
def _send_now(
    channel: Channel, levels: Levels, sender: int, stream: Stream, s: float, u: float
) -> Stream:
    (first, end), effect, bar = _links_of(channel, levels, sender), channel.effect, levels.state.bar
    transmission = channel.transmission
    if len(channel.sizes) and not transmission.loss:
        size, targets = channel.sizes[uint64(sender)], channel.wires.targets
        if effect.adds():
            first = _add_in_groups(levels, targets, first, end, size * u, s)
        for link in range(uint64(first), uint64(end)):
            effect.receive(levels, bar, as_int64(np.uint32(targets[link])), size, 1, s, u)
    elif len(channel.wires.starts) and not len(channel.wires.weights) and transmission.loss:
        targets, gains = channel.wires.targets, channel.wires.gains
        for link in range(uint64(first), uint64(end)):
            stream, heard = transmission.draw_heard(stream)
            i = as_int64(np.uint32(targets[link]))
            effect.receive(levels, bar, i, gains[uint64(i)], as_number(heard), s, u)
    elif not transmission.loss:
        for link in range(first, end):
            i, size = _pulse_over(channel, sender, link)
            effect.receive(levels, bar, i, size, 1, s, u)
    else:
        for link in range(first, end):
            i, size = _pulse_over(channel, sender, link)
            stream, heard = transmission.draw_heard(stream)
            effect.receive(levels, bar, i, size, as_number(heard), s, u)
    return stream


@compiled
def _send_late(channel: Channel, levels: Levels, sender: int, stream: Stream, t: float) -> Stream:
    first, end = _links_of(channel, levels, sender)
    channel.wheel.start_adding(t)
    for link in range(first, end):
        stream, heard = channel.transmission.draw_heard(stream)
        if heard:
            stream, flight = channel.transmission.draw_flight(stream, link)
            i, size = _pulse_over(channel, sender, link)
            channel.wheel.send(t + flight, i, size)
    return stream


@compiled
def _pass_quietly(
    channel: Channel, levels: Levels, t_event: float, s_event: float, t_look: float
) -> tuple[float, float]:
    kicks, wheel, anchor, effect = channel.kicks, channel.wheel, channel.anchor, channel.effect
    marks, bar, limit = levels.marks, levels.state.bar, min(t_event, t_look)
    while True:
        t = wheel.next_time()
        if kicks.next_time() < min(t, limit):
            stirred = kick_until(kicks, effect, levels, min(t, limit), s_event)
            if stirred[0] < math.inf:
                return stirred
        if t > t_look or t >= t_event - TIE:  # one that ties with the event is part of its instant
            return math.inf, math.inf
        pulse, s = wheel.first(), anchor.clock(t)
        if not effect.adds() or rarely(pulse.target < 0):
            return t, s
        i = as_int64(np.uint32(pulse.target))
        change = pulse.size * (1 + anchor.leak * s)
        near = rarely(marks[uint64(i)] - change < bar)
        if near and levels.is_urgent(levels.key(i, s) - change, s, s_event):
            return t, s
        marks[uint64(i)] -= change
        if near:
            levels.notice(i, s)
        wheel.drop_first()
