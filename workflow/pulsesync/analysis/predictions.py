"""Judge the numbers that a theory predicts, with one false-alarm rate for it in a sweep."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import stdtrit

from pulsesync.analysis import criteria, intervals, synchrony, tally, user_measures
from pulsesync.analysis.gaps import relative
from pulsesync.analysis.point_result import PointResult
from pulsesync.analysis.summary import Summary
from pulsesync.errors import PulsesyncError
from pulsesync.run_outcomes import AS_ONE, LATE_SHARE, MEASURED, USERS, split_key
from pulsesync.theory.steady.found import STEADY_STATE

ROUNDING = 1e-9
MIN_EXPECTED = 10  # samples per run in a bin, for its share to be near normal
CV_BIAS = 1.5  # over the number of intervals; it is about 1 for a Poisson train
MIN_RANDOM_CV, COHERENCE_MARGIN = 0.1, 3
TAPER_MARGIN = 1.5
MIN_SIZES, SLOWEST_SHRINKING = 3, 0.25  # the latter is a power of 1/N
Row = dict[str, Any]
Predicted = dict[PointResult, dict[str, np.ndarray]]


def _predicted(result: PointResult, users_measures: set[str]) -> dict[str, np.ndarray]:
    """By the key of the measure. A name that the user measures is theirs, and not ours."""
    theory, observables = result.point.model.theory, result.point.model.observables
    found = result.predicted(theory.label) if theory else {}
    return {
        USERS + name if USERS + name in users_measures else name: value
        for name, value in found.items()
        if name not in observables and not np.isnan(value).all()
    }


def _of_the_stable_state(result: PointResult, users: Predicted) -> dict[str, np.ndarray]:
    """If there is just one. The user's theory goes first."""
    stable = (result.steady and result.steady.stable) or []
    found = stable[0].columns(result.point.model.populations) if len(stable) == 1 else {}
    found = {
        key: found[key]
        for key in result.point.model.measures
        if key in found.keys() - {"frequency"}
    }
    return {key: np.array(x) for key, x in found.items() if key not in users[result] and x >= 0}


def verdict_on(estimate: float, low: float, high: float, theory: float, scale: float) -> Row:
    """``scale`` stands in for the size of a theory of 0, to tell rounding from a gap."""
    numbers = {"estimate": estimate, "low": low, "high": high, "theory": theory}
    if np.isinf(theory) and not np.isnan(estimate):
        return numbers | {"verdict": criteria.DEPARTS, "within": np.inf}
    slack = ROUNDING * (abs(theory) or scale)
    verdict = criteria.AGREES if low - slack <= theory <= high + slack else criteria.DEPARTS
    # Runs that could not have refuted it are no test.
    if np.isnan(low) or (verdict == criteria.AGREES and not np.isfinite(high - low)):
        return numbers | {"verdict": criteria.UNRESOLVED, "within": np.nan}
    furthest = max(abs(low - theory), abs(high - theory))
    within = 0.0 if furthest <= slack else furthest / abs(theory) if theory else np.inf
    return numbers | {"verdict": verdict, "within": within}


def _of_a_distribution(result: PointResult, key: str, level: float) -> Row:
    """The share in the bin that is furthest out, in units of its error; the bound is of all."""
    _, _, share, error, count = result.summary.bins[key]
    theory, n = user_measures.predicted_shares(result, key), result.sweep.seeds
    usable = np.flatnonzero(np.maximum(theory, share) * count >= MIN_EXPECTED * n)
    if n < criteria.MIN_SEEDS or not len(usable):
        return verdict_on(np.nan, np.nan, np.nan, np.nan, 1)
    reach = stdtrit(n - 1, 1 - level / len(usable) / 2) * np.maximum(error, 1 / count)
    rows = [
        verdict_on(share[j], share[j] - reach[j], share[j] + reach[j], theory[j], 1) for j in usable
    ]
    furthest = rows[np.argmax((np.abs(share - theory) / reach)[usable])]
    return furthest | {"within": max(row["within"] for row in rows)}


def _share_in_phase(summary: Summary, N: int) -> float:
    """Only firings that come together miss the window together; others average out."""
    coherence = summary.estimates["coherence"][0]
    if summary.estimates["cv"][0] >= MIN_RANDOM_CV:  # chance coherence then differs from run to run
        coherence = np.sqrt(np.maximum(coherence**2 - 1 / N, 0))
    return float(np.fmin(COHERENCE_MARGIN * coherence, 1))


def _late_intervals(summary: Summary) -> float:
    """Of an active oscillator."""
    return max(LATE_SHARE * summary.moments["periods"][1] - 1, 1)


def _rate_bias(summary: Summary, N: int, t_max: float) -> tuple[float, float]:
    """The window cuts cycles at its ends. The tapered rate hardly feels that, and so shows it."""
    seen = TAPER_MARGIN * summary.moments["window_bias"][1]
    share = (1 - summary.estimates["silent"][0]) * _share_in_phase(summary, N)
    one_firing = share / (LATE_SHARE * t_max)
    unseen = one_firing / _late_intervals(summary) ** 2  # the tapered rate's own bias
    return max(seen, 0) + unseen, max(-seen, 0) + unseen


def _window_bias(summary: Summary, key: str, N: int, t_max: float) -> tuple[float, float]:
    """How far below and above its value over the late window a measure's true one may lie."""
    if key == "rate" and summary.estimates["silent"][0] < 1:
        return _rate_bias(summary, N, t_max)
    measure, population = split_key(key)
    if measure == "rate" and population and summary.estimates[key][0]:
        return (_share_in_phase(summary, N) / (LATE_SHARE * t_max),) * 2  # as of one firing
    if measure == "cv":  # few intervals miss the rare long ones
        cv, intervals = summary.estimates[key][0], _late_intervals(summary)
        if population:
            intervals = max(summary.estimates[f"rate_{population}"][0] * LATE_SHARE * t_max - 1, 1)
        return 0.0, CV_BIAS * cv * max(1, cv**2) / intervals
    return 0.0, 0.0


def interval_of(
    summary: Summary, key: str, N: int, t_max: float, level: float, yes_or_no: bool
) -> tuple[float, float, float]:
    """The estimate, and the range of true values that the runs allow."""
    runs, by_rank = summary.runs_behind(key), key in summary.ranked
    if not runs:
        return np.nan, np.nan, np.nan
    estimate, sample = (
        summary.estimates[key][0],
        (summary.ranked if by_rank else summary.moments)[key],
    )
    least, greatest = (sample[1], sample[-1]) if by_rank else sample[3:]
    # Whole numbers may agree by luck, so it takes the usual number of runs to trust them.
    enough = criteria.MIN_SEEDS if least % 1 == 0 else 2
    if runs >= enough and greatest - least <= ROUNDING * abs(least) and not yes_or_no:
        low, high = least, greatest
    elif runs < criteria.MIN_SEEDS:
        return estimate, np.nan, np.nan
    elif by_rank:
        low, high = intervals.median_interval(sample, level)
        low = min(low, t_max) if key == "t_sync" else low
    else:
        _, low, high = intervals.mean_with_interval(sample, level=level)
    below, above = _window_bias(summary, key, N, t_max)
    return estimate, low - below, high + above


def _is_yes_or_no(points: Sequence[PointResult], key: str) -> bool:
    """A user's measure that is only ever 0 or 1 is a share: a rare run may give the other."""
    ends = (
        [p.summary.moments[key][3:] for p in points if p.summary.runs_behind(key)]
        if key.startswith(USERS)
        else []
    )
    return bool(ends) and bool(np.isin(ends, (0, 1)).all())


def _judged(
    result: PointResult, key: str, theory: np.ndarray, level: float, scale: float, yes_or_no: bool
) -> Row:
    if key in result.distributions:
        return _of_a_distribution(result, key, level)
    if theory.size > 1:
        raise PulsesyncError(
            f"theory: it gave an array for {key.removeprefix(USERS)} ({result.point}). "
            "Give one number."
        )
    value, sweep = theory.item(), result.sweep
    if key == AS_ONE:
        count = np.array(tally.with_fate(result.summary, AS_ONE))
        return verdict_on(*synchrony.share_with_interval(count, sweep.seeds, level / 2), value, 1)  # type: ignore[call-arg]
    value = min(value, 1 - value) if key == "lag" and 0 <= value <= 1 else value
    return verdict_on(
        *interval_of(result.summary, key, result.point.N, sweep.t_max, level, yes_or_no),
        value,
        scale,
    )


def _judge(predicted: Predicted, users_measures: set[str]) -> Iterator[tuple[PointResult, Row]]:
    level = criteria.FALSE_ALARM_RATE / max(1, sum(map(len, predicted.values())))
    traits = {}
    for key in {key for found in predicted.values() for key in found}:
        if split_key(key)[0] not in (AS_ONE, "t_sync", *MEASURED, *users_measures):
            raise PulsesyncError(
                f"theory: it predicts {key}, which no run measured. Check the name."
            )
        sizes = np.abs(
            np.concatenate([found[key].ravel() for found in predicted.values() if key in found])
        )
        scale = sizes[np.isfinite(sizes)].max(initial=0) if key in users_measures else 1.0
        traits[key] = scale, _is_yes_or_no(list(predicted), key)
    for result, found in predicted.items():
        for key, value in found.items():
            row = _judged(result, key, value, level, *traits[key])
            gap = relative(np.subtract(row["estimate"], row["theory"]), abs(row["theory"]))
            yield result, {"outcome": key, **row, "gap": float(gap)}


def gap_with_size(by_size: dict[int, Row]) -> str:
    """Whether the intervals show the gap to fall faster than N to the power -1/4, or slower."""
    if len(by_size) < MIN_SIZES:
        return ""
    rows = [by_size[N] for N in sorted(by_size)]
    gaps = np.array(
        [[row[key] - row["theory"] for key in ("low", "estimate", "high")] for row in rows]
    )
    least, greatest = np.maximum(gaps[:, 0], -gaps[:, 2]), np.abs(gaps).max(axis=1)
    factor = (min(by_size) / max(by_size)) ** SLOWEST_SHRINKING
    if greatest[-1] < factor * least[0] and (least[1:] < greatest[:-1]).all():
        return criteria.SHRINKS
    return criteria.STAYS if least[-1] > factor * greatest[0] else criteria.UNCLEAR


def rows(points: Sequence[PointResult]) -> list[tuple[PointResult, Row]]:
    """The points are those of one sweep. A row's outcome is the key of its measure."""
    users_measures = {key for p in points for key in (*p.numbers, *p.distributions)}
    users = {result: _predicted(result, users_measures) for result in points}
    ours = {result: _of_the_stable_state(result, users) for result in points}
    found, series = [], defaultdict[Any, dict[int, Row]](dict)
    for predicted in (users, ours):
        for result, row in _judge(predicted, users_measures):
            own = result.point.model.theory
            row["theory_name"] = own.label if own and predicted is users else STEADY_STATE
            series[result.point.series, row["outcome"]][result.point.N] = row
            found.append((result, row))
    for by_size in series.values():
        by_size[max(by_size)]["gap_with_N"] = gap_with_size(by_size)
    return [(result, {"gap_with_N": ""} | row) for result, row in found]
