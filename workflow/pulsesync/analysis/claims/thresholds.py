"""Where half the runs synchronise, or run away: the same numbers as in changes.parquet."""

from collections.abc import Iterator

import numpy as np

from pulsesync.analysis.claims.claim import Claim
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.effects import crossings
from pulsesync.config.axes import is_named
from pulsesync.storage.tables import RUNAWAY, SYNCHRONISED

MIN_VALUES = 4  # among fewer, the places of the patterns have said it
MIN_LASTING = 0.9  # of the runs that first fire as one, for that to be called synchrony


def _along(evidence: Evidence, outcome: str, axis: str) -> Claim:
    shares, parts = evidence.estimates(outcome).T, []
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
    met = np.nansum(shares[:, 0]) * evidence.n_seeds
    lasts = outcome == RUNAWAY or evidence.counts("together").sum() >= MIN_LASTING * met
    return Claim("threshold", parts, {"outcome": outcome, "axis": axis, "lasts": bool(lasts)})


def thresholds(evidence: Evidence) -> Iterator[Claim]:
    """For each outcome, along the axis that crosses it most often."""
    axes = [
        axis
        for axis, values in sorted(evidence.axes.items(), key=lambda item: -len(item[1]))
        if len(values) >= MIN_VALUES and not is_named(values)
    ]
    for outcome in (SYNCHRONISED, RUNAWAY) if axes else ():
        best = max((_along(evidence, outcome, axis) for axis in axes), key=lambda c: len(c.parts))
        if best.parts:
            yield best
