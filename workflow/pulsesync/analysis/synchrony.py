"""Time to synchrony. NaN marks a censored run: one that had not synchronised by t_max.

All runs are censored at the same time, so the Kaplan-Meier estimate is the plain share.
"""

import numpy as np
from scipy.special import bdtr, betaincinv

from pulsesync.analysis.criteria import FALSE_ALARM_RATE

TAIL = FALSE_ALARM_RATE / 2


def share_synchronised(t_sync: np.ndarray, times: np.ndarray) -> dict[str, np.ndarray]:
    """The share of all runs at each time, with its Clopper-Pearson interval."""
    n = len(t_sync)
    done = np.searchsorted(np.sort(t_sync), times, side="right")  # NaN sorts last
    return {
        "t": times,
        "share": done / n,
        "share_low": np.where(done == 0, 0.0, betaincinv(done, n - done + 1, TAIL)),
        "share_high": np.where(done == n, 1.0, betaincinv(done + 1, n - done, 1 - TAIL)),
    }


def median_time(t_sync: np.ndarray) -> dict[str, float]:
    """The median and its interval from order statistics. Each is NaN if it lies past t_max."""
    n = len(t_sync)
    ordered = np.concatenate([[0.0], np.sort(t_sync), [np.nan]])  # index i is the i-th smallest
    rank = int(np.searchsorted(bdtr(np.arange(n // 2 + 1), n, 0.5), TAIL, side="right"))
    return {
        "median": (ordered[(n + 1) // 2] + ordered[n // 2 + 1]) / 2,
        "median_low": ordered[rank],
        "median_high": ordered[n + 1 - rank],
        "n_synchronised": int(np.isfinite(t_sync).sum()),
    }
