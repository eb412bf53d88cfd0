"""The sizes of firings in a branching process with Poisson offspring.

A row has the chance that there is a firing, the chance of each size, and the moments of the size.
``k`` has the mean offspring for each row.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from pulsesync.theory.rate_equations import absorbed_mass

UNDERFLOWING = 100  # mean offspring from which Panjer's recursion needs care


def _from_cumulants(cumulants: list[Any], moments: list[Any]) -> Any:
    """The next moment, but for its own cumulant. Both lists start at order 1."""
    n = len(moments) + 1
    return sum(math.comb(n - 1, i) * cumulants[i] * moments[n - 2 - i] for i in range(n - 1))


def avalanche(k: np.ndarray, max_size: int, max_order: int) -> np.ndarray:
    """Without delay a whole avalanche is one cluster, of Borel size: one plus Poisson(k) more."""
    sizes = np.arange(1, max_size + 1)[:, None]
    shares = np.exp(xlogy(sizes - 1, k * sizes) - k * sizes - gammaln(sizes + 1))
    moments, cumulants = [1 / (1 - k)], [1 / (1 - k)]
    while len(moments) < max_order:
        moments.append(_from_cumulants(cumulants, moments) / (1 - k))
        cumulants.append(k * moments[-1])
    return np.transpose([np.ones_like(k), *shares, *moments])


def _copies(shares: np.ndarray, alive: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Size x row: of Poisson(k) copies together, by Panjer's recursion on all rows at once."""
    if (k * alive).max() > UNDERFLOWING:
        return np.transpose(list(map(absorbed_mass, (shares / alive).T, k * alive)))
    weights, total = k * np.arange(len(shares))[:, None] * shares, np.empty_like(shares)
    total[0] = np.exp(-k * alive)
    for n in range(1, len(shares)):
        total[n] = (weights[n:0:-1] * total[:n]).sum(axis=0) / n
    return total


def generations(
    offspring: Iterable[np.ndarray], max_size: int, max_order: int
) -> Iterator[np.ndarray]:
    """From generation 0 on. Each is Poisson(k) copies of the one before, with the next k."""
    alive, shares = np.ones(1), np.eye(max_size + 1, 1, -1)
    moments = [alive] * max_order
    for k in offspring:
        yield np.transpose(np.broadcast_arrays(k, alive, *shares[1:], *moments)[1:])
        shares = _copies(shares * np.ones_like(k), alive, k)
        alive, cumulants, moments = -np.expm1(-k * alive), [k * m for m in moments], []
        for cumulant in cumulants:
            moments.append(cumulant + _from_cumulants(cumulants, moments))
