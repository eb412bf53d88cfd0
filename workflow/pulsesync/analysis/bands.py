"""Bands that hold at all times at once, from a studentised bootstrap of whole runs."""

from functools import cache

import numpy as np
from scipy.special import stdtrit

from pulsesync.analysis.criteria import FALSE_ALARM_RATE, MIN_SEEDS
from pulsesync.observables import MOMENT_ORDERS

RESAMPLES = 2000
TIMES_PER_PASS = 500
# The bootstrap is only approximate, so it aims at half the stated rate.
COVERAGE = 1 - FALSE_ALARM_RATE / 2
TAIL = 0.01
FLOOR_EVENTS = 3


@cache
def _resamples(n_groups: int) -> np.ndarray:
    """How often each resample draws each group. Seeded, so results repeat."""
    rng = np.random.default_rng(n_groups)
    return rng.multinomial(n_groups, np.full(n_groups, 1 / n_groups), RESAMPLES).astype(float)


def student_quantile(coverage: float, n: int) -> float:
    return float(stdtrit(n - 1, (1 + coverage) / 2))


def error_floor(observable: str, N: int, n_seeds: int) -> float:
    """The effect of a few merges in the whole ensemble: a count of 0 is not exactly known."""
    one_merge = 2 ** MOMENT_ORDERS[observable] - 2 if observable in MOMENT_ORDERS else 1
    return float(FLOOR_EVENTS * one_merge / (N * n_seeds))


def simultaneous_band(influences: np.ndarray, floor: float) -> np.ndarray:
    """How far the band reaches below and above the mean, as two rows of one entry per time.

    ``influences`` is group x time. A sample that lacks rare large values has a low mean and a
    small error, so the band of a skewed observable is lopsided.
    """
    n_groups, n_times = influences.shape
    if n_groups < MIN_SEEDS:
        return np.full((2, n_times), np.nan)
    draws = _resamples(n_groups)
    unbiased = n_groups / (n_groups - 1)
    if_normal = student_quantile(1 - 2 * TAIL, n_groups)
    tails = np.empty((2, n_times))
    worst = np.zeros(RESAMPLES)
    for start in range(0, n_times, TIMES_PER_PASS):
        part = slice(start, start + TIMES_PER_PASS)
        shift = draws @ influences[:, part]
        variance = np.maximum(draws @ influences[:, part] ** 2 - shift**2 / n_groups, 0)
        statistic = shift / np.sqrt(unbiased * variance + floor**2)
        # Each time and side has its own scale, so that one skewed time does not widen the rest.
        low, high = np.quantile(statistic, [TAIL, 1 - TAIL], axis=0)
        tails[:, part] = below, above = np.maximum([high, -low], if_normal)
        worst = np.maximum(worst, np.maximum(statistic / below, -statistic / above).max(axis=1))
    multiple = np.maximum(
        np.quantile(worst, COVERAGE) * tails, student_quantile(COVERAGE, n_groups)
    )
    return multiple * np.sqrt(unbiased * (influences**2).sum(axis=0) + floor**2)
