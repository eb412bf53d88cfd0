"""When a cluster stops being small beside the system, which ends the scrambler's mean field."""

from typing import Any

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.analysis.synchrony import Z, standard_errors
from pulsesync.models.model import Point
from pulsesync.models.observables import OF_CLUSTERS

FITTED_SIZES = 2  # the largest; the slope nears the law only as N grows


def end_times(point: Point, times: np.ndarray, observables: np.ndarray) -> np.ndarray:
    """For each run, when the largest cluster with what it would absorb reaches a tenth of N.

    Between samples it is taken to grow exponentially. NaN if it never does.
    """
    share = (1 + point.model.coupling(point)) * observables[..., OF_CLUSTERS.index("largest")]
    excess = np.log(share / criteria.MAX_DILUTE_PULSE)
    runs, after = np.arange(len(share)), np.argmax(excess >= 0, axis=1)
    before = np.maximum(after - 1, 0)
    rise = np.where(after > 0, excess[runs, after] - excess[runs, before], 1)
    crossing = times[after] - (times[after] - times[before]) * excess[runs, after] / rise
    return np.where(excess[runs, after] >= 0, crossing, np.nan)


def against_law(N: np.ndarray, ends: np.ndarray, tau: float, t_max: float) -> list[dict[str, Any]]:
    """A row for each N. ``ends`` has its median end, low and high.

    The law gives only the slope, so its line goes through the largest size whose end was seen.
    """
    seen = np.flatnonzero(ends[:, 0] > 0)
    shared = {"tau_law": tau, "t_max": t_max, "N_needed": np.nan}
    law = np.full(len(N), np.nan)
    if len(seen):
        law = ends[seen[-1], 0] + tau * np.log(N / N[seen[-1]])
        needed = N[-1] * np.exp(min((t_max - law[-1]) / tau, 600))
        shared["N_needed"] = float(f"{needed:.1g}")
    if len(seen := seen[-FITTED_SIZES:]) > 1:
        weights, x = standard_errors(ends[seen]) ** -2.0, np.log(N[seen])
        x = x - np.average(x, weights=weights)
        slope, reach = (weights * x) @ ends[seen, 0] / (weights @ x**2), Z / np.sqrt(weights @ x**2)
        shared |= {"tau_fit": slope, "tau_fit_low": slope - reach, "tau_fit_high": slope + reach}
    names = "t_end", "t_end_low", "t_end_high", "t_end_law"
    return [dict(zip(names, row, strict=True)) | shared for row in np.column_stack([ends, law])]
