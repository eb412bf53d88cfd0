"""Judge the numbers that a user's theory predicts, with one false-alarm rate for the sweep."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from pulsesync.analysis import criteria, fates, intervals, own_measures, synchrony
from pulsesync.analysis.studied import Studied
from pulsesync.errors import PulsesyncError
from pulsesync.fates import AS_ONE

ROUNDING = 1e-9
MIN_EXPECTED = 10  # samples per run in a bin, for its share to be near normal
Judged = tuple[float, float, float, float]  # the estimate, its interval, and the theory


def _predicted(studied: Studied) -> dict[str, np.ndarray]:
    own, observables = studied.point.model.theory, studied.point.model.observables
    found = studied.predicted(own.label) if own else {}
    return {
        name: value
        for name, value in found.items()
        if name not in observables and not np.isnan(value).all()
    }


def _of_a_distribution(studied: Studied, name: str, level: float) -> Judged:
    """The share in the bin that is furthest out, in units of its error."""
    _, _, share, error, count = studied.summary[f"{name}/bins"]
    theory, n = own_measures.predicted_shares(studied, name), studied.sweep.seeds
    usable = np.flatnonzero(np.maximum(theory, share) * count >= MIN_EXPECTED * n)
    if n < criteria.MIN_SEEDS or not len(usable):
        return np.nan, np.nan, np.nan, np.nan
    reach = stdtrit(n - 1, 1 - level / len(usable) / 2) * np.maximum(error, 1 / count)
    at = usable[np.argmax((np.abs(share - theory) / reach)[usable])]
    return share[at], share[at] - reach[at], share[at] + reach[at], theory[at]


def _judged(studied: Studied, name: str, theory: np.ndarray, level: float) -> Judged:
    summary = studied.summary
    if name in studied.distributions:
        return _of_a_distribution(studied, name, level)
    if theory.size > 1:
        raise PulsesyncError(
            f"theory: it gave an array for {name} ({studied.point}). Give one number."
        )
    if name == AS_ONE:
        count = np.array(fates.count_of(summary, AS_ONE))
        estimate, low, high = synchrony.share_with_interval(count, studied.sweep.seeds, level / 2)
    elif fates.runs_behind(summary, name) < criteria.MIN_SEEDS:
        estimate, low, high = summary.get(name, [np.nan])[0], np.nan, np.nan
    elif f"{name}/ranked" in summary:
        estimate, (low, high) = (
            summary[name][0],
            intervals.median_interval(summary[f"{name}/ranked"], level),
        )
        low = min(low, studied.sweep.t_max) if name == "t_sync" else low
    else:
        estimate, low, high = intervals.mean_with_interval(summary[f"{name}/moments"], level=level)
    return estimate, low, high, theory.item()


def _row(name: str, estimate: float, low: float, high: float, theory: float) -> dict[str, Any]:
    slack = ROUNDING * max(abs(theory), 1)
    verdict = criteria.AGREES if low - slack <= theory <= high + slack else criteria.DEPARTS
    # A run that could not have refuted it is no test.
    untested = np.isnan(low) or (verdict == criteria.AGREES and not np.isfinite(high - low))
    numbers = {"estimate": estimate, "low": low, "high": high, "theory": theory}
    return {"outcome": name, **numbers, "verdict": criteria.UNRESOLVED if untested else verdict}


def judge(points: Sequence[Studied]) -> Iterator[tuple[Studied, list[dict[str, Any]]]]:
    predicted = {studied: _predicted(studied) for studied in points}
    level = criteria.FALSE_ALARM_RATE / max(1, sum(map(len, predicted.values())))
    measured = {
        AS_ONE,
        *(name for studied in points for name in (*studied.summary, *studied.distributions)),
    }
    for studied, own in predicted.items():
        for name in own.keys() - measured:
            raise PulsesyncError(
                f"theory: it predicts {name}, which no run measured. Check the name."
            )
        yield studied, [_row(name, *_judged(studied, name, own[name], level)) for name in own]
