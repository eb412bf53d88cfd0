"""Time to synchrony. NaN marks a censored run: one that had not synchronised by t_max.

All runs are censored at the same time, so the Kaplan-Meier estimate is the plain share.
"""

import numpy as np
from scipy.special import bdtr, betaincinv, ndtri

from pulsesync.analysis.criteria import FALSE_ALARM_RATE

TAIL = FALSE_ALARM_RATE / 2
Z = float(ndtri(1 - TAIL))
# No law is expected to fit a median more closely than this, however many runs there are.
MIN_RELATIVE_ERROR = 0.005


def share_with_interval(count: np.ndarray, n: int, tail: float = TAIL) -> np.ndarray:
    """The share, and the ends of its Clopper-Pearson interval."""
    low = np.where(count == 0, 0.0, betaincinv(count, n - count + 1, tail))
    high = np.where(count == n, 1.0, betaincinv(count + 1, n - count, 1 - tail))
    return np.array([count / n, low, high])


def share_synchronised(t_sync: np.ndarray, times: np.ndarray) -> np.ndarray:
    done = np.searchsorted(np.sort(t_sync), times, side="right")  # NaN sorts last
    return share_with_interval(done, len(t_sync))


def median_time(times: np.ndarray) -> np.ndarray:
    """The median and its interval from order statistics. Each is NaN if it lies past t_max."""
    n = len(times)
    ordered = np.concatenate([[0.0], np.sort(times), [np.nan]])  # index i is the i-th smallest
    rank = int(np.searchsorted(bdtr(np.arange(n // 2 + 1), n, 0.5), TAIL, side="right"))
    median = (ordered[(n + 1) // 2] + ordered[n // 2 + 1]) / 2
    return np.array([median, ordered[rank], ordered[n + 1 - rank]])


def standard_errors(medians: np.ndarray) -> np.ndarray:
    """From rows of median, low and high. If the upper end is censored, the lower half serves."""
    median, low, high = medians.T
    reach = np.where(np.isnan(high), median - low, (high - low) / 2)
    return np.maximum(reach / Z, MIN_RELATIVE_ERROR * median)
