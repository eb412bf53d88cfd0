"""The periodic orbit of an oscillator with several variables, and perturbations along it.

Variables are in units of their usual sizes here, so that the user's units do not matter.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import LSODA, OdeSolution, solve_ivp
from scipy.optimize import brentq

from pulsesync.theory.steady.cycles import laplace, quadrature
from pulsesync.theory.steady.oscillator import Fraction, NoTheory, Oscillator, Unresolved
from pulsesync.user_code.equations import FIRE, FLOW, SEND

MAX_FIRINGS, MAX_STEPS = 40, 5_000
# Over the pace: the time for the other variables to take up the input, and the longest interval.
WARMING, LONGEST_WAIT = 20, 1e4
MAX_ERROR, NUDGE, NEAR = 1e-3, 1e-5, 0.3
STEEP = 1e4  # ways from the start to the threshold, in the time since the last firing
NOT_PERIODIC = "one oscillator under steady input does not fire at equal intervals, as in bursts"
Field = Callable[[np.ndarray], np.ndarray]
Step = Callable[[float], np.ndarray]


class Stretch(NamedTuple):
    """Of an orbit: the refractory time, or the rest."""

    held: bool
    joints: list[float]
    steps: list[Step]


class Lap(NamedTuple):
    """From just after a firing to just before the next."""

    period: float  # inf if it comes to rest
    end: np.ndarray
    stretches: list[Stretch]
    repeats: bool = True


def jacobian(field: Field, state: np.ndarray) -> np.ndarray:
    nudges = np.diag(NUDGE * (np.abs(state) + 0.01))
    return np.transpose([(field(state + d) - field(state - d)) / (2 * d.sum()) for d in nudges])


class Orbit:
    """Of one drive under one input."""

    def __init__(
        self, orbits: "Orbits", heard: np.ndarray, share: float, near: np.ndarray | None
    ) -> None:
        """``near`` is a state just after firing to start from, if one is known."""
        self.own, self.heard, self.pace = orbits.oscillator, heard, orbits.pace
        self.tolerance, settings = orbits.tolerance, orbits.oscillator.settings
        self.drive = settings.drive + share * settings.spread
        self.sizes = self._usual_sizes()
        self.threshold = self.own.threshold / self.sizes[0]
        self.lap = self._settled(self._warmed() if near is None else near / self.sizes)

    def _usual_sizes(self) -> np.ndarray:
        """A variable may move only once another has, so it takes a few rounds."""
        own, sizes = self.own, np.abs(self.own.start)
        state = own.along_the_way()[5]
        for _ in range(min(len(state), 4)):
            flow = np.abs(own.call(FLOW, state, self.drive)) / self.pace
            jumps = np.abs(
                [*own.effects(state, self.drive), own.call(FIRE, state, self.drive) - state]
            )
            sizes = np.where(sizes > 0, sizes, np.maximum(flow, jumps.max(axis=0)))
            state = np.append(state[0], np.where(state == 0, sizes, state)[1:])
        return np.append(own.span, np.where(sizes > 0, sizes, 1)[1:])

    def _at_firing(self, name: str, y: np.ndarray) -> np.ndarray:
        state = np.append(self.own.threshold, (y * self.sizes)[1:])
        return self.own.call(name, state, self.drive) / (1 if name == SEND else self.sizes)

    def pushes(self, y: np.ndarray, held: bool) -> np.ndarray:
        pushes = self.own.effects(y * self.sizes, self.drive) / self.sizes
        pushes[:, 0] *= not held
        return pushes

    def speed(self, y: np.ndarray, held: bool = False) -> np.ndarray:
        try:
            state = y * self.sizes
            speed = self.own.call(FLOW, state, self.drive)
            speed += self.heard @ self.own.effects(state, self.drive)
        except OverflowError:  # a trial step went far beyond the threshold
            speed = np.full(len(y), 1e100)
        speed[0] *= not held
        return speed / self.sizes

    def _beyond(self, t: float, step: Step) -> float:
        """Positive once it has fired: at the threshold, or in an upswing that takes no time."""
        return float(max(step(t)[0] - self.threshold, self.speed(step(t))[0] * t / STEEP - 1))

    def _follow(self, y: np.ndarray, t: float, end: float, held: bool) -> tuple[Stretch, bool]:
        """Also whether it fired."""
        accuracy = {"rtol": self.tolerance, "atol": self.tolerance / 100}
        solver = LSODA(lambda _, y: self.speed(y, held), t, y, end, **accuracy)
        stretch = Stretch(held, [t], [])
        while solver.status == "running":
            before = solver.y[0]
            if solver.step() or len(stretch.steps) > MAX_STEPS:
                raise NoTheory("one oscillator under steady input neither fires nor comes to rest")
            stretch.steps.append(step := solver.dense_output())
            stretch.joints.append(t := solver.t)
            is_steep = (solver.y[0] - before) * t > STEEP / 10 * solver.step_size
            if (is_steep or solver.y[0] >= self.threshold) and self._beyond(t, step) >= 0:
                if self._beyond(solver.t_old, step) < 0:
                    stretch.joints[-1] = brentq(self._beyond, solver.t_old, t, (step,), 1e-14 * t)
                return stretch, True
        return stretch, False

    def _lap(self, y: np.ndarray) -> Lap:
        refractory, stretches = self.own.settings.refractory, []
        if refractory:
            stretches.append(self._follow(y, 0, refractory, held=True)[0])
            y = stretches[0].steps[-1](refractory)
        free, fired = self._follow(y, refractory, refractory + LONGEST_WAIT / self.pace, False)
        end = free.steps[-1](free.joints[-1])
        return Lap(free.joints[-1] if fired else np.inf, end, [*stretches, free])

    def _warmed(self) -> np.ndarray:
        stretch = self._follow(self.own.start / self.sizes, 0, WARMING / self.pace, held=True)[0]
        return stretch.steps[-1](stretch.joints[-1])

    def _settled(self, y: np.ndarray) -> Lap:
        """Firing after firing, sped up by Anderson's extrapolation from the last few."""
        tried, resets = list[np.ndarray](), list[np.ndarray]()
        for _ in range(MAX_FIRINGS):
            lap = self._lap(y)
            if lap.period == np.inf:
                if not resets or np.array_equal(y, resets[-1]):
                    return lap
                y, tried, resets = resets[-1], [], []  # perhaps only the extrapolation was at fault
                continue
            reset = self._at_firing(FIRE, lap.end)
            # In a short lap nothing moves far, however far it has yet to go.
            close = 20 * self.tolerance * min(lap.period * self.pace, 1)
            if (np.abs(reset - y) <= close * (np.abs(y) + 0.01)).all():
                return lap
            tried, resets = [*tried[-len(y) :], y], [*resets[-len(y) :], reset]
            misses = np.subtract(resets, tried)
            mix = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1], rcond=1e-7)[0]
            y = reset - mix @ np.diff(resets, axis=0)
        return lap._replace(repeats=False)

    @property
    def reset(self) -> np.ndarray:
        return self._at_firing(FIRE, self.lap.end) * self.sizes

    @property
    def factor(self) -> float:
        return float(self._at_firing(SEND, self.lap.end)[0])

    def _carried_back(
        self, stretch: Stretch, onward: np.ndarray, ages: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What a perturbation at its start, and an input at each age, are by the next firing."""
        path, n = OdeSolution(stretch.joints, stretch.steps), len(onward)

        def slope(t: float, flat: np.ndarray) -> np.ndarray:
            local = jacobian(lambda y: self.speed(y, stretch.held), path(t))
            return -(flat.reshape(n, n) @ local).ravel()

        times = np.append(stretch.joints[0], ages)[::-1]
        accuracy = {"rtol": 30 * self.tolerance, "atol": self.tolerance}
        found = solve_ivp(
            slope, (stretch.joints[-1], times[-1]), onward.ravel(), "LSODA", times, **accuracy
        )
        if not found.success:
            raise Unresolved("a perturbation could not be followed along the orbit")
        start, *later = found.y.T[::-1].reshape(-1, n, n)
        pushes = [self.pushes(y, stretch.held) for y in path(ages).T]
        return start, np.einsum("aij,akj->aik", later, pushes).reshape(len(ages), -1)

    def fraction(self, top: float) -> Fraction:
        period, end, stretches, repeats = self.lap
        if not repeats:
            raise NoTheory(NOT_PERIODIC)
        speed, onward, kernels = self.speed(end), np.eye(len(end)), []
        for stretch in reversed(stretches):
            ages, weights = quadrature(np.array(stretch.joints[::4] + stretch.joints[-1:]), top)
            onward, effects = self._carried_back(stretch, onward, ages)
            kernels.append((period - ages, effects * weights[:, None]))
            # A shift along the orbit stays one, unless a jump in the flow was missed.
            first = self.speed(stretch.steps[0](stretch.joints[0]))
            allowed = max(MAX_ERROR, 1e4 * self.tolerance)
            if not stretch.held and abs((onward @ first)[0] / speed[0] - 1) > allowed:
                raise Unresolved("the flow jumps, or is too steep, along the orbit")
        times, effects = map(np.concatenate, zip(*kernels, strict=True))
        transform = laplace(times, effects, top)
        to_threshold = np.eye(len(end)) - np.outer(speed, np.eye(len(end))[0]) / speed[0]
        lap = onward @ jacobian(lambda y: self._at_firing(FIRE, y), end) @ to_threshold
        if np.abs(np.linalg.eigvals(lap)).max() > 1 + MAX_ERROR:
            raise NoTheory(NOT_PERIODIC)
        of_send = jacobian(lambda y: self._at_firing(SEND, y), end)[0] @ to_threshold

        def fraction(z: np.ndarray) -> np.ndarray:
            back = np.exp(-z * period)
            returning = np.eye(len(end)) - back[:, None, None] * lap
            change = np.linalg.solve(returning, transform(z).reshape(len(z), len(end), -1))
            earlier = z * self.factor * change[:, 0].T / speed[0]
            return np.vstack([(earlier + (1 - back) * (of_send @ change).T) / period, 1 - back])

        return fraction


class Orbits:
    def __init__(self, oscillator: Oscillator, pace: float, level: int) -> None:
        self.oscillator, self.pace, self.tolerance = oscillator, pace, 1e-6 / 30**level
        self._resets: dict[tuple[float, ...], np.ndarray] = {}  # by ln(heard) and share

    def _orbit(self, heard: np.ndarray, share: float) -> Orbit:
        place = *np.log(heard + 1e-3 * self.pace), share / 3
        nearest = min(self._resets, key=lambda known: math.dist(known, place), default=None)
        is_near = nearest and math.dist(nearest, place) < NEAR
        orbit = Orbit(self, heard, share, self._resets[nearest] if nearest and is_near else None)
        if orbit.lap.repeats and orbit.lap.period < np.inf:
            self._resets[place] = orbit.reset
        return orbit

    def firing(self, heard: np.ndarray, shares: np.ndarray) -> np.ndarray:
        orbits = [self._orbit(heard, share) for share in shares]
        factors = [orbit.factor if orbit.lap.period < np.inf else 1 for orbit in orbits]
        if min(factors) < 0:
            raise NoTheory("send changes the sign of pulses")
        return np.array([[1 / orbit.lap.period for orbit in orbits], factors, 0 * shares])

    def fraction(self, heard: np.ndarray, share: float, top: float) -> Fraction:
        return self._orbit(heard, share).fraction(top)
