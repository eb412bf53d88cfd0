"""Estimates with their intervals, from a few numbers that stand for a sample."""

import numpy as np
from scipy.special import bdtr, betaincinv, stdtrit

from pulsesync.analysis.criteria import FALSE_ALARM_RATE

MAX_RANKS = 400


def moments(values: np.ndarray) -> np.ndarray:
    """The count, mean, variance, least and greatest of those that are not NaN."""
    values = values[~np.isnan(values)]
    if not len(values):
        return np.array([0, *[np.nan] * 4])
    return np.array([len(values), values.mean(), values.var(), values.min(), values.max()])


def _bound(n: float, mean: float, variance: float, far: float, near: float, tail: float) -> float:
    """How far towards ``far`` the mean may lie, if no value is beyond it or beyond ``near``.

    The runs, and one more at ``far``, get uniformly random weights (Gaffke's bound). Their mean
    is taken to have a beta law, which for values of 0 and 1 gives Clopper and Pearson's interval.
    """
    if far == near:
        return far
    seen, spread = (mean - near) / (far - near), variance / (far - near) ** 2
    centre = (n * seen + 1) / (n + 1)
    width = ((n * (spread + seen**2) + 1) / (n + 1) - centre**2) / (n + 2)
    if width <= 0:
        return far
    size = centre * (1 - centre) / width - 1
    return near + (far - near) * float(betaincinv(centre * size, (1 - centre) * size, 1 - tail))


def mean_with_interval(
    sample: np.ndarray, limits: tuple[float, float] | None = None, level: float = FALSE_ALARM_RATE
) -> np.ndarray:
    """From ``moments``. Student's interval is too narrow if rare runs differ, so this allows for
    runs not yet seen: out to the ``limits``, or else as far again as the sample spans.
    """
    n, mean, variance, least, greatest = sample
    if n < 2:
        return np.array([mean, np.nan, np.nan])
    if (
        limits is None
        and least in (0, 1)
        and greatest in (0, 1)
        and np.isclose(variance, mean * (1 - mean))
    ):
        limits = 0, 1
    low, high = limits or (2 * least - greatest, 2 * greatest - least)
    reach = 0 if limits else stdtrit(n - 1, 1 - level / 2) * np.sqrt(variance / (n - 1))
    ends = (
        min(_bound(n, mean, variance, low, greatest, level / 2), mean - reach),
        max(_bound(n, mean, variance, high, least, level / 2), mean + reach),
    )
    return np.array([mean, *ends])


def ranked(values: np.ndarray) -> np.ndarray:
    """The count, and then up to MAX_RANKS evenly spaced order statistics. NaN sorts last."""
    ordered = np.sort(values)
    return np.array([len(values), *ordered[_kept_ranks(len(values))]])


def _kept_ranks(n: int) -> np.ndarray:
    return np.linspace(0, n - 1, min(n, MAX_RANKS)).round().astype(int)


def median_interval(sample: np.ndarray, level: float) -> tuple[float, float]:
    """From ``ranked``. An end that the runs do not bound is infinite."""
    n, ordered = int(sample[0]), np.nan_to_num(sample[1:], nan=np.inf, posinf=np.inf)
    outside = int(np.searchsorted(bdtr(np.arange(n // 2 + 1), n, 0.5), level / 2, side="right"))
    if not outside:
        return -np.inf, np.inf
    kept = _kept_ranks(n)
    return ordered[kept <= outside - 1][-1], ordered[kept >= n - outside][0]
