"""The general model, event by event. docs/models.md gives the rules of one instant.

Why it is exact: with u = exp(leak*t) and the clock s = (u - 1)/leak, an oscillator's distance
from threshold, times u, falls linearly in s at its speed, drive - leak. A pulse p subtracts p*u
from it. So a firing time is one division away, and no pulse needs a log or an exp.

Time is counted from the start of an epoch, of about one period. So t, s and u stay of order one,
and a tie is as sharp at t = 10^6 as at 0. Epochs do not depend on the sampling times.

A *schedule* (horizon.py or calendar.py) knows who fires next; pulses.py has the *pulses*.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

import pulsesync.kernels.general.pulses  # noqa: F401 (it and the schedules are compiled in)
from pulsesync.compiler.jit import compiled, inlined, rarely, whole
from pulsesync.kernels.charging import clock_of, time_of
from pulsesync.kernels.general.clusters import Clusters
from pulsesync.kernels.general.schedules.queues import Line
from pulsesync.kernels.recorder import FIRINGS, FURTHER, RAN_AWAY, Recorder, should_stop

TIE = 1e-12
ENDED, RESPONSE_FAILED, LOG_FULL = range(3)


class Rules(NamedTuple):
    leak: float
    delay: float
    refractory: float
    overshoot: float
    cascade: bool
    epoch: float  # a power of two, so that subtracting it is exact
    tie: float  # on the clock, at u = 1
    firings_allowed: float  # by t = 0
    firings_per_time: float
    max_in_flight: int
    until_synchrony: bool


class Work(NamedTuple):
    voltages: np.ndarray  # at the start; later, those of refractory oscillators
    fired: np.ndarray  # in this instant
    sent: Line
    held: Line
    clusters: Clusters
    log_times: np.ndarray  # every firing, if these have room
    log_who: np.ndarray
    phases: np.ndarray  # sample x oscillator, if it has rows


@inlined
def _time_to_charge(x: float, drive: float, leak: float) -> float:
    return x / drive if abs(leak) < 1e-17 else -math.log1p(-leak * x / drive) / leak


@compiled
def _measure(
    leak: float, work: Work, schedule: Any, recorder: Recorder, sample: int, t: float, firings: int
) -> None:
    work.clusters.measure(recorder, sample)
    N, s = len(work.voltages), clock_of(t, leak)
    real = imaginary = period = known_drive = 0.0
    for i in range(N):
        excess, drive = schedule.excess(i, s, 1 + leak * s), schedule.speeds[i] + leak
        if drive != known_drive:
            period, known_drive = _time_to_charge(1.0, drive, leak), drive
        x = work.voltages[i] if excess == -math.inf else 1 + excess
        phase = _time_to_charge(x, drive, leak) / period
        if len(work.phases):
            work.phases[sample, i] = phase
        if abs(phase) < math.inf:  # charging never passes some voltages, which have no phase
            real += math.cos(2 * math.pi * phase)
            imaginary += math.sin(2 * math.pi * phase)
    recorder.observables[sample, FURTHER] = firings / N
    recorder.observables[sample, FURTHER + 1] = min(math.hypot(real, imaginary) / N, 1.0)


def run(
    rules: Rules, work: Work, schedule: Any, pulses: Any, recorder: Recorder
) -> tuple[int, float]:
    """Returns how the run ended, and its time to synchrony."""
    leak, fired, sent, held, times = rules.leak, work.fired, work.sent, work.held, recorder.times
    sent.empty()
    held.empty()
    work.clusters.restart()
    schedule.restart()
    for i in range(len(work.voltages)):
        schedule.place(i, work.voltages[i], 0.0, 1.0)

    epoch_start = t = s = t_known = s_known = 0.0
    t_sync = math.nan
    firings = sample = 0
    while not should_stop(recorder, epoch_start + t):
        t_queued = min(sent.next_time(), held.next_time(), rules.epoch)
        if t_queued != t_known:
            t_known, s_known = t_queued, clock_of(t_queued, leak)
        s_due = schedule.next_due(s, s_known)
        if s_due >= s_known:
            s, t = s_known, t_known
        elif s_due > s + rules.tie * (1 + leak * s):
            s, t = s_due, min(max(t, time_of(s_due, leak)), t_known)
        u = 1 + leak * s

        while rarely(epoch_start + t > times[sample]):
            _measure(leak, work, schedule, recorder, sample, times[sample] - epoch_start, firings)
            sample += 1
            if sample == len(times):
                recorder.status[FIRINGS] = firings
                return ENDED, t_sync
        if rarely(t == rules.epoch):
            schedule.rebase(s, u)
            sent.shift(t)
            held.shift(t)
            work.clusters.state.latest -= t
            epoch_start, t, s = epoch_start + t, 0.0, 0.0
            continue

        for i in held.who[held.take_until(t + TIE)]:
            schedule.place(whole(i), work.voltages[uint64(i)], s, u)
        count = senders = delivered = whole(0)
        charged = True
        while True:
            count = schedule.take_ready(s, rules.tie * u, fired, count)
            if charged or rules.cascade:
                senders = count
            arriving = (
                sent.who[sent.take_until(t + TIE)] if rules.delay else fired[delivered:senders]
            )
            delivered, charged = senders, False
            if len(arriving) == 0:
                break
            if sent.length() > 1:
                pulses.expect(whole(sent.who[uint64(sent.ends.head + 1)]))
            if rarely(not pulses.deliver(schedule, arriving, s, u)):
                return RESPONSE_FAILED, t_sync
        if count == 0:
            continue

        if rarely(len(work.log_times) > 0):
            if firings + count > len(work.log_times):
                return LOG_FULL, t_sync
            for at in range(count):
                work.log_times[firings + at], work.log_who[firings + at] = (
                    epoch_start + t,
                    fired[at],
                )
        for at in range(count):
            i, x = whole(fired[uint64(at)]), 0.0
            if rules.overshoot:
                excess = schedule.excess(i, s, u)
                # A tie lands exactly on 1, or its rounding would grow from period to period.
                x = rules.overshoot * excess if abs(excess) > TIE else 0.0
            if rules.delay and at < senders:
                sent.add(i, t + rules.delay)
                schedule.note_pulse_sent(i)
            if rules.refractory:
                work.voltages[uint64(i)] = x
                schedule.hold(i)
                held.add(i, t + rules.refractory)
            else:
                schedule.place(i, x, s, u)
        firings += count
        recorder.status[FIRINGS] = firings
        if work.clusters.join(fired[:count], t) and math.isnan(t_sync):
            t_sync = epoch_start + t
            if rules.until_synchrony:
                break
        allowed = rules.firings_allowed + rules.firings_per_time * (epoch_start + t)
        if rarely(firings > allowed or sent.length() > rules.max_in_flight):
            recorder.status[RAN_AWAY] = 1
            break
    for rest in range(sample, len(times)):
        for column in range(recorder.observables.shape[1]):
            recorder.observables[rest, column] = math.nan
    return ENDED, t_sync
