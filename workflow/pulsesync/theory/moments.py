"""Moments of any order, from derivatives of the generating function G(z) = sum c_j exp(jz).

Faa di Bruno's formula turns the n-th derivative into one term per partition of n. Moments are
kept as logarithms, as they outgrow floats within a few time units. Index n - 1 holds order n.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from pulsesync.theory.integration import integrate


class Terms(NamedTuple):
    """One row per partition of each n up to some order."""

    order: np.ndarray  # n
    parts: np.ndarray  # the number of parts
    multiplicities: np.ndarray  # term x part size
    log_count: np.ndarray  # how many set partitions have this shape

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum the terms of each order."""
        return np.bincount(self.order - 1, values, minlength=self.multiplicities.shape[1])


def _partitions(n: int, largest: int) -> Iterator[tuple[int, ...]]:
    if n == 0:
        yield ()
    for part in range(min(n, largest), 0, -1):
        yield from ((part, *rest) for rest in _partitions(n - part, part))


@cache
def _terms(max_order: int) -> Terms:
    shapes = [Counter(parts) for n in range(1, max_order + 1) for parts in _partitions(n, n)]
    sizes = np.arange(1, max_order + 1)
    multiplicities = np.array([[shape[int(size)] for size in sizes] for shape in shapes])
    order = multiplicities @ sizes
    log_factorial = np.array([math.lgamma(n + 1) for n in range(max_order + 1)])
    symmetries = log_factorial[multiplicities].sum(axis=1) + multiplicities @ log_factorial[1:]
    log_count = log_factorial[order] - symmetries
    return Terms(order, multiplicities.sum(axis=1), multiplicities, log_count)


def _substitution_terms(terms: Terms, log_moments: np.ndarray, k: float) -> np.ndarray:
    """Logs of the terms in the derivatives of G(z + k(G - c))."""
    inner = np.append(math.log1p(k), math.log(k) + log_moments[1:])
    return terms.log_count + log_moments[terms.parts - 1] + terms.multiplicities @ inner


def _integrate_logs(
    slope: Callable[[float, np.ndarray], np.ndarray], times: np.ndarray, max_order: int
) -> np.ndarray:
    start = np.zeros(max_order)
    first_step = 1e-3 / (1 + slope(0.0, start).max())
    # A trial step that is too long may overflow; the integrator then shortens it.
    with np.errstate(over="ignore", invalid="ignore"):
        return integrate(slope, start, times, rtol=1e-12, atol=1e-12, first_step=first_step)


def scrambler_log_moments(times: np.ndarray, k: float, max_order: int) -> np.ndarray:
    terms = _terms(max_order)
    # The two partitions whose term is linear in M_n are summed by hand, free of cancellation.
    growth = np.expm1(np.arange(1, max_order + 1) * math.log1p(k)) / (1 + k)
    growth[0] = 0.0
    nonlinear = (terms.parts > 1) & (terms.parts < terms.order)

    def slope(_: float, log_moments: np.ndarray) -> np.ndarray:
        relative = _substitution_terms(terms, log_moments, k) - log_moments[terms.order - 1]
        return growth + terms.total(np.exp(relative) * nonlinear) / (1 + k)

    return _integrate_logs(slope, times, max_order)


def fixed_pulse_log_moments(
    times: np.ndarray, k: float, max_order: int, kc: Callable[[float], float]
) -> np.ndarray:
    terms = _terms(max_order)
    log_weight = terms.log_count + (terms.parts - 1) * math.log(k)
    nonlinear = terms.parts > 1  # the one-part term cancels the loss term

    def slope(t: float, log_moments: np.ndarray) -> np.ndarray:
        relative = log_weight + terms.multiplicities @ log_moments - log_moments[terms.order - 1]
        reach = kc(t)
        return terms.total(np.exp(relative) * nonlinear * (terms.parts + reach) / (1 + reach))

    return _integrate_logs(slope, times, max_order)


def after_firefly_period(log_moments: np.ndarray, k: float) -> np.ndarray:
    terms = _terms(len(log_moments))
    firsts = np.flatnonzero(np.diff(terms.order, prepend=0))
    total = np.logaddexp.reduceat(_substitution_terms(terms, log_moments, k), firsts)
    return np.append(0.0, total[1:] - math.log1p(k))


def shifted_poisson_moments(shift: np.ndarray, mean: np.ndarray, max_order: int) -> np.ndarray:
    """E[(shift + Poisson(mean))^n] for n = 1 ... max_order, along a new last axis."""
    # Every cumulant is the mean, but for the shift in the first.
    moments = [np.ones(np.broadcast(shift, mean).shape)]
    for n in range(1, max_order + 1):
        lower = sum(math.comb(n - 1, i) * moments[i] for i in range(n))
        moments.append(shift * moments[-1] + mean * lower)
    return np.stack(moments[1:], axis=-1)
