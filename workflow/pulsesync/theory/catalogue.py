"""The named theories of each model, and their predictions as columns."""

from collections.abc import Callable

import numpy as np

from pulsesync.theory import closed_forms, firefly_limit, firefly_mean_field, scramblers
from pulsesync.theory.curves import Curves, Question
from pulsesync.theory.names import EXACT_LIMIT, MAIN_THEORY, PRINTED_M4

THEORIES: dict[str, dict[str, Callable[[Question], Curves]]] = {
    "scrambler": {
        MAIN_THEORY: scramblers.proportional_pulse,
        PRINTED_M4: scramblers.printed_fourth_moment,
    },
    "scrambler_fixed": {MAIN_THEORY: scramblers.fixed_pulse},
    "firefly": {MAIN_THEORY: firefly_mean_field.mean_field, EXACT_LIMIT: firefly_limit.exact_limit},
}


def solve(model: str, theory: str, question: Question) -> Curves:
    """All NaN for a model that has no such theory."""
    return THEORIES.get(model, {}).get(theory, Curves.unknown)(question)


def columns(curves: Curves) -> dict[str, np.ndarray]:
    """c, then c1, c2, ..., then M2, M3, .... A moment beyond the range of floats is inf."""
    with np.errstate(over="ignore"):
        moments = np.exp(curves.log_moments[:, 1:])
    return (
        {"c": curves.c}
        | {f"c{size}": density for size, density in enumerate(curves.densities.T, start=1)}
        | {f"M{order}": moment for order, moment in enumerate(moments.T, start=2)}
    )


def decay_rate(model: str, k: float, leak: float) -> float:
    """The rate at which c decays, or NaN if the decay is not exponential."""
    return (1 - leak) * closed_forms.decay_rate(k) if model == "scrambler" else np.nan
