"""Claims that count runs: their fates, the causes that can be seen, and what was still changing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.claim import Claim
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.fates import AS_ONE, IN_CLUSTERS, IN_STEP, PARTIAL, RAN_AWAY, SCATTERED, SILENT

ORDER = (AS_ONE, IN_STEP, IN_CLUSTERS, PARTIAL, SCATTERED, SILENT, RAN_AWAY)
# Only a threshold parts these, so a mix of them is seldom two states.
NEIGHBOURS = ({AS_ONE, IN_STEP}, {PARTIAL, SCATTERED})
MEAN, LEAST, GREATEST = 1, 3, 4  # in moments
MIN_MERGES = 7  # with no split: by chance, under one point in a hundred


def _too_short(evidence: Evidence) -> np.ndarray:
    short = evidence.column("periods/moments", GREATEST) < criteria.MIN_PERIODS
    return short & (evidence.general | (evidence.counts(AS_ONE) < evidence.n_seeds))


def short(evidence: Evidence) -> Iterator[Claim]:
    if (chosen := _too_short(evidence)).any():
        longest = float(evidence.column("periods/moments", GREATEST)[chosen].max())
        yield Claim("short", [evidence.part("short", chosen, periods=longest)])


def _groups(evidence: Evidence, fate: str, chosen: Any) -> dict[str, Any]:
    if fate != IN_CLUSTERS:
        return {}
    fewest, most = (
        evidence.column("in_clusters/moments", end)[chosen] for end in (LEAST, GREATEST)
    )
    return {"groups": [int(np.min(fewest)), int(np.max(most))]}


def fates(evidence: Evidence) -> Iterator[Claim]:
    """Each fate, at the points where most runs have it."""
    parts, elsewhere = [], {}
    for fate in ORDER:
        counts = evidence.counts(fate)
        if (chosen := 2 * counts > evidence.n_seeds).any():
            parts.append(
                evidence.counted_part(fate, chosen, counts, **_groups(evidence, fate, chosen))
            )
        elif counts.any():
            elsewhere[fate] = int(counts.sum())
    if parts:
        yield Claim("fates", parts, {"never_most": elsewhere})


def mixed(evidence: Evidence) -> Iterator[Claim]:
    """The point whose runs differ most, and the others whose runs differ."""
    counts = np.array([evidence.counts(fate) for fate in ORDER]).T
    first, second = np.argsort(-counts, axis=1, kind="stable").T[:2]
    minority = evidence.n_seeds - counts.max(axis=1)
    distinct = np.array(
        [{ORDER[a], ORDER[b]} not in NEIGHBOURS for a, b in zip(first, second, strict=True)]
    )
    if minority.any():
        at = int(np.argmax(minority * np.where(distinct, 3, 1)))
        shares = [
            evidence.part(
                fate, [at], count=int(count), runs=evidence.n_seeds, **_groups(evidence, fate, at)
            )
            for fate, count in zip(ORDER, counts[at], strict=True)
            if count
        ]
        shares.sort(key=lambda part: -part.facts["count"])
        clear = bool(
            10 * minority[at] >= evidence.n_seeds
            and (distinct[at] or 2 * minority[at] >= evidence.n_seeds)
        )
        yield Claim("mixed", [*shares, evidence.part("mixed", minority > 0)], {"clear": clear})


def _apart(evidence: Evidence) -> Iterator[Claim]:
    apart = evidence.counts("apart")
    not_in_step = evidence.n_seeds - evidence.counts(AS_ONE) - evidence.counts(IN_STEP)
    chosen = (apart > 0) & (2 * apart >= not_in_step) & (evidence.counts("apart_in_step") == 0)
    if chosen.any():
        yield Claim("apart", [evidence.counted_part("apart", chosen, apart)])


def _parted(evidence: Evidence) -> Iterator[Claim]:
    for sign in ("chained", "lost"):
        counts = evidence.counts(sign)
        mostly, often = 2 * counts > evidence.n_seeds, 10 * counts >= evidence.n_seeds
        chosen = (mostly if 4 * mostly.sum() >= often.sum() else often) & ~_too_short(evidence)
        if chosen.any():
            yield Claim(sign, [evidence.counted_part(sign, chosen, counts)])


def _silenced(evidence: Evidence) -> Iterator[Claim]:
    least, mean = (evidence.column("silent/moments", at) for at in (LEAST, MEAN))
    active = evidence.counts(SILENT) + evidence.counts(RAN_AWAY) == 0
    if (chosen := (least >= criteria.MIN_SILENCED) & active & ~_too_short(evidence)).any():
        yield Claim(
            "silenced",
            [evidence.part("silenced", chosen, **evidence.extreme(chosen, mean, np.argmax))],
        )


def _far_from_free_rate(evidence: Evidence) -> Iterator[Claim]:
    if not evidence.general or not len(evidence.free_periods):
        return
    least, mean, greatest = (
        evidence.column("periods/moments", at) * evidence.free_periods / evidence.t_max
        for at in (LEAST, MEAN, GREATEST)
    )
    whole = (evidence.counts(RAN_AWAY) + evidence.counts(SILENT) == 0) & ~_too_short(evidence)
    far = criteria.FAR_FROM_FREE_RATE
    for name, chosen, pick in (
        ("faster", least > far, np.argmax),
        ("slower", greatest < 1 / far, np.argmin),
    ):
        if (chosen & whole).any():
            yield Claim(
                "pace",
                [
                    evidence.part(
                        name, chosen & whole, **evidence.extreme(chosen & whole, mean, pick)
                    )
                ],
            )


def causes(evidence: Evidence) -> Iterator[Claim]:
    for kind in (_apart, _parted, _silenced, _far_from_free_rate):
        yield from kind(evidence)


def changing(evidence: Evidence) -> Iterator[Claim]:
    """Under noise widths and counts go up and down, so one way must have no exception."""
    narrowing, merging, splitting = map(evidence.counts, ("narrowing", "merging", "splitting"))
    enough = MIN_MERGES if evidence.counts("widening").any() else 1
    chosen = (
        (narrowing >= enough)
        & (2 * narrowing > evidence.n_seeds)
        & (evidence.counts("widening") == 0)
    )
    if chosen.any():
        yield Claim("narrowing", [evidence.counted_part("narrowing", chosen, narrowing)])
    enough = MIN_MERGES if splitting.any() else min(2, evidence.n_seeds)
    if (chosen := (merging >= enough) & (splitting == 0)).any():
        yield Claim("merging", [evidence.counted_part("merging", chosen, merging)])
