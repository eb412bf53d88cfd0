"""The rate at which c decays, fitted in a window that is chosen without looking at c."""

import numpy as np

from pulsesync.analysis.bands import error_floor, simultaneous_band
from pulsesync.analysis.criteria import MAX_FIT_PULSE
from pulsesync.analysis.ensemble import Ensemble
from pulsesync.models.model import Point
from pulsesync.models.observables import OF_CLUSTERS

C, M2 = OF_CLUSTERS.index("c"), OF_CLUSTERS.index("M2")


def fit_decay(point: Point, times: np.ndarray, ensemble: Ensemble) -> list[float]:
    """Least squares of -log(mean c) on t through the origin.

    Returns the rate, its interval and the end of the window, or NaN if the window is empty.
    M2 is the size of a typical oscillator's cluster. The theory needs that cluster, and its
    pulse, to be small beside N. M2 only grows, so this holds up to some time.
    """
    mean = ensemble.mean
    window = (times > 0) & (
        (1 + point.model.coupling(point)) * mean[:, M2] / point.N <= MAX_FIT_PULSE
    )
    if not window.any():
        return [np.nan] * 4
    t, c = times[window], mean[window, C]
    weights = t / (t @ t)
    rate = -weights @ np.log(c)
    influences = ensemble.influences(C)[:, window] @ (-weights / c)
    floor = error_floor("c", point.N, ensemble.n) * weights.sum()
    below, above = simultaneous_band(influences[:, None], floor).ravel()
    return [rate, rate - below, rate + above, t[-1]]
