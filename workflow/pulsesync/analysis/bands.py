"""Bands that hold at all times at once, from a studentised bootstrap of whole runs."""

from functools import cache

import numpy as np
from scipy.special import stdtrit

from pulsesync.analysis.criteria import FALSE_ALARM_RATE, MIN_SEEDS
from pulsesync.models.observables import CUT_ORDERS, DISTANCE, MOMENT_ORDERS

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
    if observable.endswith(DISTANCE):  # which counts nothing
        return 1e-30
    order = MOMENT_ORDERS.get(observable) or CUT_ORDERS.get(observable)
    return float(FLOOR_EVENTS * (2**order - 2 if order else 1) / (N * n_seeds))


def _extremes(influences: np.ndarray, floor: float, least: float) -> list[np.ndarray]:
    """The time, resample and t statistic of each statistic beyond ``least``, either way.

    Only these few in a hundred bear on the band, and they are found without a root or a division.
    """
    n_groups = len(influences)
    draws, unbiased = _resamples(n_groups), n_groups / (n_groups - 1)
    varied = np.flatnonzero((influences**2).sum(axis=0) > 0)
    found = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
    # Short passes stay in the processor's cache. With many groups the draws do not fit anyway.
    step = 7 if n_groups <= 50 else 128
    for start in range(0, len(varied), step):
        part = varied[start : start + step]
        own = influences[:, part].T
        shift, squares = own @ draws, (unbiased * own**2 + floor**2 / n_groups) @ draws
        at = np.flatnonzero(np.square(shift) * (least**-2 + unbiased / n_groups) > squares)
        shift, squares = shift.ravel()[at], squares.ravel()[at]
        error = np.sqrt(np.maximum(squares - shift**2 * (unbiased / n_groups), floor**2))
        found.append((part[at // RESAMPLES], at % RESAMPLES, shift / error))
    return [np.concatenate(column) for column in zip(*found, strict=True)]


def _upper_quantiles(rows: np.ndarray, values: np.ndarray, n_rows: int, least: float) -> np.ndarray:
    """Each row's quantile at 1 - TAIL, given only those of its RESAMPLES values above ``least``."""
    order = np.argsort(-values)
    order = order[np.argsort(rows[order].astype(np.min_scalar_type(n_rows)), kind="stable")]
    counts, descending = np.bincount(rows, minlength=n_rows), np.append(values[order], least)
    rank, fraction = divmod(TAIL * (RESAMPLES - 1), 1)
    first = np.cumsum(counts) - counts
    high, low = (
        descending[np.where(at < counts, first + at, -1)] for at in (int(rank), int(rank) + 1)
    )
    return high + (low - high) * fraction


def simultaneous_band(influences: np.ndarray, floor: float) -> np.ndarray:
    """How far the band reaches below and above the mean, as two rows of one entry per time.

    ``influences`` is group x time. A sample that lacks rare large values has a low mean and a
    small error, so the band of a skewed observable is lopsided.
    """
    n_groups, n_times = influences.shape
    if n_groups < MIN_SEEDS:
        return np.full((2, n_times), np.nan)
    if_normal = student_quantile(1 - 2 * TAIL, n_groups)
    least = 0.9 * if_normal
    time, resample, statistic = _extremes(influences, floor, least)
    # Each time and side has its own scale, so that one skewed time does not widen the rest.
    side, size = time + n_times * (statistic < 0), np.abs(statistic)
    tails = np.maximum(_upper_quantiles(side, size, 2 * n_times, least), if_normal)
    worst = np.zeros(RESAMPLES)
    np.maximum.at(worst, resample, size / tails[side])
    stretch = np.interp(COVERAGE * (RESAMPLES - 1), np.arange(RESAMPLES), np.sort(worst))
    multiple = np.maximum(stretch * tails.reshape(2, -1), student_quantile(COVERAGE, n_groups))
    return multiple * np.sqrt(n_groups / (n_groups - 1) * (influences**2).sum(axis=0) + floor**2)
