"""Claims on the numbers that a user's theory predicts: where it holds, how closely, where not."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.claim import FAILS, HOLDS, STANDINGS, UNCLEAR, UNTESTED, Claim, Part
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.gaps import relative


def _standing(row: dict[str, Any]) -> str:
    if row["verdict"] == criteria.UNRESOLVED:
        return UNTESTED
    if row["within"] <= criteria.CLOSE:
        return HOLDS
    return FAILS if row["verdict"] == criteria.DEPARTS else UNCLEAR


def _part(evidence: Evidence, standing: str, rows: dict[int, dict[str, Any]]) -> Part:
    estimate, theory, within = (
        np.array([row[key] for row in rows.values()]) for key in ("estimate", "theory", "within")
    )
    with np.errstate(invalid="ignore"):
        gaps = relative(estimate - theory, np.abs(theory))
    worst = list(rows)[
        int(np.argmax(np.nan_to_num(np.abs(gaps) if standing == FAILS else within, nan=np.inf)))
    ]
    sizes = [evidence.sizes[at] for at in rows]
    facts = {key: float(rows[worst][key]) for key in ("estimate", "low", "high", "theory")}
    return evidence.part(
        standing,
        list(rows),
        **facts,
        at=evidence.labels[worst],
        within=[float(within.min()), float(within.max())],
        gaps=[float(gaps.min()), float(gaps.max())],
        beyond_noise=sum(row["verdict"] == criteria.DEPARTS for row in rows.values()),
        sizes=[min(sizes), max(sizes)],
    )


def predictions(evidence: Evidence) -> Iterator[Claim]:
    found: dict[str, dict[str, dict[int, Any]]] = defaultdict(lambda: defaultdict(dict))
    for at, rows in evidence.judgements.items():
        for row in rows:
            found[row["outcome"]][_standing(row)][at] = row
    for key, by_standing in found.items():
        parts = [
            _part(evidence, name, by_standing[name]) for name in STANDINGS if name in by_standing
        ]
        is_number = not any(key in summary.bins for summary in evidence.summaries)
        yield Claim("prediction", parts, {"measure": key, "is_number": is_number})
