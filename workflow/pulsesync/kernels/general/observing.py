"""How a run is looked at without being changed."""

import math
from typing import Any

from pulsesync.compiler.jit import compiled, inlined, rarely
from pulsesync.kernels.charging import clock_of
from pulsesync.kernels.common.arrays import RunArrays, spacing_of_watched
from pulsesync.kernels.recorder import FURTHER, Recorder


@inlined
def _time_to_charge(x: float, drive: float, leak: float) -> float:
    return x / drive if abs(leak) < 1e-17 else -math.log1p(-leak * x / drive) / leak


@compiled
def _measure(
    leak: float,
    arrays: RunArrays,
    schedule: Any,
    recorder: Recorder,
    sample: int,
    t: float,
    firings: int,
) -> None:
    arrays.clusters.measure(recorder, sample)
    N, s, spacing = len(arrays.voltages), clock_of(t, leak), spacing_of_watched(arrays)
    real = imaginary = period = 0.0
    known_drive, any_period = math.nan, False
    for i in range(N):
        excess, drive = schedule.excess(i, s, 1 + leak * s), schedule.speeds[i] + leak
        if drive != known_drive:
            period = _time_to_charge(1.0, drive, leak) if drive > max(leak, 0.0) else math.nan
            known_drive, any_period = drive, any_period or period > 0
        x = arrays.voltages[i] if excess == -math.inf else 1 + excess
        phase = _time_to_charge(x, drive, leak) / period
        if len(arrays.snapshots) and i % spacing == 0:
            arrays.snapshots[sample, 0, i // spacing] = x
        if len(arrays.final):
            arrays.final[0, i] = x
        if abs(phase) < math.inf:  # charging never passes some voltages, which have no phase
            real += math.cos(2 * math.pi * phase)
            imaginary += math.sin(2 * math.pi * phase)
    recorder.observables[sample, FURTHER] = firings / N
    recorder.observables[sample, FURTHER + 1] = (
        min(math.hypot(real, imaginary) / N, 1.0) if any_period else math.nan
    )


@inlined
def _probe(leak: float, arrays: RunArrays, schedule: Any, t: float) -> None:
    s = clock_of(t, leak)
    shrink, total = 1 / (1 + leak * s), 0.0
    for i in range(len(arrays.voltages)):
        distance = schedule.distance(i, s)
        x = arrays.voltages[i] if rarely(distance == math.inf) else max(1 - distance * shrink, -1.0)
        total += arrays.late.note_voltage(i, x)
    arrays.late.end_probe(total, arrays.clusters.how_many())


@inlined
def look(
    leak: float,
    arrays: RunArrays,
    schedule: Any,
    recorder: Recorder,
    sample: int,
    epoch_start: float,
    firings: int,
) -> int:
    """Take the next sample or probe, whichever is first. Returns the number of the next sample."""
    if arrays.late.state.next_probe <= recorder.times[sample]:
        _probe(leak, arrays, schedule, arrays.late.state.next_probe - epoch_start)
        return sample
    _measure(
        leak, arrays, schedule, recorder, sample, recorder.times[sample] - epoch_start, firings
    )
    return sample + 1
