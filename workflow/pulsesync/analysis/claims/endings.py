"""Claims that count runs: what they do at each point, and at which ratio they lock."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from pulsesync.analysis import states
from pulsesync.analysis.claims import cautions
from pulsesync.analysis.claims.claim import MIXED, Claim, Part
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.claims.labelling import (
    MAX_PARTS,
    NARROW_FAMILIES,
    UNSAID,
    labels_of,
    narrowest_family,
)
from pulsesync.analysis.states import FAMILIES, STATES

# A few runs of a near state are no exception worth naming.
NEAR = (
    "rhythmic",
    "nearly_together",
    "nearly_in_phase",
    "often_together",
    "little_rhythm",
    "clustered",
    "fixed_lags",
    "settling",
    "nearly_one_rate",
    "unequal_rates",
    "seldom",
)
MIN_SHARE_LOCKED = 0.08  # of the points
MAX_TALLIED_POINTS, MAX_LINES = 3, 3


def _tally(evidence: Evidence, chosen: Any) -> list[dict[str, Any]]:
    """These points' runs by state, the commonest first. Near states are counted together."""
    counts = {name: int(evidence.counts(name)[chosen].sum()) for name in STATES}
    for family in NARROW_FAMILIES:
        present = [name for name in FAMILIES[family] if counts.get(name)]
        if len(present) > 1:
            name = narrowest_family(set(present))
            counts[name] = sum(counts.pop(member) for member in present)
    ranked = sorted((name for name in counts if counts[name]), key=lambda name: -counts[name])
    return [{"name": n, "count": counts[n], "ranges": evidence.ranges(n, chosen)} for n in ranked]


def _mixed_part(evidence: Evidence, chosen: np.ndarray, shared: int) -> Part:
    """These points have the same ``shared`` commonest states."""
    points = np.flatnonzero(chosen & (chosen.sum() <= MAX_TALLIED_POINTS))
    by_point = [{"at": evidence.labels[at], "tally": _tally(evidence, [at])} for at in points]
    runs, tally = int(chosen.sum()) * evidence.n_seeds, _tally(evidence, chosen)
    return evidence.part(MIXED, chosen, runs=runs, tally=tally, by_point=by_point, shared=shared)


def _mixed_parts(evidence: Evidence, mixed: np.ndarray, room: int) -> list[Part]:
    """By their two commonest states if there is room for each kind, or else by any majority."""
    grouped = {member for family in NARROW_FAMILIES for member in FAMILIES[family]}
    names = [*NARROW_FAMILIES, *(name for name in STATES if name not in grouped)]
    counts = np.array([evidence.counts(name) for name in names]).T
    pairs = np.sort(np.argsort(-counts, axis=1, kind="stable")[:, :2]) @ (len(names), 1)
    if len(kinds := dict.fromkeys(pairs[mixed])) <= room:
        return [_mixed_part(evidence, mixed & (pairs == kind), 2) for kind in kinds]
    majority = np.where(2 * counts.max(axis=1) > evidence.n_seeds, counts.argmax(axis=1), -1)
    if len(kinds := dict.fromkeys(majority[mixed])) <= room + 2:
        return [_mixed_part(evidence, mixed & (majority == kind), int(kind >= 0)) for kind in kinds]
    return [_mixed_part(evidence, mixed, 0)]


def _place_in_sentence(name: str) -> int:
    return STATES.index(states.members(name)[0])


def _patterns(evidence: Evidence) -> Claim:
    """Every point is in one part, unless there is nothing to say of it."""
    labels, parts = labels_of(evidence), []
    for name in sorted(
        set(labels) - {MIXED, UNSAID}, key=lambda name: (_place_in_sentence(name), name)
    ):
        chosen = labels == name
        near = set(states.members(name))
        near = near.union(*(FAMILIES[family] for family in NEAR if near <= set(FAMILIES[family])))
        others = [
            row for row in _tally(evidence, chosen) if not near & set(states.members(row["name"]))
        ]
        facts: dict[str, Any] = {"ranges": evidence.ranges(name, chosen), "others": others}
        odd = np.flatnonzero(chosen & (evidence.counts(*near) < evidence.n_seeds))
        facts["odd_points"] = [evidence.labels[at] for at in odd[: MAX_TALLIED_POINTS + 1]]
        parts.append(evidence.counted_part(name, chosen, evidence.counts(name), **facts))
    parts += _mixed_parts(evidence, labels == MIXED, max(MAX_PARTS - len(parts), 1))
    about = {
        "unsaid": int((labels == UNSAID).sum()),
        "passing": int(evidence.counts("passing").sum()),
        "largest_N": int(max(evidence.sizes)),
        "cautions": [asdict(part) for part in cautions.still_changing(evidence)],
    }
    return Claim("patterns", parts, about)


def patterns(evidence: Evidence) -> list[Claim]:
    """For the whole sweep; or for each of its two or three lines, if that is easier to read."""
    whole = _patterns(evidence)
    axis = min(evidence.axes, key=lambda axis: len(evidence.axes[axis]), default="")
    few_lines = len(evidence.axes) == 2 and len(evidence.axes[axis]) <= MAX_LINES
    boxes = sum(len(part.boxes) + bool(part.outside) for part in whole.parts)
    if (
        not few_lines
        or boxes <= MAX_PARTS
        or whole.facts["unsaid"]
        or any(axis not in point for point in evidence.labels)
    ):
        return [whole]
    lines = {value: _patterns(evidence.line_at(axis, value)) for value in evidence.axes[axis]}
    return [
        replace(claim, facts=claim.facts | {"line": {axis: value}})
        for value, claim in lines.items()
    ]


def locking(evidence: Evidence) -> Iterator[Claim]:
    """Where some point locks at unequal rates: each ratio, where most runs have it."""
    commonest, counts = np.full(len(evidence.labels), np.nan), np.zeros(len(evidence.labels), int)
    for at, summary in enumerate(evidence.summaries):
        if len(runs := summary.ratio_counts) and 2 * max(runs) > evidence.n_seeds:
            commonest[at], counts[at] = summary.ratios[np.argmax(runs)], max(runs)
    ratios = list(dict.fromkeys(commonest[counts > 0].tolist()))
    if (commonest > 1).sum() >= MIN_SHARE_LOCKED * len(commonest):
        parts = [
            evidence.counted_part("ratio", commonest == ratio, counts, ratio=ratio)
            for ratio in ratios
        ]
        unlocked = 2 * evidence.moments("ratio").runs < evidence.n_seeds
        about = {
            "largest_N": int(max(evidence.sizes)),
            "some_silent": bool((evidence.values("silent")[counts > 0] > 0).any()),
            "unlocked": asdict(evidence.part("unlocked", unlocked)) if unlocked.any() else None,
        }
        yield Claim("locking", parts, about)
