"""The firings of the first lap with leak, summed over time.

The leak crowds the voltages together by exp(leak·t). So singletons reach threshold at the rate
(1 - leak)·exp(leak·t), and a pulse that arrives at t has k·exp(leak·t) offspring.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from pulsesync.theory import branching

MAX_GENERATIONS, NEGLIGIBLE, POINTS = 400, 1e-13, 6
_NODES = legendre.leggauss(POINTS)[0]
# From the values at the nodes to the series of their integral.
_TO_INTEGRAL = legendre.legint(np.linalg.inv(legendre.legvander(_NODES, POINTS - 1)), lbnd=-1)
Sums = Callable[[np.ndarray], np.ndarray]  # time x column, as in branching.py


def _rates(
    t: np.ndarray, k: float, leak: float, delay: float, sizes: tuple[int, int]
) -> np.ndarray:
    crowding = np.exp(leak * t)
    if not delay:
        below_one = np.where(k * crowding < 1, k * crowding, np.nan)
        return (1 - leak) * crowding[:, None] * branching.avalanche(below_one, *sizes)
    # Seen from t, each further generation adds an earlier pulse at the root.
    earlier = [
        crowding * math.exp(-leak * g * delay)
        for g in range(min(int(t[-1] / delay) + 1, MAX_GENERATIONS))
    ]
    total = np.zeros((len(t), 1 + sum(sizes)))
    for g, rows in enumerate(branching.generations((k * own for own in earlier), *sizes)):
        added = np.where((t > g * delay)[:, None], (1 - leak) * earlier[g][:, None] * rows, 0)
        total += added
        matters = (added > NEGLIGIBLE * total)[:, 1 + sizes[0] :].any(axis=1)
        if not matters.any():
            break
    return np.where((matters & (t > MAX_GENERATIONS * delay))[:, None], np.nan, total)


def _integral(edges: np.ndarray, rates: Callable[[np.ndarray], np.ndarray]) -> Sums:
    halves = np.diff(edges) / 2
    values = rates((edges[:-1, None] + halves[:, None] * (1 + _NODES)).ravel())
    series = halves[:, None, None] * (_TO_INTEGRAL @ values.reshape(len(halves), POINTS, -1))
    before = np.cumsum(np.insert(series.sum(axis=1), 0, 0, axis=0), axis=0)

    def at(times: np.ndarray) -> np.ndarray:
        piece = (np.searchsorted(edges, times) - 1).clip(0, len(halves) - 1)
        basis = legendre.legvander((times - edges[piece]) / halves[piece] - 1, POINTS)
        found = before[piece] + np.einsum("tn,tnc->tc", basis, series[piece])
        return np.where(times[:, None] > edges[-1], np.nan, found * (times[:, None] > 0))

    return at


@lru_cache(1)
def _edges(k: float, leak: float, delay: float) -> np.ndarray:
    """Of the pieces to integrate over, until a little after all have fired."""
    end = -math.log1p(-leak) / leak  # when all would have fired without pulses

    def edges_to(end: float) -> np.ndarray:
        """The rates jump after each delay, and may rise steeply at the end."""
        jumps = delay * np.arange(MAX_GENERATIONS + 1)
        graded = end * (1 - 0.7 ** np.arange(30))
        return np.unique([*jumps[jumps < end], *graded, *np.linspace(0, end, 12)])

    for _ in range(3):
        edges = edges_to(end)
        fired = _integral(edges, lambda t: _rates(t, k, leak, delay, (1, 1)))(edges)[:, -1]
        end = edges[(edges > 0) & ~(fired < 1)].min(initial=end)
    return edges_to(end)


@np.errstate(all="ignore")
def totals(
    times: np.ndarray, k: float, leak: float, delay: float, sizes: tuple[int, int]
) -> np.ndarray:
    """``sizes`` are the greatest size and order. NaN from a little after all have fired."""
    found = _integral(_edges(k, leak, delay), lambda t: _rates(t, k, leak, delay, sizes))(times)
    return np.where(times[:, None] == 0, 0.0, found)
