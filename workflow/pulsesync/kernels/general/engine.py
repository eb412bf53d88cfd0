"""The general model, event by event. docs/models.md gives the rules of one instant.

Why it is exact: with u = exp(leak*t) and the clock s = (u - 1)/leak, an oscillator's distance
from threshold, times u, falls linearly in s at its speed, drive - leak. A pulse p subtracts p*u
from it. So a firing time is one division away, and no pulse needs a log or an exp.

Time is counted from the start of an epoch, of about one period. So t, s and u stay of order one,
and a tie is as sharp at t = 10^6 as at 0. Epochs do not depend on the sampling times.

A *schedule* (in schedules/) knows who fires next, and the *pulses* (pulses.py, or noise/channel.py)
know how they arrive. docs/development.md works through one instant.
"""

import math
from typing import Any, NamedTuple

from numpy import uint64

import pulsesync.kernels.general.noise.channel  # noqa: F401 (it, the pulses and the schedules are compiled in)
from pulsesync.compiler.jit import as_int64, inlined, rarely
from pulsesync.kernels.charging import TIE, clock_of, time_of
from pulsesync.kernels.common.arrays import RunArrays, log_firings
from pulsesync.kernels.common.running import (
    DELIVERY_FAILED,
    LOG_FULL,
    RAN_AWAY,
    REACHED_THE_END,
    STOPPED,
    Rules,
    has_run_away,
    refractory_time,
)
from pulsesync.kernels.general.observing import look
from pulsesync.kernels.late.measures import conclude
from pulsesync.kernels.recorder import FIRINGS, Recorder, should_stop


class Moment(NamedTuple):
    t: float  # since the start of the epoch
    s: float  # the same on the clock


@inlined
def _begin(arrays: RunArrays, schedule: Any, pulses: Any) -> None:
    arrays.sent.empty()
    arrays.held.empty()
    arrays.clusters.resume(arrays.carried.labels)
    arrays.late.restart()
    pulses.resume(arrays.carried)
    schedule.restart()
    carried, is_held = arrays.carried, arrays.fired  # which is not yet in use
    for i in range(len(is_held)):
        is_held[i] = False
    for at in range(len(carried.held)):
        is_held[carried.held[at]] = True
        schedule.hold(as_int64(carried.held[at]))
        arrays.held.add(as_int64(carried.held[at]), carried.wakings[at])
    for i in range(len(is_held)):
        if not is_held[i]:
            schedule.place(i, arrays.voltages[i], 0.0, 1.0)
    for at in range(len(carried.senders)):
        arrays.sent.add(as_int64(carried.senders[at]), carried.releases[at])
        schedule.note_pulse_sent(as_int64(carried.senders[at]))


@inlined
def _charge(rules: Rules, schedule: Any, now: Moment, queued: Moment) -> Moment:
    """When someone charges to 1, or else the queued event. What is within a tie happens now."""
    s_due = schedule.next_due(now.s, queued.s)
    if s_due >= queued.s:
        return queued
    if s_due > now.s + rules.tie * (1 + rules.leak * now.s):
        return Moment(min(max(now.t, time_of(s_due, rules.leak)), queued.t), s_due)
    return now


@inlined
def _start_next_epoch(arrays: RunArrays, schedule: Any, pulses: Any, now: Moment, u: float) -> None:
    schedule.rebase(now.s, u)
    pulses.shift(now.t)
    arrays.sent.shift(now.t)
    arrays.held.shift(now.t)
    arrays.clusters.shift(now.t)


@inlined
def _end_refractory_times(arrays: RunArrays, schedule: Any, now: Moment, u: float) -> None:
    for i in arrays.held.who[arrays.held.take_until(now.t + TIE)]:
        schedule.place(as_int64(i), arrays.voltages[uint64(i)], now.s, u)


@inlined
def _fire_and_add_pulses(
    rules: Rules, arrays: RunArrays, schedule: Any, pulses: Any, now: Moment, u: float
) -> tuple[int, int]:
    """Rules 1 to 3. Returns how many are in ``fired``, or -1; and how many of them send."""
    fired, sent = arrays.fired, arrays.sent
    count = schedule.take_ready(now.s, rules.tie * u, fired, as_int64(0))  # 1: charged to threshold
    senders, delivered = count, as_int64(0)
    while True:
        arriving = (
            sent.who[sent.take_until(now.t + TIE)] if rules.delay else fired[delivered:senders]
        )
        delivered = senders
        if len(arriving) == 0 and not pulses.has_due(now.t):
            return count, senders
        if sent.length() > 1:
            pulses.expect(as_int64(sent.who[uint64(sent.ends.head + 1)]))
        if rarely(not pulses.deliver(schedule, arriving, now.t, now.s, u)):  # 2: add the pulses
            return -1, 0
        count = schedule.take_ready(now.s, rules.tie * u, fired, count)  # 3: pushed to threshold
        if rules.cascade:
            senders = count


@inlined
def _reset(
    rules: Rules, arrays: RunArrays, schedule: Any, count: int, senders: int, now: Moment, u: float
) -> None:
    """Rule 4. Pulses that have a delay set out here."""
    for at in range(count):
        i, x = as_int64(arrays.fired[uint64(at)]), 0.0
        if rules.overshoot:
            excess = schedule.excess(i, now.s, u)
            # A tie lands exactly on 1, or its rounding would grow from period to period.
            x = rules.overshoot * excess if abs(excess) > TIE else 0.0
        if rules.delay and at < senders:
            arrays.sent.add(i, now.t + rules.delay)
            schedule.note_pulse_sent(i)
        refractory = refractory_time(rules, arrays, i)
        if refractory:
            arrays.voltages[uint64(i)] = x
            schedule.hold(i)
            arrays.held.insert(i, now.t + refractory)
        else:
            schedule.place(i, x, now.s, u)


def run(
    rules: Rules, arrays: RunArrays, schedule: Any, pulses: Any, recorder: Recorder
) -> tuple[int, float, int]:
    """Returns how the run ended, its time to synchrony, and the number of samples taken."""
    _begin(arrays, schedule, pulses)
    now = queued = Moment(0.0, 0.0)
    epoch_start, t_sync, firings, sample = 0.0, math.nan, as_int64(0), as_int64(0)
    t_look = min(recorder.times[0], arrays.late.state.next_probe)
    while not should_stop(recorder, epoch_start + now.t):
        t_queued = min(arrays.sent.next_time(), arrays.held.next_time(), rules.epoch)
        t_queued = min(t_queued, pulses.next_time())
        if t_queued != queued.t:
            queued = Moment(t_queued, clock_of(t_queued, rules.leak))
        coming = _charge(rules, schedule, now, queued)

        # On the way there, noise may bring someone near threshold, and the run is looked at.
        while True:
            t_stirred, s_stirred = pulses.pass_quietly(
                schedule, coming.t, coming.s, t_look - epoch_start
            )
            if t_stirred < math.inf:
                coming = Moment(max(t_stirred, now.t), s_stirred)
                break
            if not rarely(epoch_start + coming.t > t_look):
                break
            sample = look(rules.leak, arrays, schedule, recorder, sample, epoch_start, firings)
            if sample == len(recorder.times):
                if arrays.late.is_on():
                    conclude(arrays.late, arrays.clusters.how_many())
                return REACHED_THE_END, t_sync, sample
            t_look = min(recorder.times[sample], arrays.late.state.next_probe)
        now, u = coming, 1 + rules.leak * coming.s

        if rarely(now.t == rules.epoch):
            _start_next_epoch(arrays, schedule, pulses, now, u)
            epoch_start, now = epoch_start + now.t, Moment(0.0, 0.0)
            continue
        _end_refractory_times(arrays, schedule, now, u)
        count, senders = _fire_and_add_pulses(rules, arrays, schedule, pulses, now, u)
        if rarely(count < 0):
            return DELIVERY_FAILED, t_sync, sample
        if count == 0:
            continue
        _reset(rules, arrays, schedule, count, senders, now, u)

        t = epoch_start + now.t
        if rarely(len(arrays.log_times) > 0) and not log_firings(arrays, firings, count, t):
            return LOG_FULL, t_sync, sample
        if arrays.late.is_on():
            arrays.late.note(arrays.fired[:count], t)
        firings += count
        recorder.status[FIRINGS] = firings
        if arrays.clusters.join(arrays.fired[:count], now.t) and math.isnan(t_sync):
            t_sync = t
            if rules.until_synchrony:
                break
        if rarely(has_run_away(rules, arrays, firings, t)):
            return RAN_AWAY, t_sync, sample
    return STOPPED, t_sync, sample
