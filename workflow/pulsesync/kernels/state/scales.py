"""The usual size of each variable, and the model's own unit of time, read off its functions.

Errors count against these, so that no result depends on the units that a model is written in.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pulsesync.kernels.state.functions import Functions
from pulsesync.models import rules
from pulsesync.user_code.equations import DRIVE, EXCITATION, FIRE, FLOW, INHIBITION, TIME
from pulsesync.user_code.probing import SHARES
from pulsesync.user_code.roles import RESPOND

HALVINGS = 40
CELLS, AT_ONCE = 200, 0.05  # of the way to threshold; and of the time that it takes from rest


class Probe:
    """A model's functions at states near the start, with NaN for whatever fails."""

    def __init__(self, functions: Functions, drives: tuple[float, float]) -> None:
        self.functions, self.drives, state = functions, drives, functions.model.state
        self.start = np.array(list(state["start"].values()))
        self.threshold, self.span = functions.threshold, functions.threshold - self.start[0]

    def call(self, name: str, state: np.ndarray, **others: float) -> np.ndarray:
        inputs = {TIME: 0.0, DRIVE: self.drives[1], EXCITATION: 0.0, INHIBITION: 0.0} | others
        inputs |= zip(self.functions.variables, state.tolist(), strict=True)
        try:
            return np.array(self.functions.in_python(name, inputs), float).reshape(len(state))
        except Exception:
            return np.full(len(state), np.nan)

    def at(self, x: float) -> np.ndarray:
        return np.append(x, self.start[1:])

    def speed(self, x: float, **others: float) -> float:
        return float(self.call(FLOW, self.at(x), **others)[0])


class Scales(NamedTuple):
    sizes: np.ndarray  # by variable; 0 for one that nothing was seen to move
    time: float  # that the first variable takes to rise; inf if it was not seen to


def _first_size(probe: Probe, drive: float) -> float:
    """The way to threshold; or less if the flow bends sharply about 0, as v² + I does."""
    size = probe.span
    for halving in range(1, HALVINGS if probe.start[0] <= 0 < probe.threshold else 0):
        step = probe.threshold / 2**halving
        here, near, far = (probe.speed(x, drive=drive) for x in (0.0, step, 2 * step))
        if not abs(far - 2 * near + here) > abs(here) + abs(near - here):
            break
        size = step
    return size


def _moved_by_flow(probe: Probe, state: np.ndarray, t: float, v: int, time: float) -> float:
    """How far it goes in that time, or until its own value has changed its rate."""
    rate = probe.call(FLOW, state, t=t)[v]
    way = np.eye(len(state))[v] * rate * time
    for _ in range(HALVINGS if math.isfinite(rate) else 0):
        if abs(probe.call(FLOW, state + way, t=t)[v] - rate) <= abs(rate):
            break
        way /= 2
    return abs(way[v])


def _jumps(probe: Probe, state: np.ndarray) -> Iterator[np.ndarray]:
    point, functions = probe.functions.point, probe.functions
    settings = rules.settings_of(point)
    inputs = (rules.mean_degree(point) or point.N) if settings.normalise else 1
    weighted = rules.strongest_pulse(point) / max(inputs, 1)
    if not functions.is_random(RESPOND):
        for pulse in (abs(weighted), abs(settings.kick) if settings.kick_rate else 0.0):
            yield probe.call(RESPOND, state, excitation=pulse) - state
            yield probe.call(RESPOND, state, inhibition=-pulse) - state
    if not functions.is_random(FIRE):
        yield probe.call(FIRE, probe.at(probe.threshold)) - probe.start


def _lower_median(values: list[float]) -> float:
    """Of those that are positive. Near threshold a flow may be vast, so the larger say little."""
    usable = sorted(value for value in values if 0 < value < math.inf)
    return usable[(len(usable) - 1) // 2] if usable else 0.0


@np.errstate(all="ignore")
def scales_of(probe: Probe, known: Mapping[int, float] | None = None) -> Scales:
    """``known`` has sizes for variables that only a stimulus moves."""
    drives = {*probe.drives, sum(probe.drives) / 2}
    first = min(_first_size(probe, drive) for drive in drives)
    places = [(probe.start[0] if first == probe.span else 0) + s * first for s in SHARES]
    speed = _lower_median([abs(probe.speed(x)) for x in places])
    time = first / speed if speed else math.inf
    found = np.abs([probe.start, *_jumps(probe, probe.at(places[1]))])
    sizes = np.where(np.isfinite(found), found, 0).max(axis=0)
    sizes[0], span_of_time = first, time if speed else 1.0
    for v, size in (known or {}).items():
        sizes[v] = size
    # One variable may move only when another has, as in a chain of filters.
    waiting, others = list(range(1, len(sizes))), probe.start[1:]
    for _ in sizes:
        for v in waiting:
            states = (
                (np.append(x, others), s * span_of_time)
                for x, s in zip(places, SHARES, strict=True)
            )
            moves = [_moved_by_flow(probe, state, t, v, span_of_time) for state, t in states]
            sizes[v] = max(sizes[v], _lower_median(moves))
        waiting, others = [v for v in waiting if not sizes[v]], (probe.start + sizes)[1:]
    return Scales(sizes, time)


@np.errstate(all="ignore")
def share_firing_at_once(probe: Probe) -> float:
    """Of starts all over the way to threshold: those that are already in a spike's upswing."""
    places = probe.start[0] + probe.span * (np.arange(CELLS) + 0.5) / CELLS
    speeds = np.nan_to_num([probe.speed(x) for x in places], nan=np.inf)
    waits = np.cumsum(1 / np.maximum(speeds, 0)[::-1])
    return float(np.mean(waits < AT_ONCE * waits[-1]))
