"""The named theories of each model, and their predictions as columns."""

from collections.abc import Callable

import numpy as np

from pulsesync.theory import closed_forms, firefly_limit, firefly_mean_field, first_lap, scramblers
from pulsesync.theory.curves import Curves, Question
from pulsesync.theory.names import EXACT_LIMIT, MAIN_THEORY, PRINTED_M4

THEORIES: dict[str, dict[str, Callable[[Question], Curves]]] = {
    "scrambler": {
        MAIN_THEORY: scramblers.proportional_pulse,
        PRINTED_M4: scramblers.printed_fourth_moment,
    },
    "scrambler_fixed": {MAIN_THEORY: scramblers.fixed_pulse},
    "firefly": {MAIN_THEORY: firefly_mean_field.mean_field, EXACT_LIMIT: firefly_limit.exact_limit},
    "peskin": {MAIN_THEORY: first_lap.first_lap, EXACT_LIMIT: first_lap.first_lap},
}

# What else a model's main theory gives.
FURTHER = {"peskin": {"fired": first_lap.fired}}
CUT_MOMENTS = {"scrambler": scramblers.cut_moments}
LAWS: dict[str, dict[str, Callable[[Question], float]]] = {
    "scrambler": {
        "decay_rate": lambda question: (1 - question.leak) * closed_forms.decay_rate(question.k),
        "tau": scramblers.time_per_log_size,
    }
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
