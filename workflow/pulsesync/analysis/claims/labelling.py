"""Name each point after the state of its runs, with no more names than a sweep needs."""

import numpy as np

from pulsesync.analysis import criteria, states
from pulsesync.analysis.claims.claim import MIXED
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.states import FAMILIES, STATES

UNSAID = ""
MAX_PARTS = 4  # beyond this, near states are told as one
NARROW_FAMILIES = (
    "together",
    "nearly_together",
    "clustered",
    "silent",
    "no_rhythm",
    "waves",
    "fixed_lags",
)
BROAD_FAMILIES = ("little_rhythm", "rhythmic", "nearly_in_phase")
# Beside its family, each of these would be a second clause with much the same words.
SAID_ALIKE = {
    "rhythmic": ["rhythm"],
    "nearly_together": ["tight_rhythm", "tight_modes", "tight_clusters"],
    "never_as_one": ["in_step"],
    "seldom": ["sparse", "short"],
    "clustered": ["clusters", "loose_clusters"],
    "waves": ["wave", "tight_wave", "loose_wave"],
    "fixed_lags": ["locked", "tight_lock", "frozen"],
    "step_or_wave": ["tight_wave"],
    "nearly_in_phase": ["tight_wave", "tight_lock", "step_or_wave"],
    "together": ["in_step", "closing", "converging", "never_as_one"],
    "converging": ["closing"],
    "no_rhythm": ["unlocked"],
    "settling": ["locked", "frozen", "drifting"],
    "in_bursts": ["bursts"],
}
MAX_ORDER_RANGE = 0.6
WITHOUT_RHYTHM, CLEARLY = ("unlocked", "irregular", "no_rhythm"), 1.4


def _first_of_most(evidence: Evidence, candidates: list[str]) -> np.ndarray:
    """By point: the first of these states and families that nearly all its runs have."""
    enough = [evidence.counts(name) >= criteria.MOST * evidence.n_seeds for name in candidates]
    return np.select(enough, candidates, MIXED).astype(object)


def _drop_rhythms_too_weak_to_see(evidence: Evidence, labels: np.ndarray) -> None:
    """A larger system shows a weaker rhythm, so the test changes with N where nothing else does."""
    order = evidence.values("order")
    for *smaller, largest in evidence.lines("N"):
        if labels[largest] not in ("rhythm", "faint", "weak_rhythm", "little_rhythm"):
            continue
        for at in smaller:
            unseen = labels[at] in (*states.NO_RHYTHM, "no_rhythm", "little_rhythm")
            if unseen and labels[at] != labels[largest] and order[at] >= 0.8 * order[largest]:
                labels[at] = UNSAID


def _level_out_rhythms(evidence: Evidence, labels: np.ndarray) -> None:
    """Where only our thresholds part two kinds of point, they get one name."""
    strength = evidence.values("strength")
    weak, none = np.isin(labels, ["weak_rhythm", "little_rhythm"]), np.isin(labels, WITHOUT_RHYTHM)
    borderline = np.isin(labels, ["rhythm", "faint"]) & (
        strength < CLEARLY * criteria.STRONG_RHYTHM
    )
    if "faint" in labels or (weak.any() and borderline.any()):
        labels[(labels == "faint") & ~borderline] = "rhythmic"
        labels[borderline | ((labels == "weak_rhythm") & borderline.any())] = "faint"
    slight = (labels == "little_rhythm") | (
        (labels == "weak_rhythm") & (strength < criteria.STRONG_RHYTHM / 2)
    )
    if slight.any() and none.any():
        labels[slight | none] = "little_rhythm"


def narrowest_family(names: set[str]) -> str:
    return next(family for family, members in FAMILIES.items() if names <= set(members))


def _unite(labels: np.ndarray, family: str) -> None:
    within = [name for name in set(labels) if set(states.members(name)) <= set(FAMILIES[family])]
    if len(within) > 1:
        states_within = {member for name in within for member in states.members(name)}
        labels[np.isin(labels, within)] = narrowest_family(states_within)


def labels_of(evidence: Evidence) -> np.ndarray:
    """By point: a state, a family, MIXED or UNSAID."""
    labels = _first_of_most(evidence, [*STATES, *FAMILIES])
    # Runs that nearly synchronise beside runs that hardly cohere are two states, and not one.
    least, greatest = evidence.moments("order")[3:]
    labels[np.isin(labels, ["rhythmic", "not_locked"]) & (greatest - least > MAX_ORDER_RANGE)] = (
        MIXED
    )
    if {"clusters", "tight_clusters"} <= set(labels):
        _unite(labels, "clustered")
    _unite(labels, "unequal_rates")
    if len(set(labels)) > MAX_PARTS:
        for family in NARROW_FAMILIES:
            _unite(labels, family)
    _drop_rhythms_too_weak_to_see(evidence, labels)
    _level_out_rhythms(evidence, labels)
    for family, alike in SAID_ALIKE.items():
        if family in labels:
            labels[np.isin(labels, alike)] = family
    for family in BROAD_FAMILIES if len(set(labels)) > MAX_PARTS + 1 else ():
        _unite(labels, family)
    return labels
