"""Oscillators with a state, event by event. The steps carry the numbers of docs/models.md.

A *motion* (linear.py or stepped.py) follows the flow between events, and knows who reaches the
threshold next. delivery.py knows who receives which pulses. Time is counted from the start of an
epoch, so that a tie is as sharp late in a run as early.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

import pulsesync.kernels.state.linear
import pulsesync.kernels.state.stepped  # noqa: F401 (the motions are compiled in)
from pulsesync.compiler.jit import as_int64, compiled, inlined, rarely
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.common.arrays import RunArrays, log_firings, spacing_of_watched
from pulsesync.kernels.common.kicks import Kicks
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
from pulsesync.kernels.late.measures import conclude
from pulsesync.kernels.recorder import FIRINGS, FURTHER, Recorder, should_stop
from pulsesync.kernels.state import delivery
from pulsesync.kernels.state.calls import BATCH, FIRE, SEND, VARIABLES, Calls
from pulsesync.kernels.state.crossing import BELOW, FIRED, FREE, HELD
from pulsesync.kernels.state.delivery import Inbox, Routes


class Setting(NamedTuple):
    k: float
    rest: float  # the first variable's value in STATE
    span: float  # from there to the usual threshold
    start: np.ndarray  # variable x oscillator


@compiled
def _look(
    setting: Setting, arrays: RunArrays, motion: Any, calls: Calls, recorder: Recorder, sample: int
) -> int:
    """Take the next sample or probe, whichever is first. Returns the number of the next sample."""
    N, late, origin = len(motion.status), arrays.late, calls.state.origin
    if late.state.next_probe <= recorder.times[sample]:
        total, span = 0.0, setting.span
        for i in range(N):
            motion.read(calls, i, late.state.next_probe - origin, as_int64(0))
            total += late.note_voltage(i, (calls.get(VARIABLES, 0) - setting.rest) / span)
        late.end_probe(total, arrays.clusters.how_many())
        return sample
    arrays.clusters.measure(recorder, sample)
    recorder.observables[sample, FURTHER] = recorder.status[FIRINGS] / N
    recorder.observables[sample, FURTHER + 1] = math.nan
    spacing = spacing_of_watched(arrays)
    for i in range(0, N if len(arrays.snapshots) else 0, spacing):
        motion.read(calls, i, recorder.times[sample] - origin, as_int64(0))
        for v in range(calls.variables()):
            arrays.snapshots[sample, v, i // spacing] = calls.get(VARIABLES + v, 0)
    for i in range(N if len(arrays.final) and sample == len(recorder.times) - 1 else 0):
        motion.read(calls, i, recorder.times[sample] - origin, as_int64(0))
        for v in range(calls.variables()):
            arrays.final[v, i] = calls.get(VARIABLES + v, 0)
    return sample + 1


@compiled
def _start_next_epoch(
    arrays: RunArrays, motion: Any, routes: Routes, kicks: Kicks, t: float
) -> None:
    motion.shift(t)
    routes.wheel.shift(t)
    kicks.shift(t)
    routes.sources.shift(t)
    arrays.sent.shift(t)
    arrays.held.shift(t)
    arrays.clusters.shift(t)


@inlined
def _level(motion: Any, calls: Calls, i: int) -> float:
    """The threshold of the oscillator that is in the first lane."""
    variable = motion.threshold.variable
    return calls.get(VARIABLES + variable, 0) if variable else motion.threshold.levels[uint64(i)]


@compiled
def _write_back(motion: Any, calls: Calls, i: int, t: float, status: int) -> None:
    for v in range(calls.variables()):
        calls.results[v * BATCH] = calls.get(VARIABLES + v, 0)
    motion.write(calls, i, t, as_int64(0), status)


@inlined
def _set_status(motion: Any, calls: Calls, i: int, t: float, status: int) -> None:
    if len(motion.threshold.sides):
        motion.threshold.is_resting[uint64(i)] = status == HELD
    else:
        motion.read(calls, i, t, as_int64(0))
        _write_back(motion, calls, i, t, status)


@compiled
def _keep_risers(
    motion: Any, calls: Calls, fired: np.ndarray, first: int, end: int, t: float
) -> int:
    """Of those that have crossed, only the rising fire, and not while refractory."""
    threshold, count = motion.threshold, first
    for at in range(first, end):
        i = as_int64(fired[at])
        motion.read(calls, i, t, as_int64(0))
        x, level, rises = calls.get(VARIABLES, 0), _level(motion, calls, i), threshold.sides[i] > 0
        # The rounding of the time must not leave it on its old side.
        calls.put(VARIABLES, 0, max(x, level) if rises else min(x, level - BELOW * threshold.tie))
        threshold.sides[i], fired[count] = -threshold.sides[i], i
        fires = rises and not threshold.is_resting[i]
        _write_back(motion, calls, i, t, as_int64(FIRED if fires else FREE))
        count += fires
    return count


@inlined
def _take_over(arrays: RunArrays, motion: Any, calls: Calls, routes: Routes) -> None:
    carried = arrays.carried
    routes.wheel.take_over(carried.arrivals, carried.targets, carried.sizes)
    for at in range(len(carried.held)):
        _set_status(motion, calls, as_int64(carried.held[at]), 0.0, as_int64(HELD))
        arrays.held.add(as_int64(carried.held[at]), carried.wakings[at])
    for at in range(len(carried.senders)):
        arrays.sent.add_with(as_int64(carried.senders[at]), carried.releases[at], carried.loads[at])


@inlined
def _end_refractory_times(arrays: RunArrays, motion: Any, calls: Calls, t: float) -> None:
    for i in arrays.held.who[arrays.held.take_until(t + TIE)]:
        _set_status(motion, calls, as_int64(i), t, as_int64(FREE))


@inlined
def _call_as_it_fires(function: int, motion: Any, calls: Calls, i: int, t: float) -> None:
    delivery.enter(motion, calls, i, t, as_int64(0))
    # A tie lands exactly on the threshold, or its rounding would grow from period to period.
    if abs(calls.get(VARIABLES, 0) - _level(motion, calls, i)) <= motion.threshold.tie:
        calls.put(VARIABLES, 0, _level(motion, calls, i))
    calls.call(function, 1)
    delivery.check(calls, function, calls.variables() if function == FIRE else 1, i, t, 0)


@inlined
def _send(
    rules: Rules, setting: Setting, arrays: RunArrays, motion: Any, calls: Calls, at: int, t: float
) -> None:
    i, strength = as_int64(arrays.fired[uint64(at)]), setting.k
    if calls.addresses[SEND]:
        _call_as_it_fires(as_int64(SEND), motion, calls, i, t)
        strength *= calls.result(0, 0)
    arrays.sent.add_with(i, t + rules.delay, strength)


@inlined
def _fire_and_add_pulses(
    rules: Rules,
    setting: Setting,
    arrays: RunArrays,
    motion: Any,
    calls: Calls,
    routes: Routes,
    inbox: Inbox,
    kicks: Kicks,
    t: float,
) -> int:
    """Rules 1 to 3. Returns how many are in ``fired``."""
    count, may_send, sent, sources = as_int64(0), True, arrays.sent, routes.sources
    if kicks.next_time() <= t + TIE:
        routes.sizes[0] = kicks.sizes[uint64(kicks.state.at)]
        routes.receivers[0] = kicks.take_next()
        delivery.hand_over(routes, inbox, motion, t, as_int64(1), routes.origin_of_kicks)
    while True:
        if not inbox.is_empty():
            delivery.respond(inbox, motion, calls, t)  # 2: the pulses take effect
        before, count = count, motion.take_firers(calls, t, arrays.fired, count)  # 1 and 3
        if len(motion.threshold.sides):
            count = _keep_risers(motion, calls, arrays.fired, before, count, t)
        for at in range(before, count if may_send else before):
            _send(rules, setting, arrays, motion, calls, at, t)
        may_send = rules.cascade
        coming = min(sent.next_time(), sources.next_time(), routes.wheel.next_time())
        if coming > t + TIE or calls.has_failed():
            return count
        while min(sent.next_time(), sources.next_time()) <= t + TIE:
            if sent.next_time() <= t + TIE:
                at = sent.take_next()
                sender, strength = as_int64(sent.who[uint64(at)]), sent.loads[uint64(at)]
            else:
                sender, strength = sources.take_next(), setting.k
            delivery.deliver(routes, inbox, motion, sender, strength, t)
        while routes.wheel.next_time() <= t + TIE:
            in_hand, origin = delivery.take_late_pulses(routes, len(motion.status), t)
            delivery.hand_over(routes, inbox, motion, t, in_hand, origin)


@inlined
def _reset(
    rules: Rules, arrays: RunArrays, motion: Any, calls: Calls, count: int, t: float
) -> None:
    """Rule 4."""
    for at in range(count):
        i = as_int64(arrays.fired[uint64(at)])
        _call_as_it_fires(as_int64(FIRE), motion, calls, i, t)
        refractory, on_crossing = refractory_time(rules, arrays, i), len(motion.threshold.sides) > 0
        is_held = refractory > 0 and not on_crossing
        motion.write(calls, i, t, as_int64(0), as_int64(HELD if is_held else FREE))
        if refractory:
            arrays.held.insert(i, t + refractory)
            if on_crossing:
                motion.threshold.is_resting[uint64(i)] = True


def run(
    rules: Rules,
    setting: Setting,
    arrays: RunArrays,
    motion: Any,
    calls: Calls,
    routes: Routes,
    inbox: Inbox,
    kicks: Kicks,
    recorder: Recorder,
) -> tuple[int, float, int]:
    """Returns how the run ended, its time to synchrony, and the number of samples taken."""
    arrays.sent.empty()
    arrays.held.empty()
    routes.wheel.empty()
    kicks.restart()
    arrays.clusters.resume(arrays.carried.labels)
    arrays.late.restart()
    motion.begin(calls, setting.start)
    _take_over(arrays, motion, calls, routes)
    t, t_sync, firings, sample = 0.0, math.nan, as_int64(0), as_int64(0)
    while not should_stop(recorder, calls.state.origin + t):
        queued = min(arrays.sent.next_time(), arrays.held.next_time(), rules.epoch)
        queued = min(
            queued, kicks.next_time(), routes.wheel.next_time(), routes.sources.next_time()
        )
        t = max(t, motion.next_event(calls, t, queued))
        if rarely(calls.has_failed() or routes.wheel.state.full):
            return DELIVERY_FAILED if calls.has_failed() else RAN_AWAY, t_sync, sample
        now = calls.state.origin + t
        while rarely(now > min(recorder.times[sample], arrays.late.state.next_probe)):
            sample = _look(setting, arrays, motion, calls, recorder, sample)
            if sample == len(recorder.times):
                if arrays.late.is_on():
                    conclude(arrays.late, arrays.clusters.how_many())
                return REACHED_THE_END, t_sync, sample
        if rarely(t == rules.epoch):
            _start_next_epoch(arrays, motion, routes, kicks, t)
            calls.state.origin, t = now, 0.0
            continue

        motion.arrive_at(calls, t)
        _end_refractory_times(arrays, motion, calls, t)
        count = _fire_and_add_pulses(rules, setting, arrays, motion, calls, routes, inbox, kicks, t)
        if count == 0:
            continue
        _reset(rules, arrays, motion, calls, count, t)

        if rarely(len(arrays.log_times) > 0) and not log_firings(arrays, firings, count, now):
            return LOG_FULL, t_sync, sample
        if arrays.late.is_on():
            arrays.late.note(arrays.fired[:count], now)
        firings += count
        recorder.status[FIRINGS] = firings
        if (
            arrays.clusters.join(arrays.fired[:count], t)
            and math.isnan(t_sync)
            and len(arrays.fired) > 1
        ):
            t_sync = now
            if rules.until_synchrony:
                break
        if rarely(has_run_away(rules, arrays, firings, now)):
            return RAN_AWAY, t_sync, sample
    return STOPPED, t_sync, sample
