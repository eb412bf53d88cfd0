"""Names for what became of a run, and for what is measured in it. docs/outcomes.md defines them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

FATES = RAN_AWAY, SILENT, AS_ONE, IN_STEP, IN_CLUSTERS, PARTIAL, SCATTERED = (
    "runaway",
    "silent",
    "synchronised",
    "in_step",
    "clusters",
    "partial",
    "scattered",
)
UNCOUPLED, ONE_LEFT, MODE_LOCKED, ANTI_PHASE, WAVE, SPLAY, LOCKED, RHYTHM, IRREGULAR, UNLOCKED = (
    "uncoupled",
    "one_left",
    "mode_locked",
    "anti_phase",
    "wave",
    "splay",
    "locked",
    "rhythm",
    "irregular",
    "unlocked",
)
# A run has the first that fits. Only the paper's models, which keep their fates, have the last.
PATTERNS = (
    *(RAN_AWAY, SILENT, AS_ONE, IN_STEP, UNCOUPLED, ONE_LEFT, MODE_LOCKED, ANTI_PHASE, WAVE, SPLAY),
    *(IN_CLUSTERS, LOCKED, RHYTHM, IRREGULAR, UNLOCKED, SCATTERED),
)
LATE_SHARE = 0.25  # the end of a run, over which its late measures are taken
MAX_SAMPLED = 10_000  # oscillators whose late firings are kept
MAX_FIRINGS_IN_REPEAT = 12  # of one oscillator
MIN_IRREGULAR_CV = 0.5

_OF_FATES = ("groups", "t_in_step", "rate", "cv", "silent", "coherence")
_OF_PATTERNS = ("order", "frequency", "ratio", "lag", "span", "reached")
LYAPUNOV = "lyapunov"
MEASURED = (*_OF_FATES, *_OF_PATTERNS, LYAPUNOV)
OF_POPULATIONS = "rate", "cv", "order"  # each population has these too, as rate_E and so on
# The tables are worked out from these too, but they are no part of the stable interface.
_INTERNAL = ("periods", "narrowed", "merged", "leaders", "locked_groups", "tapered_rate", "fastest")
# Each run has these, whatever the sampling times.
RUN_OUTCOMES = ("fate", *_OF_FATES, "pattern", *_OF_PATTERNS, *_INTERNAL, LYAPUNOV)
CODED = {"fate": FATES, "pattern": PATTERNS}  # these hold a place in their list of names
USERS = "user/"  # before the name of a user's measure, wherever it stands among ours


def unclashing(name: str, taken: Iterable[str]) -> str:
    """What one of our names becomes beside a user's parameters and measures, which always win."""
    taken = set(taken)
    while name in taken:
        name = f"run_{name}"
    return name


def public_name(key: str, users_measures: Iterable[str]) -> str:
    """What the tables call a measure."""
    return key.removeprefix(USERS) if key.startswith(USERS) else unclashing(key, users_measures)


def split_key(key: str) -> tuple[str, str]:
    """A measure, and its population or else nothing."""
    measure, _, population = key.partition("_")
    return (measure, population) if measure in OF_POPULATIONS else (key, "")


def outcome_columns(
    t_sync: np.ndarray, outcomes: np.ndarray, more: Iterable[str]
) -> dict[str, Any]:
    """From run x (RUN_OUTCOMES and more), in the order of run_outcomes.parquet."""
    named = list(zip((*RUN_OUTCOMES, *more), outcomes.T, strict=True))
    return dict([*named[:2], ("t_sync", t_sync), *named[2:]])


def by_name(outcomes: np.ndarray) -> Any:
    """One run's row of RUN_OUTCOMES, as a record that shares its memory."""
    return outcomes[: len(RUN_OUTCOMES)].view([(name, "f8") for name in RUN_OUTCOMES])[0]
