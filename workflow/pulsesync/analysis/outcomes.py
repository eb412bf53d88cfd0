"""What became of a point's runs: whether and when they synchronised, and their late state."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pulsesync.analysis import criteria, intervals, synchrony, tally
from pulsesync.analysis.bands import student_quantile
from pulsesync.analysis.summary import Summary
from pulsesync.models.model import Point
from pulsesync.run_outcomes import AS_ONE, LATE_SHARE, MEASURED, RUN_OUTCOMES, split_key
from pulsesync.storage.blocks import Runs
from pulsesync.storage.entries import Record
from pulsesync.storage.tables import CLUSTERS, ORDER, OUTCOMES, RUNAWAY, SYNCHRONISED, T_SYNC

LATE = {CLUSTERS: "c", ORDER: "r"}  # the observable behind each
MAX_GROUPS = 50  # of runs, kept to compare points


def of_each_run(point: Point, times: np.ndarray, runs: Runs) -> Record:
    late = times > (1 - LATE_SHARE) * times[-1]
    before = ~late & (times >= min((1 - 2 * LATE_SHARE) * times[-1], times[~late][-1]))
    found = {T_SYNC: runs.t_sync.copy(), RUNAWAY: runs.runaway}
    found |= zip((*RUN_OUTCOMES, *point.model.by_population), runs.outcomes.T.copy(), strict=True)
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


def summarise(each: Record, N: int, t_max: float) -> Summary:
    """Each outcome as an estimate and its interval. A late value is NaN if any run ran away."""
    n, synchronised = len(each[T_SYNC]), np.isfinite(each[T_SYNC])
    summary = Summary(
        estimates={
            SYNCHRONISED: synchrony.share_with_interval(synchronised.sum(), n),
            T_SYNC: synchrony.median_time(each[T_SYNC]),
            RUNAWAY: synchrony.share_with_interval(each[RUNAWAY].sum(), n),
        }
    )
    for outcome in LATE.keys() & each.keys():
        summary.estimates[outcome] = _late_value(
            each[outcome], (1, N) if outcome == CLUSTERS else (0, 1)
        )
        summary.usual[outcome] = _mean_with_interval(each[outcome])
        summary.drifts[outcome] = _mean_with_interval(each[f"{outcome}_drift"])
    compared = each | {SYNCHRONISED: synchronised, T_SYNC: np.fmin(each[T_SYNC], t_max)}
    for outcome in compared.keys() & OUTCOMES:
        summary.group_means[outcome] = _group_means(compared[outcome])
    return summary


def late_trend(outcome: str, summary: Summary, n_seeds: int) -> str:
    """No test shows that a state will stay, so only synchrony throughout counts as settled."""
    change, low, high = summary.drifts[outcome]
    allowed = criteria.MAX_DRIFT[outcome] * (
        summary.estimates[outcome][0] if outcome == CLUSTERS else 1
    )
    if tally.with_fate(summary, AS_ONE) == n_seeds and summary.estimates[CLUSTERS][0] == 1:
        return criteria.SETTLED if abs(change) <= allowed else criteria.UNCLEAR
    closing, opening = summary.counts["closing"][0], summary.counts["opening"][0]
    moving = (abs(change) > allowed and low * high > 0) or (
        closing >= criteria.MIN_RUNS and not opening
    )
    return criteria.MOVING if moving else criteria.UNCLEAR


def has_too_few_firings(summary: Summary) -> bool:
    """For order and cv, which then come out too high and too low."""
    is_regular = summary.estimates["cv"][0] < criteria.MAX_REGULAR_CV
    needed = criteria.MIN_REGULAR_FIRINGS if is_regular else criteria.MIN_FIRINGS
    return bool(LATE_SHARE * summary.moments["periods"][1] < needed)


def rows(summary: Summary, n_seeds: int, more: Iterable[str] = ()) -> Iterator[dict[str, Any]]:
    """Each outcome goes by its key. ``more`` has those of populations and the user's measures."""
    of_oscillators = ORDER in summary.estimates
    measured = (name for name in (*MEASURED, *more) if of_oscillators or name in tally.MEDIANS)
    for outcome in (*OUTCOMES, *measured):
        if outcome in summary.estimates and (outcome != RUNAWAY or of_oscillators):
            estimate, low, high = summary.estimates[outcome]
            yield {
                "outcome": outcome,
                "estimate": estimate,
                "low": low,
                "high": high,
                "late_drift": summary.drifts[outcome][0] if outcome in LATE else np.nan,
                "late_trend": late_trend(outcome, summary, n_seeds) if outcome in LATE else "",
                "n_runaway": round(summary.estimates[RUNAWAY][0] * n_seeds),
                "n_in_pieces": int(summary.counts["in_pieces"][0]),
                "too_few": split_key(outcome)[0] in ("order", "cv")
                and has_too_few_firings(summary),
            }
