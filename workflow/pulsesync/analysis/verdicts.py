"""Say whether a theory holds for a series of sizes, and if not, why."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.analysis.bands import student_quantile
from pulsesync.analysis.extrapolation import MIN_SIZES, extrapolate
from pulsesync.analysis.gaps import Gap, relative
from pulsesync.limits import MAX_N
from pulsesync.storage.tables import CLOSENESS

NEXT_SIZE_FACTOR = 10


def _gap_stays(small: Gap, large: Gap) -> bool:
    """At some time, while both systems are dilute, their gaps are shown to be the same."""
    change = np.abs(large.gap - small.gap) + np.hypot(large.band, small.band)
    same = change <= criteria.GAP_TOLERANCE * np.abs(large.excess)
    return bool(np.any(large.departs & large.dilute & small.dilute & same))


def _nearer(small: Gap, large: Gap) -> np.ndarray:
    """The times when the small system departs, and the large one is clearly nearer."""
    quantile = student_quantile(1 - criteria.FALSE_ALARM_RATE, small.n_seeds)
    gain = np.abs(small.gap) - np.abs(large.gap)
    clear = gain > quantile * np.hypot(small.error, large.error)
    return small.departs & clear & (gain >= criteria.GAP_TOLERANCE * np.abs(small.gap))


def _gap_comes_later(small: Gap, large: Gap) -> bool:
    """The large system's departure was seen before, the same way, in the small one."""
    direction = np.sign(large.gap[np.argmax(large.departs)])
    ahead = _nearer(small, large) & (large.t < large.onset) & (np.sign(small.gap) == direction)
    return bool(ahead.sum() >= criteria.MIN_TIMES_AHEAD)


def _gap_lingers(small: Gap, large: Gap) -> bool:
    """The large system departs by about as much as the small one.

    While it is dilute, a doubt is enough. At its first departure, dilute or not, it takes proof.
    """
    to_match = (np.abs(large.excess) - large.band) / (1 - criteria.GAP_TOLERANCE)
    while_dilute = large.departs & large.dilute & (np.abs(small.gap) - small.band < to_match)
    at_onset = (large.t == large.onset) & (np.abs(small.gap) + small.band < to_match)
    return bool(np.any(while_dilute | at_onset))


def cause_of_departure(series: Sequence[Gap]) -> str:
    """``series`` is in order of N. A gap that stays outweighs any that closes elsewhere."""
    *smaller, largest = series
    far = [gap for gap in smaller if gap.N * criteria.MIN_SIZE_RATIO <= largest.N]
    if far and _gap_stays(far[-1], largest):
        return criteria.DIFFERS
    if not largest.departs.any():
        closes = any(_nearer(gap, largest).any() for gap in smaller)
    else:
        closes = any(_gap_comes_later(gap, largest) for gap in far)
        closes = closes and not _gap_lingers(far[-1], largest)
    if closes:
        return criteria.FINITE_SIZE
    return criteria.DEPARTS


def _why_unresolved(gap: Gap) -> str:
    if not gap.covered.any():
        return criteria.NO_THEORY
    if gap.n_seeds < criteria.MIN_SEEDS:
        return criteria.TOO_FEW_SEEDS
    if not gap.departs.any() and not gap.testable[gap.predicted].all():
        return criteria.HEAVY_TAILS
    if not gap.departs.any() and not gap.refutable.any():
        return criteria.TOO_SMALL
    return ""


def _telling_time(gap: Gap, *preferences: np.ndarray) -> int | None:
    """The departure that is largest relative to the theory, else the time nearest to being one.

    The choice narrows to each of the preferred sets of times that leaves any.
    """
    if gap.departs.any():
        among, size = gap.departs, np.abs(gap.relative_gap)
    else:
        scale = np.where(np.isnan(gap.band), gap.theory, gap.band)
        among, size = gap.testable, np.abs(relative(gap.gap, scale))
    for preferred in preferences:
        among = among & preferred if np.any(among & preferred) else among
    return int(np.argmax(np.where(among, np.nan_to_num(size), -1))) if among.any() else None


def _holds_until(gap: Gap) -> float:
    if not gap.covered.any() or gap.n_seeds < criteria.MIN_SEEDS:
        return math.nan
    holds = np.logical_and.accumulate((gap.testable & ~gap.departs) | (gap.t == 0))
    return float(gap.t[holds & gap.refutable].max(initial=0.0))


def _closeness(gap: Gap) -> dict[str, float]:
    """How long the whole band stays close to the theory: from the start, and at a stretch."""
    found = dict.fromkeys(CLOSENESS, math.nan)
    if not gap.covered.any() or gap.n_seeds < criteria.MIN_SEEDS:
        return found
    close = gap.reach <= criteria.CLOSE
    found["t_within"] = gap.t[np.logical_and.accumulate(close | (gap.t == 0))].max(initial=0.0)
    if close.any():
        places = np.flatnonzero(close)
        stretches = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        # A rare size of cluster may take a while to be counted well. Closeness that comes after
        # a departure is only the curves crossing.
        stretches = [own for own in stretches if gap.t[own[0]] <= gap.onset]
        if stretches:
            stretch = stretches[0] if found["t_within"] else max(stretches, key=len)
            found["within"], found["within_to"] = gap.reach[stretch].max(), gap.t[stretch[-1]]
            found["within_from"] = 0.0 if found["t_within"] else gap.t[stretch[0]]
    if gap.testable.any():
        at = np.flatnonzero(gap.testable)[-1]
        ends = np.array([gap.mean[at], gap.low[at], gap.high[at]]) - gap.theory[at]
        gaps = relative(ends, np.abs(gap.theory[at]))
        found |= zip(CLOSENESS[-4:], (gap.t[at], *gaps), strict=True)
    return found


def _time_to_extrapolate(series: Sequence[Gap], cause: str) -> int | None:
    """Where the largest size departs; else the last time that can be tested, or is dilute."""
    largest = series[-1]
    if len(series) < MIN_SIZES or largest.n_seeds < criteria.MIN_SEEDS:
        return None
    smallest = series[-MIN_SIZES]
    if largest.departs.any():
        settled = [smallest.dilute] if cause == criteria.DIFFERS else []
        return _telling_time(largest, smallest.populated, *settled)
    usable = smallest.dilute if np.isnan(largest.theory[-1]) else largest.testable
    return int(np.flatnonzero(usable)[-1]) if usable[1:].any() else None


def _limit(series: Sequence[Gap], cause: str) -> dict[str, float]:
    largest, at = series[-1], _time_to_extrapolate(series, cause)
    if at is None or np.isnan([gap.mean[at] for gap in series]).any():
        names = "t_limit", "limit", "limit_low", "limit_high", "limit_theory"
        return dict.fromkeys(names, np.nan)
    limit, low, high = extrapolate(
        np.array([gap.N for gap in series], float),
        np.array([gap.mean[at] for gap in series]),
        np.array([gap.error[at] for gap in series]),
        largest.n_seeds,
    )
    return {
        "t_limit": largest.t[at],
        "limit": max(limit, 0.0),
        "limit_low": max(low, 0.0),
        # Every size may lack the same rare clusters, which no fit across sizes can see.
        "limit_high": max(high, 0.0) + np.nan_to_num(largest.unsampled[at], posinf=np.inf),
        "limit_theory": largest.theory[at],
    }


def _with_borrowed(series: Sequence[Gap], borrowed: Sequence[Gap]) -> list[Gap]:
    """Add other sweeps' sizes, if they were sampled at some time when these depart."""
    departing = [gap for gap in series if gap.departs.any()]
    pooled = {gap.N: gap for gap in series}
    for other in sorted(borrowed, key=lambda gap: -gap.n_seeds) if departing else ():
        moved = other.at(series[0].t)
        if other.n_seeds >= criteria.MIN_SEEDS and np.any(moved.predicted & departing[-1].departs):
            pooled.setdefault(other.N, moved)
    return [pooled[N] for N in sorted(pooled)]


def judge(
    series: Sequence[Gap], borrowed: Sequence[Gap] = (), N_needed: float = math.nan
) -> list[dict[str, Any]]:
    """The verdict columns for each size of a series, in order of N.

    ``N_needed`` is the size at which the theory should last the whole run, if a law gives one.
    """
    pooled = _with_borrowed(series, borrowed)
    cause = cause_of_departure(pooled) if len(pooled) > 1 else criteria.DEPARTS
    limit = _limit(series, cause)
    rows = []
    for gap in series:
        reason = _why_unresolved(gap)
        verdict = criteria.UNRESOLVED if reason else cause if gap.departs.any() else criteria.AGREES
        at = None if reason == criteria.NO_THEORY else _telling_time(gap)
        next_size = (
            N_needed if pooled[-1].N < N_needed <= MAX_N else NEXT_SIZE_FACTOR * pooled[-1].N
        )
        if not reason and gap.only_rounds_a_corner:
            reason, next_size = criteria.ROUNDED_CORNER, math.nan
        rows.append(
            {
                "verdict": verdict,
                "reason": reason,
                "effect": np.nan if at is None else gap.relative_gap[at],
                "effect_band": np.nan if at is None else relative(gap.band[at], gap.theory[at])[()],
                "t_effect": np.nan if at is None else gap.t[at],
                "t_holds": _holds_until(gap),
                **_closeness(gap),
                "t_theory": gap.t[gap.covered].max() if gap.covered.any() else np.nan,
                "add_N": float(next_size) if verdict == criteria.DEPARTS else np.nan,
                **limit,
                "n_seeds": gap.n_seeds,
            }
        )
    return rows
