"""Bands that hold at all times at once, from a studentised bootstrap of whole runs."""

from functools import cache

import numpy as np
from scipy.special import stdtrit

from pulsesync.analysis.criteria import FALSE_ALARM_RATE, MIN_SEEDS
from pulsesync.models.observables import CUT_ORDERS, MOMENT_ORDERS

RESAMPLES = 2000
# The bootstrap is only approximate, so it aims at half the stated rate.
COVERAGE = 1 - FALSE_ALARM_RATE / 2
TAIL = 0.01
FLOOR_EVENTS = 3


@cache
def _resamples(n_groups: int) -> np.ndarray:
    """Group x resample: how often it is drawn. Seeded, so results repeat."""
    rng = np.random.default_rng(n_groups)
    counts = rng.multinomial(n_groups, np.full(n_groups, 1 / n_groups), RESAMPLES)
    return np.ascontiguousarray(counts.T, float)


@cache
def student_quantile(coverage: float, n: int) -> float:
    return float(stdtrit(n - 1, (1 + coverage) / 2))


def error_floor(observable: str, N: int, n_seeds: int) -> float:
    """The effect of a few merges in the whole ensemble: a count of 0 is not exactly known."""
    order = MOMENT_ORDERS.get(observable) or CUT_ORDERS.get(observable)
    return float(FLOOR_EVENTS * (2**order - 2 if order else 1) / (N * n_seeds))


def _quantile(ordered: np.ndarray, share: float) -> np.ndarray:
    """Along the last axis, as ``numpy.quantile`` gives it. Sorting is several times faster."""
    index, fraction = divmod(share * (RESAMPLES - 1), 1)
    return ordered[..., int(index)] * (1 - fraction) + ordered[..., int(index) + 1] * fraction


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
    tails = np.full((2, n_times), if_normal)
    worst = np.zeros(RESAMPLES)
    squares = (influences**2).sum(axis=0)
    varied = np.flatnonzero(squares > 0)
    # Short passes stay in the processor's cache. With many groups the draws do not fit anyway.
    step = 14 if n_groups <= 50 else 128
    for start in range(0, len(varied), step):
        part = varied[start : start + step]
        own = influences[:, part].T
        shift, error = own @ draws, (unbiased * own**2) @ draws
        error -= np.square(shift) * (unbiased / n_groups)
        np.sqrt(np.maximum(error, 0, out=error) + floor**2, out=error)
        statistic = np.divide(shift, error, out=shift)
        # Each time and side has its own scale, so that one skewed time does not widen the rest.
        ordered = np.sort(statistic)
        sides = _quantile(ordered, 1 - TAIL), -_quantile(ordered, TAIL)
        tails[:, part] = below, above = np.maximum(sides, if_normal)
        for scale in (1 / below, -1 / above):
            scaled = np.multiply(statistic, scale[:, None], out=error)
            np.maximum(worst, scaled.max(axis=0), out=worst)
    stretch = _quantile(np.sort(worst), COVERAGE)
    multiple = np.maximum(stretch * tails, student_quantile(COVERAGE, n_groups))
    return multiple * np.sqrt(unbiased * squares + floor**2)
