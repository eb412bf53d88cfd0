"""What became of a point's runs: whether and when they synchronised, and their late state."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pulsesync.analysis import criteria, synchrony
from pulsesync.analysis.bands import student_quantile
from pulsesync.models.model import Point
from pulsesync.storage.blocks import Runs
from pulsesync.storage.entries import Record
from pulsesync.storage.tables import CLUSTERS, ORDER, OUTCOMES, RUNAWAY, SYNCHRONISED, T_SYNC

LATE = {CLUSTERS: "c", ORDER: "r"}  # the observable behind each
MAX_GROUPS = 50  # of runs, kept to compare points


def of_each_run(point: Point, times: np.ndarray, runs: Runs) -> Record:
    late = times > (1 - criteria.LATE_SHARE) * times[-1]
    before = ~late & (times >= min((1 - 2 * criteria.LATE_SHARE) * times[-1], times[~late][-1]))
    found = {T_SYNC: runs.t_sync.copy(), RUNAWAY: runs.runaway}
    for outcome, observable in LATE.items():
        if observable in point.model.observables:
            values = runs.observables[..., point.model.observables.index(observable)]
            values = np.round(values * point.N) if outcome == CLUSTERS else values
            # Added in order of time, so that the rounding does not depend on the batch.
            means = [sum(values[:, part].T) / part.sum() for part in (late, before)]
            found[outcome], found[f"{outcome}_drift"] = means[0], means[0] - means[1]
    return found


def _mean_with_interval(values: np.ndarray) -> np.ndarray:
    n, mean = len(values), values.mean()
    quantile = student_quantile(1 - criteria.FALSE_ALARM_RATE, n)
    reach = quantile * values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
    return np.array([mean, mean - reach, mean + reach])


def _group_means(values: np.ndarray) -> np.ndarray:
    groups = np.arange(len(values)) % MAX_GROUPS
    return np.bincount(groups, values) / np.bincount(groups)


def summarise(each: Record, t_max: float) -> Record:
    """Each outcome as an estimate and its interval. A late value is NaN if any run ran away."""
    n, synchronised = len(each[T_SYNC]), np.isfinite(each[T_SYNC])
    summary = {
        SYNCHRONISED: synchrony.share_with_interval(synchronised.sum(), n),
        T_SYNC: synchrony.median_time(each[T_SYNC]),
        RUNAWAY: synchrony.share_with_interval(each[RUNAWAY].sum(), n),
    }
    compared = each | {SYNCHRONISED: synchronised, T_SYNC: np.fmin(each[T_SYNC], t_max)}
    for outcome in LATE.keys() & each.keys():
        bounds = (1, None) if outcome == CLUSTERS else (0, 1)
        summary[outcome] = np.clip(_mean_with_interval(each[outcome]), *bounds)
        summary[f"{outcome}_drift"] = _mean_with_interval(each[f"{outcome}_drift"])
    present = [outcome for outcome in OUTCOMES if outcome in compared]
    return summary | {f"{outcome}_groups": _group_means(compared[outcome]) for outcome in present}


def late_trend(outcome: str, estimate: float, drift: np.ndarray) -> str:
    change, low, high = drift
    allowed = criteria.MAX_DRIFT[outcome] * (estimate if outcome == CLUSTERS else 1)
    if abs(change) > allowed and low * high > 0:
        return criteria.MOVING
    return criteria.SETTLED if max(-low, high) <= 2 * allowed else criteria.UNCLEAR


def rows(summary: Record, n_seeds: int) -> Iterator[dict[str, Any]]:
    for outcome in OUTCOMES:
        if outcome in summary and (outcome != RUNAWAY or ORDER in summary):
            estimate, low, high = summary[outcome]
            drift = summary.get(f"{outcome}_drift")
            yield {
                "outcome": outcome,
                "estimate": estimate,
                "low": low,
                "high": high,
                "late_drift": np.nan if drift is None else drift[0],
                "late_trend": "" if drift is None else late_trend(outcome, estimate, drift),
                "n_runaway": round(summary[RUNAWAY][0] * n_seeds),
            }
