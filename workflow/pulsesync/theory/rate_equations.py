"""The densities c_1 ... c_I. Given c(t) these equations are closed, so cutting at I is exact.

They are solved for the shares c_i/c, which stay of order one while c itself underflows. Arrays
are power series: entry i belongs to size i, and entry 0 of a size distribution is 0.
"""

import math
from collections.abc import Callable

import numpy as np

from pulsesync.theory.integration import integrate

# Products of two smaller numbers are denormal, and very slow.
NEGLIGIBLE = 1e-150

AfterFiring = Callable[[np.ndarray, float], np.ndarray]


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    product = np.convolve(left, right)[: len(left)]
    product[np.abs(product) < NEGLIGIBLE] = 0.0
    return product


def absorbed_mass(shares: np.ndarray, mean_count: float) -> np.ndarray:
    """The distribution of the total size of Poisson(mean_count) clusters (Panjer's recursion)."""
    halvings = max(0, math.ceil(math.log2(max(mean_count, 1.0) / 100)))  # keeps exp() in range
    mean_count /= 2**halvings
    weights = mean_count * np.arange(len(shares)) * shares
    mass = np.zeros(len(shares))
    mass[0] = math.exp(-mean_count)
    for n in range(1, len(shares)):
        mass[n] = weights[n:0:-1] @ mass[:n] / n
    mass[np.abs(mass) < NEGLIGIBLE] = 0.0
    for _ in range(halvings):
        mass = _product(mass, mass)
    return mass


def after_fixed_pulse(shares: np.ndarray, kc: float) -> np.ndarray:
    """The size distribution of a cluster just after it fired, whatever its size before."""
    return _product(shares, absorbed_mass(shares, kc))


def after_proportional_pulse(shares: np.ndarray, kc: float) -> np.ndarray:
    """The same where each member of the firer absorbs Poisson(kc) clusters.

    That is one series substituted into another. Paterson and Stockmeyer's grouping takes
    2*sqrt(I) products instead of I, and adds only positive terms.
    """
    length = len(shares)
    per_member = np.append(0.0, absorbed_mass(shares, kc)[:-1])
    stride = math.isqrt(length) + 1
    powers = [np.eye(1, length)[0]]
    for _ in range(stride):
        powers.append(_product(powers[-1], per_member))
    groups = np.pad(shares, (0, -length % stride)).reshape(-1, stride) @ np.array(powers[:stride])
    total = groups[-1]
    for group in groups[-2::-1]:
        total = _product(total, powers[stride]) + group
    return total


def all_singletons(max_size: int) -> np.ndarray:
    return np.eye(1, max_size + 1, 1)[0]


def integrate_shares(
    times: np.ndarray,
    max_size: int,
    after_firing: AfterFiring,
    kc: Callable[[float], float],
    firing_rate: Callable[[float], float],
    rough: bool = False,
) -> np.ndarray:
    """c_i/c for i = 1 ... max_size. Absorption takes all sizes alike, so only firing counts."""

    def slope(t: float, shares: np.ndarray) -> np.ndarray:
        return firing_rate(t) * (after_firing(shares, kc(t)) - shares)

    # A long distribution is only drawn on log axes, and each step costs far more.
    rtol, atol = (1e-11, 1e-22) if max_size <= 100 and not rough else (1e-7, 1e-15)
    shares = integrate(slope, all_singletons(max_size), times, rtol, atol, first_step=0.01)
    return np.maximum(shares[:, 1:], 0.0)
