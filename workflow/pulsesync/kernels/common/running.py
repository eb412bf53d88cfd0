"""The rules and limits that hold throughout a run, and the ways in which it can end."""

from typing import NamedTuple

from pulsesync.compiler.jit import inlined, rarely
from pulsesync.kernels.common.arrays import RunArrays

REACHED_THE_END, STOPPED, RAN_AWAY, DELIVERY_FAILED, LOG_FULL = range(5)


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


@inlined
def has_run_away(rules: Rules, arrays: RunArrays, firings: int, t: float) -> bool:
    allowed = rules.firings_allowed + rules.firings_per_time * t
    return firings > allowed or arrays.sent.length() > rules.max_in_flight


@inlined
def refractory_time(rules: Rules, arrays: RunArrays, i: int) -> float:
    return arrays.refractory[i] if rarely(len(arrays.refractory) > 0) else rules.refractory
