"""Whether a measure follows a power, a logarithm, an exponential or a straight line."""

from typing import Any, NamedTuple

import numpy as np

from pulsesync.analysis.criteria import EXPONENTIAL, LINEAR, LOG, POWER
from pulsesync.analysis.synchrony import Z

_LOGGED = {
    POWER: (True, True),
    LOG: (True, False),
    EXPONENTIAL: (False, True),
    LINEAR: (False, False),
}
MISFIT, EXACT_TO = 0.03, 0.01  # a law may miss a value by so much, and no value is surer than that
MAX_RELATIVE_ERROR, MIN_CHANGE, DECADE = 0.25, 1.5, 9.99
MIN_CHANGE_OF_A_PART = 3  # any gentle curve passes for a power over part of its length
MIN_ADVANTAGE = 6.0  # in chi-squared, over every other law


class Fit(NamedTuple):
    slope: float
    reach: float  # of its interval
    chi_squared: float
    fits: bool


def _fit(name: str, x: np.ndarray, y: np.ndarray, errors: np.ndarray) -> Fit | None:
    log_x, log_y = _LOGGED[name]
    if (log_x and x.min() <= 0) or (log_y and y.min() <= 0):
        return None
    scale = np.abs(y) if log_y else np.minimum(np.abs(y) + 0.1 * np.ptp(y), np.ptp(y))
    unit = y if log_y else 1
    across, up = np.log(x) if log_x else x, np.log(y) if log_y else y
    weights = (np.maximum(errors, EXACT_TO * scale) / unit) ** -2
    across = across - np.average(across, weights=weights)
    slope = (weights * across) @ up / ((weights * across) @ across)
    misses = up - np.average(up, weights=weights) - slope * across
    chi_squared = weights @ misses**2
    reach = Z * np.sqrt(max(1, chi_squared / (len(x) - 2)) / (weights @ across**2))
    fits = (np.abs(misses) <= np.maximum(Z * errors, MISFIT * scale) / unit).all()
    return Fit(float(slope), float(reach), float(chi_squared), bool(fits))


def _is_wide_enough(name: str, x: np.ndarray, y: np.ndarray, errors: np.ndarray) -> bool:
    if name == LINEAR:
        return bool(len(x) >= 5 and errors.max() <= 0.04 * np.ptp(y))
    precise = (errors <= MAX_RELATIVE_ERROR * np.abs(y)).all() and y.min() > 0
    if name == EXPONENTIAL:
        return bool(precise and len(x) >= 4 and y.max() >= DECADE * y.min())
    change = MIN_CHANGE if name == POWER else 1.2
    return bool(precise and x[-1] >= DECADE * x[0] and y.max() >= change * y.min())


def _best_law(x: np.ndarray, y: np.ndarray, errors: np.ndarray) -> tuple[str, Fit] | None:
    fits = {name: fit for name in _LOGGED if np.ptp(y) and (fit := _fit(name, x, y, errors))}
    if (
        POWER in fits
        and fits[POWER].fits
        and abs(fits[POWER].slope - 1) < 0.1
        and x[-1] >= DECADE * x[0]
    ):
        del fits[LINEAR]  # the same law
    ranked = sorted(fits, key=lambda name: fits[name].chi_squared)
    if not ranked or not fits[best := ranked[0]].fits or not _is_wide_enough(best, x, y, errors):
        return None
    rivals = (
        fits[name].chi_squared - fits[best].chi_squared < MIN_ADVANTAGE for name in ranked[1:]
    )
    return None if any(rivals) else (best, fits[best])


def law_of(
    places: np.ndarray, x: np.ndarray, y: np.ndarray, errors: np.ndarray
) -> dict[str, Any] | None:
    """For the whole line, or else a power over the longest stretch that begins or ends with it.

    ``x`` is fitted, and ``places`` are the swept values that stand for it.
    """
    count = len(x)
    for length in range(count, 2, -1):
        for first in dict.fromkeys((0, count - length)):
            part = slice(first, first + length)
            whole = length + (x[0] <= 0 and first == 1) == count
            steep = y[part].max() >= MIN_CHANGE_OF_A_PART * y[part].min()
            if not whole and not (steep and x[part][-1] >= DECADE * x[first] > 0):
                continue
            found = _best_law(x[part], y[part], errors[part])
            if found and (found[0] == POWER or length == count or (whole and found[0] == LOG)):
                name, fit = found
                ends = {
                    "from": places[first].item(),
                    "to": places[part][-1].item(),
                    "whole": length == count,
                }
                return {"name": name, "slope": fit.slope, "reach": fit.reach, **ends}
    return None
