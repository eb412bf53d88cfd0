"""Count what became of a point's runs, and summarise what was measured in each."""

import numpy as np

from pulsesync.analysis import criteria, intervals, synchrony
from pulsesync.analysis.naming import clusters_in, signed_ratios
from pulsesync.analysis.summary import Summary
from pulsesync.run_outcomes import (
    AS_ONE,
    FATES,
    IN_CLUSTERS,
    IN_STEP,
    LYAPUNOV,
    MODE_LOCKED,
    PATTERNS,
    split_key,
)
from pulsesync.storage.entries import Record

SHARES = ("silent", "coherence", "order", "lag", "reached")
MEANS = ("rate", "cv", "frequency", "ratio", "span", *SHARES)
MEDIANS = ("groups", "t_in_step")  # of the runs that have one


def summary_of_numbers(name: str, values: np.ndarray) -> Summary:
    sample = intervals.moments(values)
    estimate = intervals.mean_with_interval(sample)
    if (measure := split_key(name)[0]) in MEANS:
        estimate = np.clip(estimate, 0, 1 if measure in SHARES else None)
    return Summary(estimates={name: estimate}, moments={name: sample})


def _summary_by_rank(name: str, values: np.ndarray) -> Summary:
    known = np.sort(values[~np.isnan(values)])
    estimate = synchrony.median_time(known) if len(known) else np.full(3, np.nan)
    if name == "groups" and len(known):  # a number that some run has
        estimate[:2] = known[(len(known) - 1) // 2], max(estimate[1], 1)
    return Summary(estimates={name: estimate}, ranked={name: intervals.ranked(known)})


def _counts(each: Record) -> dict[str, np.ndarray]:
    """Of runs whose rounds or clusters were still closing or opening, and of networks in pieces."""
    together = np.isin(each["fate"], [FATES.index(AS_ONE), FATES.index(IN_STEP)])
    narrowing = each["narrowed"] - 1
    found = {
        "closing": [narrowing < -criteria.MIN_NARROWING, ~together & (each["merged"] > 0)],
        "opening": [narrowing > criteria.MIN_NARROWING, each["merged"] < 0],
        "in_pieces": [each["leaders"] > 1],
    }
    return {name: np.array([np.sum(runs)]) for name, runs in found.items()}


def summarise(each: Record, N: int) -> Summary:
    """``each`` has t_sync and the RUN_OUTCOMES of seeds 0, 1, 2 and so on."""
    fate, pattern = each["fate"].astype(int), each["pattern"].astype(int)
    clustered = clusters_in(each)[pattern == PATTERNS.index(IN_CLUSTERS)]
    summary = Summary(
        fates=np.bincount(fate, minlength=len(FATES)),
        patterns=np.bincount(pattern, minlength=len(PATTERNS)),
        first_seeds=np.array([(pattern == code).argmax() for code in range(len(PATTERNS))]),
        ratios=np.unique(signed_ratios(each, N)[pattern == PATTERNS.index(MODE_LOCKED)]),
        counts=_counts(each),
        moments={
            "groups_by_fate": intervals.moments(each["groups"][fate == FATES.index(IN_CLUSTERS)]),
            "groups_by_pattern": intervals.moments(clustered),
            "periods": intervals.moments(each["periods"]),
            "window_bias": intervals.moments(each["rate"] - each["tapered_rate"]),
        },
        ranked={"t_sync": intervals.ranked(each["t_sync"])},
    )
    each = each | {"lag": np.minimum(each["lag"], 1 - each["lag"])}  # which leads is often chance
    for name in (name for name in each if split_key(name)[0] in MEANS):
        summary |= summary_of_numbers(name, each[name])
    if not np.isnan(each[LYAPUNOV]).all():  # the median, as a run may have -inf
        summary |= _summary_by_rank(LYAPUNOV, each[LYAPUNOV])
    for name in MEDIANS:
        summary |= _summary_by_rank(name, each[name])
    return summary


def with_fate(summary: Summary, fate: str) -> int:
    return int(summary.fates[FATES.index(fate)])
