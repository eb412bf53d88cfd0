"""The rates that sustain themselves, as the output of each population equals its input.

For one population the whole range is bracketed, so no branch is missed. For several, Powell's
method starts from many places.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from pulsesync.theory.steady.oscillator import NoTheory

LEAST = 1e-6  # over the pace: the least rate, and the least growth, that count
FIRST_TRIED = (LEAST, 1e-3, 0.03, 0.3, 3, 25, 200)  # rates, over the pace
LEVELS, AIM, MAX_ERROR = 4, 1e-4, 1e-3
CLOSEST = 1.02  # the ratio of two rates that the search still tells apart
SCATTERED_STARTS, RELAXING_STEPS = 12, 12
Sent = tuple[float, ...]  # each population's rate, times the factor of send


class Root(NamedTuple):
    by_level: list[Sent]
    rises: bool  # one population's output, through its input


def _brackets(
    output: Callable[[float], float], low: float, high: float
) -> Iterator[tuple[float, float]]:
    """Where the output crosses the input. If it is monotonic, its ends bound it between them."""
    ends, ratio = (output(low), output(high)), high / low
    margin = min(ratio, 5) - 1 if ratio > 3 else 0  # over a wide range it may not be
    if max(ends) * (1 + margin) < low or min(ends) > high * (1 + margin):
        return
    crosses = (ends[0] > low) != (ends[1] > high)
    if crosses and (ratio < CLOSEST or (ratio < 4 and ends[1] <= CLOSEST * ends[0])):
        yield low, high
    elif ratio >= CLOSEST:
        middle = math.sqrt(low * high)
        yield from _brackets(output, low, middle)
        yield from _brackets(output, middle, high)


class Rates:
    def __init__(self, output: Callable[[int, Sent], np.ndarray], count: int, pace: float) -> None:
        """``output`` is F, at a level of fineness."""
        self.output, self.count, self.pace, self.least = output, count, pace, LEAST * pace
        self._of_all = cache(self._greatest_output)

    def apart(self, one: Sequence[float] | np.ndarray, other: Sent) -> float:
        return float(np.max(np.abs(np.subtract(one, other)) / np.maximum(other, self.least)))

    def _greatest_output(self, level: int, rate: float) -> float:
        """If all send alike."""
        return float(max(self.output(level, (rate,) * self.count)))

    def _between(self, level: int, low: float, high: float) -> Sent:
        return (optimize.brentq(lambda x: self._of_all(level, x) - x, low, high, xtol=1e-7 * low),)

    def _from(self, level: int, start: Sequence[float] | np.ndarray) -> Sent | None:
        """On a scale that is logarithmic but near 0."""
        unit, top = 1e-3 * self.pace, np.arcsinh(1e3 * FIRST_TRIED[-1])

        def miss(y: np.ndarray) -> np.ndarray:
            sent = tuple(unit * np.sinh((y - 1).clip(0, top)))
            return np.arcsinh(self.output(level, sent) / unit) + 1 - y

        options = {"eps": 1e-9, "factor": 0.3, "maxfev": 30 + 10 * self.count}
        found = optimize.root(miss, 1 + np.arcsinh(np.divide(start, unit)), options=options)
        is_root = np.abs(found.fun).max() < 1e-6 and found.x.max() < top
        return tuple(unit * np.sinh(found.x - 1).clip(0)) if is_root else None

    def _near(self, level: int, rough: Sent, rises: bool) -> Sent | None:
        if self.count > 1:
            return self._from(level, rough)
        for reach in (1.001, 1.01, 1.1, 2):
            ends = rough[0] / reach, rough[0] * reach
            if [self._of_all(level, x) > x for x in ends] == [not rises, rises]:
                return self._between(level, *ends)
        return None

    def _refined(self, rough: Sent, rises: bool) -> Root:
        """At finer and finer levels, until two agree."""
        found = [rough]
        while len(found) < LEVELS and (finer := self._near(len(found), found[-1], rises)):
            found.append(finer)
            if self.apart(found[-2], finer) < (AIM if len(found) == 2 else MAX_ERROR):
                return Root(found, rises)
        raise NoTheory("its rate could not be found to a part in a thousand")

    def _of_one(self) -> Iterator[tuple[Sent, bool]]:
        for pair in pairwise(self.pace * np.array(FIRST_TRIED)):
            for low, high in _brackets(partial(self._of_all, 0), *pair):
                yield self._between(0, low, high), self._of_all(0, low) <= low

    def _relaxed(self, start: np.ndarray) -> np.ndarray:
        """Powell's method can miss a state in which one population silences others."""
        sent = self.pace * start
        for _ in range(RELAXING_STEPS):
            sent = np.fmin((sent + self.output(0, tuple(sent))) / 2, self.pace * FIRST_TRIED[-1])
        return sent

    def _of_several(self) -> Iterator[tuple[Sent, bool]]:
        scattered = 10 ** np.random.default_rng(0).uniform(-2, 1, (SCATTERED_STARTS, self.count))
        known: list[Sent] = []
        even, winners = np.outer(FIRST_TRIED, np.ones(self.count)), np.eye(self.count)
        starts = [*self.pace * np.vstack([even, scattered]), *map(self._relaxed, winners)]
        for start in starts:
            found = self._from(0, start)
            is_active = found and max(found) >= self.least
            if found and is_active and all(self.apart(x, found) > CLOSEST - 1 for x in known):
                known.append(found)
                yield found, False

    def roots(self) -> Iterator[Root]:
        """But for silence. One at a time, as the first may show that the theory does not apply."""
        found = self._of_one() if self.count == 1 else self._of_several()
        return (self._refined(*rough) for rough in found)

    def stability_of_silence(self) -> bool | None:
        """None if it is no steady state."""
        is_stable = bool(self._of_all(0, self.least) < self.least)
        return is_stable if is_stable or self._of_all(0, 0.0) < LEAST * self.least else None
