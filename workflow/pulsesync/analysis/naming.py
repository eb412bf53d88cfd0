"""The one rule by which text, figures and tables name a run. Only a sharp test earns a name."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from pulsesync import run_outcomes as patterns

PERIODIC, NOT_PERIODIC, RATIO = "periodic", "not periodic", "locked at a ratio"
# By pattern, in the order of the legends.
KINDS = {
    patterns.AS_ONE: "synchronised",
    patterns.IN_STEP: "in step",
    patterns.ANTI_PHASE: "anti-phase",
    patterns.IN_CLUSTERS: "clusters",
    patterns.SPLAY: "splay",
    patterns.MODE_LOCKED: RATIO,
    patterns.WAVE: PERIODIC,
    patterns.LOCKED: PERIODIC,
    patterns.RHYTHM: NOT_PERIODIC,
    patterns.IRREGULAR: NOT_PERIODIC,
    patterns.UNLOCKED: NOT_PERIODIC,
    patterns.SCATTERED: "over N/2 clusters",
    patterns.UNCOUPLED: "uncoupled",
    patterns.ONE_LEFT: "one left",
    patterns.SILENT: "silent",
    patterns.RAN_AWAY: "runaway",
}
UNNAMED = (PERIODIC, NOT_PERIODIC, KINDS[patterns.UNCOUPLED], KINDS[patterns.SCATTERED])


def clusters_in(runs: Mapping[str, Any]) -> np.ndarray:
    return np.where(np.isnan(runs["locked_groups"]), runs["groups"], runs["locked_groups"])


def signed_ratios(runs: Mapping[str, Any], N: int) -> np.ndarray:
    """For a pair, negative if oscillator 1 is the faster."""
    return np.where((N == 2) & (runs["fastest"] == 1), -runs["ratio"], runs["ratio"])


def _ratio(signed: float, N: int) -> str:
    ratio = Fraction(abs(signed)).limit_denominator(patterns.MAX_FIRINGS_IN_REPEAT)
    direction = f"oscillator {int(signed < 0)} faster" if N == 2 else "fastest to slowest"
    return f"{ratio.numerator}:{ratio.denominator} ({direction})"


def state_of(pattern: str, N: int, clusters: Iterable[float], ratios: Iterable[float]) -> str:
    """``clusters`` are the fewest and the most, among the runs with this pattern."""
    if pattern == patterns.IN_CLUSTERS:
        return " to ".join(dict.fromkeys(f"{count:.0f}" for count in clusters)) + " clusters"
    if pattern == patterns.MODE_LOCKED:
        return " or ".join(dict.fromkeys(_ratio(float(ratio), N) for ratio in ratios))
    return KINDS[pattern]


def state_of_run(outcomes: np.ndarray, N: int) -> str:
    """From its row of RUN_OUTCOMES."""
    run = dict(zip(patterns.RUN_OUTCOMES, outcomes, strict=False))
    pattern = patterns.PATTERNS[int(run["pattern"])]
    return state_of(pattern, N, [float(clusters_in(run))], [float(signed_ratios(run, N))])
