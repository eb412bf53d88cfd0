"""Count what became of a point's runs, and summarise what was measured in each."""

import numpy as np

from pulsesync.analysis import criteria, intervals, synchrony
from pulsesync.fates import AS_ONE, FATES, IN_CLUSTERS, IN_STEP, RAN_AWAY
from pulsesync.storage.entries import Record

MEANS = ("rate", "cv", "silent", "coherence")
# Medians of the runs that have one. The last is t_sync, of those that end synchronised.
MEDIANS = ("groups", "t_in_step", "t_lasting_sync")
# What the program can see of why a run ended as it did, and of what was still changing.
SIGNS = (
    "apart",
    "apart_in_step",
    "chained",
    "lost",
    "narrowing",
    "widening",
    "merging",
    "splitting",
)


def summary_of_numbers(name: str, values: np.ndarray) -> Record:
    sample = intervals.moments(values)
    estimate = intervals.mean_with_interval(sample)
    if sample[3] >= 0 and name in MEANS:
        estimate = np.clip(estimate, 0, None if name in ("rate", "cv") else 1)
    return {name: estimate, f"{name}/moments": sample}


def _signs(each: Record, t_max: float) -> np.ndarray:
    fate = np.array(FATES)[each["fate"].astype(int)]
    together, apart = np.isin(fate, [AS_ONE, IN_STEP]), each["leaders"] > 1
    # One that met only just before the end has not had the rounds to show that it stays.
    since = (1 - each["t_sync"] / t_max) * each["periods"]
    parted = (since > criteria.MIN_PERIODS_SINCE_MEETING) & ~together & (fate != RAN_AWAY)
    chained = each["sync_width"] * each["periods"] / t_max > criteria.MAX_UNCHAINED
    found = (
        *(apart, apart & together, parted & chained, parted & ~chained),
        each["narrowed"] < 1 - criteria.MIN_NARROWING,
        each["narrowed"] > 1 + criteria.MIN_NARROWING,
        *(~together & (each["merged"] > 0), each["merged"] < 0),
    )
    return np.array([sign.sum() for sign in found])


def summarise(each: Record, t_max: float) -> Record:
    """``each`` has t_sync and the RUN_OUTCOMES of seeds 0, 1, 2 and so on."""
    is_of = {name: each["fate"] == code for code, name in enumerate(FATES)}
    summary = {
        "fates": np.array([own.sum() for own in is_of.values()]),
        "first_seeds": np.array([own.argmax() for own in is_of.values()]),
        "signs": _signs(each, t_max),
        "in_clusters/moments": intervals.moments(each["groups"][is_of[IN_CLUSTERS]]),
        "periods/moments": intervals.moments(each["periods"]),
        "t_sync/ranked": intervals.ranked(each["t_sync"]),
    }
    for name in MEANS:
        summary |= summary_of_numbers(name, each[name])
    lasting = np.where(is_of[AS_ONE], each["t_sync"], np.nan)
    for name, values in zip(MEDIANS, (each["groups"], each["t_in_step"], lasting), strict=True):
        known = np.sort(values[~np.isnan(values)])
        summary[name], summary[f"{name}/ranked"] = (
            synchrony.median_time(known),
            intervals.ranked(known),
        )
        if not len(known):
            summary[name][:] = np.nan
        elif name == "groups":  # a number that some run has
            summary[name][:2] = known[(len(known) - 1) // 2], max(summary[name][1], 1)
    return summary


def count_of(summary: Record, name: str) -> int:
    """The runs with a fate or a sign."""
    return int(
        summary["fates"][FATES.index(name)]
        if name in FATES
        else summary["signs"][SIGNS.index(name)]
    )


def runs_behind(summary: Record, name: str) -> int:
    """The runs that have a value of a measure."""
    sample = summary.get(f"{name}/moments", summary.get(f"{name}/ranked"))
    return 0 if sample is None else int(sample[0])
