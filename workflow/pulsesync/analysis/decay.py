"""The rate at which c decays, fitted in a window that is chosen without looking at c."""

import numpy as np

from pulsesync.analysis.bands import error_floor, simultaneous_band
from pulsesync.analysis.criteria import MAX_FIT_PULSE
from pulsesync.analysis.ensemble import Ensemble
from pulsesync.observables import OBSERVABLES
from pulsesync.point import Point

C, M2 = OBSERVABLES.index("c"), OBSERVABLES.index("M2")


def fit_decay(point: Point, times: np.ndarray, ensemble: Ensemble) -> dict[str, float]:
    """Least squares of -log(mean c) on t through the origin; NaN if the window is empty.

    M2 is the size of a typical oscillator's cluster. The theory needs that cluster, and its
    pulse, to be small beside N. M2 only grows, so this holds up to some time.
    """
    mean = ensemble.mean
    window = (times > 0) & ((1 + point.k) * mean[:, M2] / point.N <= MAX_FIT_PULSE)
    if not window.any():
        return dict.fromkeys(("rate", "rate_low", "rate_high", "window_end"), np.nan)
    t, c = times[window], mean[window, C]
    weights = t / (t @ t)
    rate = -weights @ np.log(c)
    influences = ensemble.influences(C)[:, window] @ (-weights / c)
    floor = error_floor("c", point.N, ensemble.n) * weights.sum()
    below, above = simultaneous_band(influences[:, None], floor).ravel()
    return {"rate": rate, "rate_low": rate - below, "rate_high": rate + above, "window_end": t[-1]}
