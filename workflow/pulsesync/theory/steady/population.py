"""What a population sends under a given input: the mean over its oscillators' drives."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from pulsesync.theory.steady.oscillator import Method, Unresolved

# In radians, between the slowest and the fastest oscillator: of one band of drives, and of all.
BAND_PHASE, USUAL_PHASE, MAX_PHASE = 20, 60, 400
MAX_PERIOD_RATIO, MIN_HARMONICS, ARC_ANGLE = 1.6, 3, 0.25
BLURRING_CV = 0.08  # from here on L is smooth in the drive
Loop = Callable[[np.ndarray], np.ndarray]  # L(z)


class Output(NamedTuple):
    sent: float  # the rate, times the factor of send
    rate: float
    cv: float


class Transfer(NamedTuple):
    of: Loop  # input x z, without the delays
    top: float  # the angular frequency up to which it holds
    periods: Sequence[float]  # it has peaks at their harmonics
    width: float  # of the sharpest of those


def _ratios(fraction: np.ndarray) -> np.ndarray:
    return fraction[:-1] / fraction[-1]


class Population:
    def __init__(self, method: Method, has_spread: bool, level: int) -> None:
        self.method, self.has_spread, self.level = method, has_spread, level
        nodes, weights = legendre.leggauss(4 * 2**level)
        # The rate rises steeply from the least drive that fires, so the nodes crowd there.
        self._nodes, self._weights = ((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2

    def _rates(self, heard: np.ndarray, *shares: float) -> np.ndarray:
        return self.method.firing(heard, np.array(shares, float))[0]

    def _quadrature(self, heard: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Over the drives that fire."""
        if not self.has_spread:
            return np.zeros(1), np.ones(1)
        ends = self._rates(heard, -1, 1)
        slow, fast = (-1.0, 1.0) if ends[0] <= ends[1] else (1.0, -1.0)
        firing = fast
        for _ in range(8 * (self.level + 1) if ends.min() == 0 < ends.max() else 0):
            middle = (slow + firing) / 2
            slow, firing = (slow, middle) if self._rates(heard, middle)[0] else (middle, firing)
        return slow + (fast - slow) * self._nodes, self._weights * abs(fast - slow) / 2

    def output(self, heard: np.ndarray) -> Output:
        shares, weights = self._quadrature(heard)
        rates, factors, cvs = self.method.firing(heard, shares)
        return Output(weights @ (rates * factors), weights @ rates, weights @ cvs)

    def _cuts(self, heard: np.ndarray, top: float, low: float, high: float) -> list[float]:
        """Between bands of drives, over each of which a polynomial will do."""
        fast, slow = np.sort(1 / self._rates(heard, low, high))
        if top * (slow - fast) < 1.01 * BAND_PHASE and slow <= MAX_PERIOD_RATIO * fast:
            return []
        middle = (low + high) / 2
        return [*self._cuts(heard, top, low, middle), middle, *self._cuts(heard, top, middle, high)]

    def _band(self, heard: np.ndarray, top: float, low: float, high: float) -> Loop:
        """Each drive has poles by the imaginary axis. An arc of complex drives avoids them."""
        change = np.diff(1 / self._rates(heard, low, high))[0]
        nodes = chebyshev.chebpts2(math.ceil(0.6 * top * abs(change)) + 5 + 3 * self.level)
        shares = (low + high + (high - low) * nodes) / 2
        fractions = [self.method.fraction(heard, share, top) for share in shares]
        step = 0.25 / 1.4**self.level
        arc = np.tanh(np.arange(-7, 7, step) - 1j * math.copysign(ARC_ANGLE, change))
        weights = step * (1 - arc**2) * (high - low) / 4
        to_arc = np.linalg.solve(*(chebyshev.chebvander(x, len(nodes) - 1).T for x in (nodes, arc)))

        def mean(z: np.ndarray) -> np.ndarray:
            return _ratios(np.stack([of(z) for of in fractions], axis=-1) @ to_arc) @ weights

        return mean

    def transfer(self, heard: np.ndarray, top: float) -> Transfer:
        rates, _, cvs = self.method.firing(heard, np.array([-1.0, 1] if self.has_spread else [0.0]))
        width = np.min(2 * np.pi**2 * cvs**2 * rates)
        if not self.has_spread or cvs.min() > BLURRING_CV:
            shares, weights = self._quadrature(heard)
            fractions = [self.method.fraction(heard, share, top) for share in shares]
            periods = 1 / rates[cvs < 0.25]

            def mean(z: np.ndarray) -> np.ndarray:
                return _ratios(np.array([of(z) for of in fractions]).transpose(1, 2, 0)) @ weights

            return Transfer(mean, top, periods, width)
        least, range_of_periods = MIN_HARMONICS * 2 * np.pi * rates.max(), np.ptp(1 / rates)
        if not least * range_of_periods <= MAX_PHASE:
            raise Unresolved("some drives are too low to fire, or nearly so")
        # With noise each drive costs far more.
        top = min(top, max(least, (BAND_PHASE if width else USUAL_PHASE) / range_of_periods))
        edges = pairwise([-1, *self._cuts(heard, top, -1, 1), 1])
        bands = [self._band(heard, top, *pair) for pair in edges]
        return Transfer(lambda z: np.sum([of(z) for of in bands], axis=0), top, 1 / rates, width)
