"""Firefly's exact limit for N -> infinity: the first cycle, and without leak the second too."""

import math
from functools import cache

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln, xlogy

from pulsesync.theory.corner import first_cycle_end
from pulsesync.theory.curves import Curves, Question, interpolate
from pulsesync.theory.moments import shifted_poisson_moments

# The second period is a sum over about 20*sqrt(k) sizes, which gets slow beyond this.
MAX_K_SECOND_PERIOD = 1e4
ROUNDING = 1 + 1e-12

_quadrature = cache(np.polynomial.legendre.leggauss)


def _poisson(count: np.ndarray, mean: np.ndarray) -> np.ndarray:
    valid = np.maximum(count, 0)
    return np.where(count >= 0, np.exp(xlogy(valid, mean) - mean - gammaln(valid + 1)), 0.0)


def first_cycle(question: Question) -> Curves:
    """Singletons arrive at rate (1 - leak) exp(leak*t), and absorb Poisson(k exp(leak*t))."""
    (times, _, max_size, max_order), k, leak = question, question.k, question.leak
    covered = times <= first_cycle_end(k, leak) * ROUNDING
    t = times[covered]
    fired = (1 - leak) * (np.expm1(leak * t) / leak if leak else t)
    # Over the clusters that have fired, the Poisson mean is uniform between k and this.
    last_mean = k * np.exp(leak * t)
    absorbed = fired * (k + last_mean) / 2
    waiting = np.maximum(1 - fired - absorbed, 0.0)

    nodes, weights = _quadrature(max(16, max_order))
    means = k + np.outer(last_mean - k, (1 + nodes) / 2)
    moments = weights / 2 @ shifted_poisson_moments(np.ones(1), means, max_order)

    sizes = np.arange(1, max_size + 1)
    shares = weights / 2 @ _poisson(sizes - 1, means[..., None])
    # Over a wide range quadrature would miss the peaks; there the integral does not cancel.
    wide = np.abs(last_mean - k) > 1
    ends = last_mean[wide, None]
    from_below = gammainc(sizes, ends) - gammainc(sizes, k)
    from_above = gammaincc(sizes, k) - gammaincc(sizes, ends)
    shares[wide] = np.where(sizes > k, from_below, from_above) / (ends - k)
    densities = fired[:, None] * shares
    densities[:, 0] += waiting

    curves = Curves.unknown(question)
    log_moments = np.log(waiting[:, None] + fired[:, None] * moments)
    curves.fill(covered, Curves(waiting + fired, densities, log_moments))
    return curves


def _second_period_firings(k: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every (size j of the firer, number n that it absorbs) of any weight, with its probability.

    Sizes are 1 + Poisson(k) and gaps k + Exp(1), in units of 1/N. So at least n are absorbed
    if a Gamma(n) variable is at most k(j - n).
    """
    spread = 12 * math.sqrt(k) + 40
    j = np.arange(max(1, int(k - spread)), int(k + spread))[:, None]
    half_width = int(12 * math.sqrt(k + spread) / (1 + k)) + 12
    n = np.maximum(np.floor(j * k / (1 + k)) - half_width, 0) + np.arange(2 * half_width + 2)
    at_least = np.where(n == 0, 1.0, gammainc(np.maximum(n, 1), k * np.maximum(j - n, 0)))
    probability = _poisson(j - 1, np.array(k)) * (at_least[:, :-1] - at_least[:, 1:])
    kept = probability > 0
    return np.broadcast_to(j, kept.shape)[kept], n[:, :-1][kept], probability[kept]


def second_period_end(k: float) -> float:
    _, n, probability = _second_period_firings(k)
    return float(1 / (1 + k) + 1 - k / (1 + probability @ n))


def exact_limit(question: Question) -> Curves:
    (times, _, max_size, max_order), k, leak = question, question.k, question.leak
    curves = first_cycle(question)
    if leak != 0 or k > MAX_K_SECOND_PERIOD:
        return curves
    start_time, end_time = first_cycle_end(k, 0.0), second_period_end(k)
    start = first_cycle(question._replace(times=np.array([start_time])))

    # The merged cluster has size j + n + Poisson(nk).
    j, n, probability = _second_period_firings(k)
    c = 1 / ((1 + k) * (1 + probability @ n))
    densities = [c * probability @ _poisson(size - j - n, n * k) for size in range(1, max_size + 1)]
    moments = c * probability @ shifted_poisson_moments(j + n, n * k, max_order)
    end = Curves(np.array([c]), np.array([densities]), np.log([moments]))

    covered = (times > start_time) & (times <= end_time * ROUNDING)
    fraction = (times[covered] - start_time) / (end_time - start_time)
    curves.fill(covered, interpolate(start, end, fraction))
    return curves
