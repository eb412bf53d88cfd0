"""Closed forms for the scramblers without leak (O'Keeffe, Krapivsky and Strogatz, 2015)."""

import numpy as np
from scipy.special import exp1, wrightomega


def decay_rate(k: float) -> float:
    return k / (1 + k)


def scrambler_c(t: np.ndarray, k: float) -> np.ndarray:
    return np.exp(-decay_rate(k) * t)


def fixed_pulse_c(t: np.ndarray, k: float) -> np.ndarray:
    """1/(k W(exp(t + 1/k)/k)), through Wright's omega(x) = W(exp(x)), which cannot overflow."""
    return np.where(t == 0, 1.0, 1 / (k * wrightomega(t + 1 / k - np.log(k))))


def _entire_exponential_integral(x: np.ndarray) -> np.ndarray:
    """Ein(x) = E1(x) + log(x) + gamma. Its series covers small x, where those terms cancel."""
    small, large = np.minimum(x, 1e-3), np.maximum(x, 1e-3)
    series = small * (1 - small / 4 + small**2 / 18 - small**3 / 96)
    return np.where(x < 1e-3, series, exp1(large) + np.log(large) + np.euler_gamma)


def scrambler_c1(t: np.ndarray, k: float) -> np.ndarray:
    """exp(-t + (Ei(-k) - Ei(-kc))/k), rearranged to stay accurate when kc underflows."""
    ein_now = _entire_exponential_integral(k * scrambler_c(t, k))
    ein_at_start = _entire_exponential_integral(np.array(k))
    return scrambler_c(t, k) * np.exp((ein_now - ein_at_start) / k)


def printed_m4(t: np.ndarray) -> np.ndarray:
    """The fourth moment at k = 1 as the manuscript prints it. It is wrong; see docs/models.md."""
    bracket = 448 / 5 - 128 * np.exp(-t / 2) + 217 / 5 * np.exp(-5 * t / 4)
    with np.errstate(over="ignore"):
        return np.exp(5 * t) * (bracket - 4 * np.exp(-13 * t / 8))
