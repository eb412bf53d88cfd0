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
    """Half-widths around the mean, one per time. ``influences`` is group x time."""
    n_groups, n_times = influences.shape
    if n_groups < MIN_SEEDS:
        return np.full(n_times, np.nan)
    draws = _resamples(n_groups)
    unbiased = n_groups / (n_groups - 1)
    typical = np.empty(n_times)
    worst = np.zeros(RESAMPLES)
    for start in range(0, n_times, TIMES_PER_PASS):
        part = slice(start, start + TIMES_PER_PASS)
        shift = draws @ influences[:, part]
        variance = np.maximum(draws @ influences[:, part] ** 2 - shift**2 / n_groups, 0)
        statistic = np.abs(shift) / np.sqrt(unbiased * variance + floor**2)
        # Each time is scaled by its own quantile, so skewed times do not widen the band elsewhere.
        typical[part] = np.maximum(np.quantile(statistic, 0.95, axis=0), 1.96)
        worst = np.maximum(worst, (statistic / typical[part]).max(axis=1))
    multiple = np.maximum(
        np.quantile(worst, COVERAGE) * typical, student_quantile(COVERAGE, n_groups)
    )
    return np.asarray(multiple * np.sqrt(unbiased * (influences**2).sum(axis=0) + floor**2))
