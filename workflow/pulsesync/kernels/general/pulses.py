"""How pulses arrive: added or through a user's response, over links or to all.

``deliver`` takes the senders whose pulses are due at clock s, and returns False if a response
gave no number. Responses have no leak, so for them s is the time and u is 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import Class, as_int64, inlined, rarely, with_methods
from pulsesync.kernels.common.queues import BARRED
from pulsesync.kernels.common.transmission import Wires
from pulsesync.kernels.general.schedules.calendar import Calendar
from pulsesync.kernels.general.schedules.horizon import Horizon
from pulsesync.kernels.responses.batch import Batch


class _Prompt:
    """What the engine asks of noise/channel.py, where there is no noise."""

    def resume(self, carried: Any) -> None:
        pass

    def shift(self, by: float) -> None:
        pass

    def next_time(self) -> float:
        return math.inf

    def has_due(self, t: float) -> bool:
        return False

    def pass_quietly(
        self, levels: Any, t_event: float, s_event: float, t_look: float
    ) -> tuple[float, float]:
        return math.inf, math.inf


def prompt(cls: Class) -> Class:
    """A NamedTuple cannot inherit methods."""
    for name in ("resume", "shift", "next_time", "has_due", "pass_quietly"):
        setattr(cls, name, getattr(_Prompt, name))
    return with_methods(cls)


@prompt
class AddToAll(NamedTuple):
    pulse: float

    def expect(self, sender: int) -> None:
        pass

    def deliver(
        self, schedule: Calendar, senders: np.ndarray, t: float, s: float, u: float
    ) -> bool:
        state = schedule.state
        for at in range(len(senders)):
            cell = schedule.cells[uint64(senders[at])]
            cell.mark += self.pulse * u
            cell.in_flight = max(cell.in_flight - 1, 0)
        # Kahan's sum: a million equal roundings would add up to more than a tie.
        added = len(senders) * self.pulse * u - state.lost
        total = state.total + added
        state.total, state.lost = total, (total - state.total) - added
        return True


@prompt
class AddOverLinks(NamedTuple):
    wires: Wires

    def expect(self, sender: int) -> None:
        self.wires.expect(sender)

    def deliver(self, schedule: Horizon, senders: np.ndarray, t: float, s: float, u: float) -> bool:
        starts, targets, weights, gains = self.wires
        due, horizon = schedule.due, schedule.state.horizon
        for at in range(len(senders)):
            first, end = starts[uint64(senders[at])], starts[uint64(senders[at] + 1)]
            for link in range(uint64(first), uint64(end)):
                i = np.uint32(targets[link])
                size = weights[link] * u if len(weights) else u
                due[i] = sooner = due[i] - size * gains[i]
                if rarely(sooner < horizon):
                    schedule.heap.offer(as_int64(i), sooner)
        return True


@inlined
def _phase(due: float, speed: float, s: float) -> float:
    phase = 1 - (due - s) * speed
    return 0.0 if abs(phase) < 1e-15 else phase  # just after a reset, rounding must not be negative


@prompt
class RespondOverLinks(NamedTuple):
    wires: Wires
    batch: Batch
    receivers: np.ndarray
    slots: np.ndarray  # by oscillator: its place among the receivers, if that holds it

    def expect(self, sender: int) -> None:
        self.wires.expect(sender)

    def deliver(self, schedule: Horizon, senders: np.ndarray, t: float, s: float, u: float) -> bool:
        starts, targets, weights, gains = self.wires
        due, speeds, batch, receivers = schedule.due, schedule.speeds, self.batch, self.receivers
        count = 0
        for at in range(len(senders)):
            first, end = starts[uint64(senders[at])], starts[uint64(senders[at] + 1)]
            for link in range(uint64(first), uint64(end)):
                i = np.uint32(targets[link])
                pulse = weights[link] * gains[i] if len(weights) else gains[i]
                if len(senders) > 1:  # one sender reaches no one twice
                    slot = self.slots[i]
                    if slot < count and receivers[uint64(slot)] == i:
                        batch.pulses[uint64(slot)] += pulse
                        continue
                    self.slots[i] = count
                receivers[uint64(count)], batch.pulses[uint64(count)] = i, pulse
                batch.phases[uint64(count)] = _phase(due[i], speeds[i], s)
                count += due[i] < math.inf
        batch.respond(count, 1)
        horizon = schedule.state.horizon
        for at in range(count):
            i, phase = np.uint32(receivers[at]), batch.results[at]
            if rarely(not phase > -math.inf):
                if schedule.heap.places[i] == BARRED:  # it has fired, and will be reset
                    continue
                return batch.fail(at, batch.pulses[at])
            due[i] = moved = s + (1 - min(phase, 1.0)) / speeds[i]
            if rarely(moved < horizon):
                schedule.heap.offer(as_int64(i), moved)
        return True


@prompt
class RespondAll(NamedTuple):
    """Each instant visits everyone, in loops that the compiler vectorises."""

    pulse: float
    batch: Batch
    own: np.ndarray  # by oscillator: how many of the pulses are its own; 0 between calls

    def expect(self, sender: int) -> None:
        pass

    def deliver(self, schedule: Horizon, senders: np.ndarray, t: float, s: float, u: float) -> bool:
        due, speeds, batch = schedule.due, schedule.speeds, self.batch
        phases, results, total = batch.phases, batch.results, len(senders) * self.pulse
        for i in range(len(due)):
            phases[i] = _phase(due[i], speeds[i], s) if due[i] < math.inf else 0.5
        batch.pulses[0] = total
        batch.respond(len(due), 0)

        for at in range(len(senders)):
            self.own[senders[at]] += 1
        for at in range(len(senders)):
            i = as_int64(senders[at])
            if self.own[i]:
                others, self.own[i] = len(senders) - self.own[i], 0
                results[i] = batch.respond_one(i, others * self.pulse) if others else phases[i]
                hears = due[i] < math.inf and schedule.heap.places[i] != BARRED
                if hears and not results[i] > -math.inf:
                    return batch.fail(i, others * self.pulse)

        failures = 0
        for i in range(len(due)):
            failures += not results[i] > -math.inf
            moved = s + (1 - min(results[i], 1.0)) / speeds[i]
            due[i] = moved if due[i] < math.inf and results[i] > -math.inf else due[i]
        for i in range(len(due) if failures else 0):
            hears = due[i] < math.inf and schedule.heap.places[i] != BARRED
            if hears and not results[i] > -math.inf:
                return batch.fail(i, total)
        schedule.admit_near()
        return True
