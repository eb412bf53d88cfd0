"""Where half the runs synchronise, or run away."""

from collections.abc import Iterator

import numpy as np

from pulsesync.analysis.claims.claim import Claim
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.effects import crossings
from pulsesync.analysis.synchrony import share_with_interval
from pulsesync.config.axes import is_named
from pulsesync.storage.tables import RUNAWAY, SYNCHRONISED

MIN_VALUES = 4  # among fewer, the places of the patterns have said it
# Of the runs that ever fire as one, so many must end together: for that moment to be called
# synchrony; and for its threshold, which changes.parquet has, to be the phase diagram's.
SYNCHRONY_LASTS, MOSTLY_LASTS = 0.9, 0.75


def _along(evidence: Evidence, event: str, shares: np.ndarray, axis: str) -> Claim:
    parts = []
    for line in evidence.lines(axis):
        x = np.array([evidence.labels[at][axis] for at in line], float)
        others = {key: value for key, value in evidence.labels[line[0]].items() if key != axis}
        for found in crossings(x, shares[line], 0.5, by_ratio=False):
            between = np.array(line)[(x >= found["change_low"]) & (x <= found["change_high"])]
            # After a jump from none to all, the estimate is only the middle of the interval.
            is_jump = np.isin(shares[between, 0], (0, 1)).all()
            parts.append(
                evidence.part("threshold", between, at=others, is_jump=bool(is_jump), **found)
            )
    return Claim("threshold", parts, {"event": event, "axis": axis})


def _synchrony(evidence: Evidence) -> tuple[str, np.ndarray]:
    """The event, and its share of each point's runs with an interval."""
    met, together = evidence.estimates(SYNCHRONISED), evidence.counts("together")
    lasting = together.sum() / max(np.nansum(met[0]) * evidence.n_seeds, 1)
    if lasting < MOSTLY_LASTS:
        return "together", share_with_interval(together, evidence.n_seeds).T
    return SYNCHRONISED if lasting >= SYNCHRONY_LASTS else "met", met.T


def thresholds(evidence: Evidence) -> Iterator[Claim]:
    """For each event, along the axis that crosses it most often."""
    axes = [
        axis
        for axis, values in sorted(evidence.axes.items(), key=lambda item: -len(item[1]))
        if len(values) >= MIN_VALUES and not is_named(values)
    ]
    for event, shares in (
        (_synchrony(evidence), (RUNAWAY, evidence.estimates(RUNAWAY).T)) if axes else ()
    ):
        best = max(
            (_along(evidence, event, shares, axis) for axis in axes), key=lambda c: len(c.parts)
        )
        if best.parts:
            yield best
