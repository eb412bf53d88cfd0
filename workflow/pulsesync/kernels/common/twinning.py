"""What a perturbed copy of a run shows: its distance, and the largest Lyapunov exponent.

The exponent is by Benettin's method. After each leg the difference is measured and made small
again, in the variables and in all that is under way.
"""

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pulsesync.kernels.common import wiring
from pulsesync.kernels.common.carrying import Carried
from pulsesync.kernels.common.legs import Ended, Legs, State
from pulsesync.kernels.recorder import STOP
from pulsesync.models import stateful, twins
from pulsesync.models.rules import strongest_pulse
from pulsesync.run_outcomes import LYAPUNOV, by_name
from pulsesync.user_code.equations import TIME

LEAST_DIFFERENCE = 1e-10  # rounding and ties lie far below it
# In units of that: where a difference is lost, starts again after a jump, usually ends, and jumps.
LOST, SMALLER, USUAL, JUMPED = 1e-3, 0.1, 500, 1e5
ALIGNING = 0.125  # of t_max: from here on the difference turns to its fastest growing direction
MIN_LEGS, MAX_LEGS, SHORTEST_LEG = 12, 50_000, 1e-3  # the last is in intervals
Difference = list[np.ndarray]  # as State.parts


def distances(legs: Legs, times: np.ndarray, size: float, rng: np.random.Generator) -> np.ndarray:
    run = legs.advanced(legs.start, "settling", twins.SETTLING * times[-1])
    nudged = run.variables.copy()
    nudged[0] += size * rng.standard_normal(nudged.shape[1])
    later, found = times >= run.t, np.full(len(times), np.nan)
    difference = legs.first_variables(run, "twins", times[later])
    difference -= legs.first_variables(run._replace(variables=nudged), "twins", times[later])
    found[later] = np.sqrt(np.mean(difference**2, axis=1))
    return found


class Exponent:
    def __init__(self, legs: Legs, t_max: float, rng: np.random.Generator) -> None:
        self.legs, self.t_max, runs = legs, t_max, legs.runs
        self.run = legs.advanced(legs.start, "settling", ALIGNING * t_max)
        self.interval = self.run.t / max(self.run.firings / runs.point.N, 1)
        pulse = abs(strongest_pulse(runs.point)) or 1.0
        self.units = [runs.sizes[:, None], *[self.interval] * 3, pulse, pulse]
        takes = runs.point.model.state.get("takes", {}).values()
        is_driven = runs.settings.kick_rate or runs.senders > runs.point.N
        self.may_shift = not (is_driven or any(TIME in names for names in takes))
        is_exact = getattr(runs, "is_linear", True)
        error = 0 if is_exact else runs.point.setting(stateful.TOLERANCE, 0)
        self.least = min(max(LEAST_DIFFERENCE, 10 * error), 1e-8)
        self.difference, self.size = self._random(rng)

    def _product(self, a: Difference, b: Difference) -> float:
        terms = (
            np.sum(x * y / unit**2) for x, y, unit in zip(a, b, self.units, strict=True) if x.size
        )
        return float(sum(terms)) / self.legs.runs.point.N

    def _without_shift(self, state: State, difference: Difference) -> tuple[Difference, float]:
        """What is left beside a mere shift in time, and its size."""
        if self.may_shift:
            velocities = self.legs.runs.velocities(state.variables, self.legs.given)
            velocities[0, state.carried.held] = 0
            others = zip(difference[1:], (-1.0, -1.0, -1.0, 0.0, 0.0), strict=True)
            shift = [velocities, *(np.full(len(part), speed) for part, speed in others)]
            share = self._product(difference, shift) / (self._product(shift, shift) or 1)
            difference = [part - share * own for part, own in zip(difference, shift, strict=True)]
        return difference, math.sqrt(self._product(difference, difference))

    def _random(self, rng: np.random.Generator) -> tuple[Difference, float]:
        """Pulses on their way are left alone, as parting those that coincide makes a jump."""
        variables, wakings, *_ = drawn = [np.zeros_like(part) for part in self.run.parts()]
        variables[0] = self.legs.runs.sizes[0] * rng.standard_normal(variables.shape[1])
        variables[0, self.run.carried.held] = 0
        wakings += self.interval * rng.standard_normal(len(wakings))
        return self._without_shift(self.run, drawn)

    def _leg(self, name: str, later: State, start: float) -> tuple[Difference, float]:
        """The difference at ``later``, and its growth: inf after a jump, and -inf if it is lost."""
        twin = self.run.moved([part * (start / self.size) for part in self.difference])
        twin = self.legs.advanced(twin, name, later.t)
        if not twin.has_had_the_events_of(later):
            return [], math.inf
        apart = list(map(np.subtract, twin.parts(), later.parts()))
        difference, size = self._without_shift(later, apart)
        if not self.least * LOST < size < self.least * JUMPED:
            return [], math.inf if size > start else -math.inf
        return difference, math.log(size / start)

    def value(self) -> float:
        """-inf if the copy merges with the run, and NaN if however small a difference jumps."""
        settled, shortest = twins.SETTLING * self.t_max, SHORTEST_LEG * self.interval
        span, total, growth = 50 * shortest, 0.0, 0.0
        for name in map(str, range(MAX_LEGS if self.size > 1e-6 else 0)):
            t = self.run.t
            span = min(span, self.t_max / MIN_LEGS)
            later = self.legs.advanced(
                self.run, name, min(t + span, settled if t < settled else self.t_max)
            )
            difference, growth = self._leg(name, later, self.least * (USUAL if growth < 0 else 1))
            if math.isinf(growth):
                again = SMALLER if growth > 0 else JUMPED / 10
                difference, growth = self._leg(name, later, self.least * again)
            if math.isinf(growth):
                # A shorter leg would be followed by other noise, and so would dodge the merging.
                if span <= shortest or (growth < 0 and self.legs.runs.settings.is_noisy):
                    return math.nan if growth > 0 else growth
                span /= 4
                continue
            total += growth if t >= settled else 0
            if later.t == self.t_max:
                return total / (self.t_max - settled)
            self.run, self.difference = later, difference
            self.size = math.sqrt(self._product(difference, difference))
            span = max(span * min(math.log(USUAL) / (abs(growth) + 1e-9), 4), shortest)
        return math.nan


def add_twins(runs: Any, seed: int, start: Mapping[str, np.ndarray], carried: Carried) -> None:
    """To what the Simulation ``runs`` has just recorded. A twin that runs away gives NaN."""
    point, recorder = runs.point, runs.recorder
    size, is_chaos_sought = point.setting(twins.TWIN), point.setting(twins.CHAOS)
    is_chaos_sought = is_chaos_sought and runs.late.is_on()
    if not (size or is_chaos_sought) or not (t_max := float(recorder.times[-1])):
        return
    legs, status = Legs(runs, seed, start, carried), recorder.status.copy()
    with contextlib.suppress(Ended):
        if size:
            rng = wiring.rng_for(point, "twin", seed)
            recorder.observables[:, -1] = distances(legs, recorder.times, size, rng)
    with contextlib.suppress(Ended):
        if is_chaos_sought:
            exponent = Exponent(legs, t_max, wiring.rng_for(point, "chaos", seed))
            by_name(recorder.outcomes)[LYAPUNOV] = exponent.value()
    recorder.status[STOP + 1 :] = status[STOP + 1 :]
