"""What became of a point's runs: whether and when they synchronised, and their late state."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pulsesync.analysis import criteria, intervals, synchrony, tally
from pulsesync.analysis.bands import student_quantile
from pulsesync.models.model import Point
from pulsesync.run_outcomes import AS_ONE, LATE_SHARE, MEASURED, RUN_OUTCOMES
from pulsesync.storage.blocks import Runs
from pulsesync.storage.entries import Record
from pulsesync.storage.tables import CLUSTERS, ORDER, OUTCOMES, RUNAWAY, SYNCHRONISED, T_SYNC

LATE = {CLUSTERS: "c", ORDER: "r"}  # the observable behind each
MAX_GROUPS = 50  # of runs, kept to compare points


def of_each_run(point: Point, times: np.ndarray, runs: Runs) -> Record:
    late = times > (1 - LATE_SHARE) * times[-1]
    before = ~late & (times >= min((1 - 2 * LATE_SHARE) * times[-1], times[~late][-1]))
    found = {T_SYNC: runs.t_sync.copy(), RUNAWAY: runs.runaway}
    found |= zip(RUN_OUTCOMES, runs.outcomes.T.copy(), strict=True)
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


def _late_value(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Where most runs end in one state, a rare one may end in any other."""
    if np.isnan(values).any():
        return np.full(3, np.nan)
    one_state = 2 * np.unique(values.round(9), return_counts=True)[1].max() >= len(values)
    sample = intervals.moments(values)
    return np.clip(intervals.mean_with_interval(sample, limits if one_state else None), *limits)


def _group_means(values: np.ndarray) -> np.ndarray:
    groups = np.arange(len(values)) % MAX_GROUPS
    return np.bincount(groups, values) / np.bincount(groups)


def summarise(each: Record, N: int, t_max: float) -> Record:
    """Each outcome as an estimate and its interval. A late value is NaN if any run ran away."""
    n, synchronised = len(each[T_SYNC]), np.isfinite(each[T_SYNC])
    summary = {
        SYNCHRONISED: synchrony.share_with_interval(synchronised.sum(), n),
        T_SYNC: synchrony.median_time(each[T_SYNC]),
        RUNAWAY: synchrony.share_with_interval(each[RUNAWAY].sum(), n),
    }
    compared = each | {SYNCHRONISED: synchronised, T_SYNC: np.fmin(each[T_SYNC], t_max)}
    for outcome in LATE.keys() & each.keys():
        summary[outcome] = _late_value(each[outcome], (1, N) if outcome == CLUSTERS else (0, 1))
        summary[f"{outcome}_of_usual_runs"] = _mean_with_interval(each[outcome])
        summary[f"{outcome}_drift"] = _mean_with_interval(each[f"{outcome}_drift"])
    present = [outcome for outcome in OUTCOMES if outcome in compared]
    return summary | {f"{outcome}_groups": _group_means(compared[outcome]) for outcome in present}


def late_trend(outcome: str, summary: Record, n_seeds: int) -> str:
    """No test shows that a state will stay, so only synchrony throughout counts as settled."""
    change, low, high = summary[f"{outcome}_drift"]
    allowed = criteria.MAX_DRIFT[outcome] * (summary[outcome][0] if outcome == CLUSTERS else 1)
    if tally.with_fate(summary, AS_ONE) == n_seeds and summary[CLUSTERS][0] == 1:
        return criteria.SETTLED if abs(change) <= allowed else criteria.UNCLEAR
    closing = tally.with_sign(summary, "narrowing") + tally.with_sign(summary, "merging")
    opening = tally.with_sign(summary, "widening") + tally.with_sign(summary, "splitting")
    moving = (abs(change) > allowed and low * high > 0) or (
        closing >= criteria.MIN_RUNS and not opening
    )
    return criteria.MOVING if moving else criteria.UNCLEAR


def rows(summary: Record, n_seeds: int, users: Iterable[str] = ()) -> Iterator[dict[str, Any]]:
    """Each outcome goes by its key. ``users`` has those of the user's measures."""
    general = ORDER in summary
    measured = (name for name in (*MEASURED, *users) if general or name in tally.MEDIANS)
    for outcome in (*OUTCOMES, *measured):
        if outcome in summary and (outcome != RUNAWAY or general):
            estimate, low, high = summary[outcome]
            yield {
                "outcome": outcome,
                "estimate": estimate,
                "low": low,
                "high": high,
                "late_drift": summary[f"{outcome}_drift"][0] if outcome in LATE else np.nan,
                "late_trend": late_trend(outcome, summary, n_seeds) if outcome in LATE else "",
                "n_runaway": round(summary[RUNAWAY][0] * n_seeds),
            }
