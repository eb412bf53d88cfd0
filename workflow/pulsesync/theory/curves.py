"""What every theory is asked, and what it answers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pulsesync.models.paper import ROUNDING_NOISE


class Question(NamedTuple):
    times: np.ndarray  # ascending
    parameters: Mapping[str, Any]
    max_size: int
    max_order: int

    @property
    def k(self) -> float:
        return self.parameters["k"]

    @property
    def leak(self) -> float:
        """A computed grid gives such values as 5e-17 for 0, and some theories need exactly 0."""
        leak = self.parameters["leak"]
        return leak if abs(leak) > ROUNDING_NOISE else 0.0


class Curves(NamedTuple):
    """One row per time; NaN where the theory says nothing."""

    c: np.ndarray
    densities: np.ndarray  # c_1 ... c_max_size
    log_moments: np.ndarray  # of M_1 ... M_max_order

    @classmethod
    def unknown(cls, question: Question) -> "Curves":
        rows = len(question.times)
        return cls(
            np.full(rows, np.nan),
            np.full((rows, question.max_size), np.nan),
            np.full((rows, question.max_order), np.nan),
        )

    def at(self, rows: np.ndarray) -> "Curves":
        return Curves(*(values[rows] for values in self))

    def fill(self, rows: np.ndarray, known: "Curves") -> None:
        for values, known_values in zip(self, known, strict=True):
            values[rows] = known_values


def interpolate(start: Curves, end: Curves, fraction: np.ndarray) -> Curves:
    """Go linearly from ``start`` to ``end``, each of one row or one row per fraction."""
    done = np.clip(fraction, 0.0, 1.0)[:, None]
    with np.errstate(divide="ignore"):
        log_moments = np.logaddexp(
            start.log_moments + np.log1p(-done), end.log_moments + np.log(done)
        )
    return Curves(
        start.c * (1 - done[:, 0]) + end.c * done[:, 0],
        start.densities * (1 - done) + end.densities * done,
        log_moments,
    )
