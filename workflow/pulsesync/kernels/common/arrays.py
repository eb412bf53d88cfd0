"""The arrays in which an engine keeps a run, whatever its oscillators are."""

from typing import NamedTuple

import numpy as np

from pulsesync.compiler.jit import inlined
from pulsesync.kernels.common.carrying import Carried
from pulsesync.kernels.common.clusters import Clusters
from pulsesync.kernels.common.queues import Line
from pulsesync.kernels.late.measures import LateRecorder


class RunArrays(NamedTuple):
    voltages: np.ndarray  # at the start; later, those of refractory oscillators
    fired: np.ndarray  # in this instant
    sent: Line  # firings whose pulses wait out the delay
    held: Line  # the refractory, until they wake
    refractory: np.ndarray  # by oscillator, if populations differ in it
    clusters: Clusters
    late: LateRecorder
    carried: Carried
    log_times: np.ndarray  # every firing, if these have room
    log_who: np.ndarray
    snapshots: np.ndarray  # sample x variable x watched oscillator, if it has rows
    final: np.ndarray  # variable x oscillator at the last sample, if another stage may follow


@inlined
def spacing_of_watched(arrays: RunArrays) -> int:
    return -(-len(arrays.voltages) // max(arrays.snapshots.shape[2], 1))


@inlined
def log_firings(arrays: RunArrays, before: int, count: int, t: float) -> bool:
    """Returns whether there was room."""
    if before + count > len(arrays.log_times):
        return False
    for at in range(count):
        arrays.log_times[before + at], arrays.log_who[before + at] = t, arrays.fired[at]
    return True
