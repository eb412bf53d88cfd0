"""Names for what became of a run. docs/outcomes.md defines them."""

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
LATE_SHARE = 0.25  # the end of a run, over which its late measures are taken
# What is measured in each run, whatever the sampling times. A fate is its place in FATES.
MEASURED = ("groups", "t_in_step", "rate", "cv", "silent", "coherence")
RUN_OUTCOMES = (
    *("fate", *MEASURED),
    *("periods", "round_width", "narrowed", "merged", "sync_width", "leaders"),
)


def given_way(name: str, taken: Iterable[str]) -> str:
    """Our column's name, beside the parameters of a model that may have had it first."""
    taken = set(taken)
    while name in taken:
        name = f"run_{name}"
    return name


def outcome_columns(
    t_sync: np.ndarray, outcomes: np.ndarray, taken: Iterable[str]
) -> dict[str, Any]:
    """From run x RUN_OUTCOMES, in the order of run_outcomes.parquet."""
    named = [
        (given_way(name, taken), column)
        for name, column in zip(RUN_OUTCOMES, outcomes.T, strict=True)
    ]
    return dict([*named[:2], ("t_sync", t_sync), *named[2:]])
