"""The limit N -> infinity from three or more sizes."""

import numpy as np

from pulsesync.analysis.bands import student_quantile
from pulsesync.analysis.criteria import FALSE_ALARM_RATE

# Gaps close as 1/N at best, and at strong coupling far more slowly.
EXPONENTS = np.linspace(1.0, 0.1, 91)
MIN_SIZES, MAX_SIZES = 3, 4


def extrapolate(
    N: np.ndarray, mean: np.ndarray, error: np.ndarray, n_seeds: int
) -> tuple[float, float, float]:
    """Fit a + b N^-theta to the largest sizes. Returns a and its profile-likelihood interval.

    The exponent is free, so slow convergence shows as a wide interval, not as a wrong limit.
    """
    N, mean, error = N[-MAX_SIZES:], mean[-MAX_SIZES:], error[-MAX_SIZES:]
    weights = error**-2.0
    x = (N / N[0]) ** -EXPONENTS[:, None]
    x_mean, y_mean = x @ weights / weights.sum(), mean @ weights / weights.sum()
    dx, dy = x - x_mean[:, None], mean - y_mean
    spread = dx**2 @ weights
    slope = dx @ (weights * dy) / spread
    limit = y_mean - slope * x_mean
    variance = 1 / weights.sum() + x_mean**2 / spread
    misfit = (dy - slope[:, None] * dx) ** 2 @ weights

    # If no exponent fits, the interval widens in proportion.
    allowed = student_quantile(1 - FALSE_ALARM_RATE, n_seeds) ** 2 * max(1.0, misfit.min())
    slack = allowed - (misfit - misfit.min())
    fits = slack >= 0
    reach = np.sqrt(slack[fits] * variance[fits])
    # Of the exponents that fit about equally well, the steepest extrapolates least.
    best = np.argmax(misfit <= misfit.min() + 1)
    return float(limit[best]), float(min(limit[fits] - reach)), float(max(limit[fits] + reach))
