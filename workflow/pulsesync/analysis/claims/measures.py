"""The measures that a finding can be about, each at the points where it means something."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pulsesync.analysis import criteria, states, tally
from pulsesync.analysis.claims.claim import SHARE_OF
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.run_outcomes import AS_ONE, FATES, LATE_SHARE, MAX_SAMPLED

MEDIAN_OVER_MEAN = 1.25  # of their standard errors
MIN_TELLING_CV = 0.1
COUNTED = ("together", "clustered", "waves", "splay", "silent", "pieces", "mode_locked", "runaway")


@dataclass(frozen=True)
class Measure:
    key: str
    values: np.ndarray  # by point; NaN where too few runs have one
    errors: np.ndarray  # standard errors; NaN for a single run
    runs: np.ndarray  # behind each value
    extremes: np.ndarray  # point x (least, greatest) of single runs; NaN if that is not known
    weight: float = 1.0  # how likely it is to be what a sweep is about
    min_difference: float = 0.0  # a smaller change is no news, nor is a smaller ratio
    min_ratio: float = 1.0
    is_share: bool = False  # so that differences count, and not ratios
    always: bool = False  # its value is worth giving even if nothing moves it

    def only_at(self, usable: np.ndarray) -> "Measure":
        return replace(self, values=np.where(usable, self.values, np.nan))


def _mean(evidence: Evidence, key: str, **traits: float) -> Measure:
    runs, mean, variance, *extremes = (evidence.column(f"{key}/moments", at) for at in range(5))
    runs = np.nan_to_num(runs)
    errors = np.sqrt(variance / np.where(runs > 1, runs - 1, np.nan))
    if evidence.n_seeds < criteria.MIN_RUNS and (runs > 1).any():  # so few can agree by luck
        errors = np.fmax(errors, np.sqrt(np.mean(errors[runs > 1] ** 2)))
    measure = Measure(key, mean, errors, runs, np.column_stack(extremes), **traits)  # type: ignore[arg-type]
    return measure.only_at(2 * runs >= evidence.n_seeds)


def _median(evidence: Evidence, key: str, **traits: float) -> Measure:
    median, errors = evidence.column(key, 0), np.full(len(evidence.labels), np.nan)
    runs = np.array([tally.runs_behind(summary, key) for summary in evidence.summaries])
    for at in np.flatnonzero(np.isfinite(median) & (runs > 1)):
        ordered = evidence.summaries[at][f"{key}/ranked"][1:]
        low, high = ordered[[len(ordered) // 6, -1 - len(ordered) // 6]]  # a deviation either way
        deviation = median[at] - low if np.isnan(high) else (high - low) / 2
        errors[at] = MEDIAN_OVER_MEAN * deviation / np.sqrt(runs[at] - 1)
    measure = Measure(key, median, errors, runs, np.full((len(runs), 2), np.nan), **traits)  # type: ignore[arg-type]
    return measure.only_at(
        runs >= max(evidence.n_seeds / 4, min(evidence.n_seeds, criteria.MIN_RUNS))
    )


def share_of(evidence: Evidence, state: str) -> Measure:
    counts, n = evidence.counts(state), evidence.n_seeds
    state = "synchronised" if (counts == evidence.counts("synchronised")).all() else state
    cautious = (counts + 1) / (n + 2)
    errors, unknown = (
        np.sqrt(cautious * (1 - cautious) / (n + 2)),
        np.full((len(counts), 2), np.nan),
    )
    return Measure(
        SHARE_OF + state,
        counts / n,
        errors,
        np.full(len(counts), n),
        unknown,
        1.5,
        0.02,
        is_share=True,
    )


def users(evidence: Evidence) -> Iterator[Measure]:
    for key in evidence.users_measures:
        yield _mean(evidence, key, min_ratio=1 + 1e-6, always=True)


def _time(evidence: Evidence) -> Measure:
    """To synchronise, unless many runs only get into step. A state that comes and goes has none."""
    exact, together = (
        evidence.column("fates", FATES.index(AS_ONE)).sum(),
        evidence.counts("together").sum(),
    )
    key = "time_to_sync" if exact >= 0.9 * together else "time_to_step"
    measure = _median(evidence, key, weight=1.2, min_ratio=1.2, always=True)
    lasting = 5 * evidence.counts("intermittent", "passing") <= evidence.n_seeds
    return measure.only_at(lasting & (measure.values > 0))


def built_in(evidence: Evidence) -> Iterator[Measure]:
    n, rate = evidence.n_seeds, evidence.column("rate", 0)
    yield _time(evidence)
    clustered = (2 * evidence.counts("clustered", "unmerged") > n).sum() > (
        len(evidence.labels) > 1
    )
    if clustered and n > 2 and max(evidence.sizes) > 2:
        yield _mean(
            evidence,
            "n_groups",
            weight=1.1 if evidence.clusters_part else 0.5,
            min_difference=0.5,
            min_ratio=1.2,
        )
    if not evidence.clusters_part:
        return
    whole = 10 * evidence.counts("runaway") <= n  # or the survivors would pass for all
    long_enough = whole & (2 * evidence.counts("short", "sparse") < n)
    interacting = (2 * evidence.counts("uncoupled", "barely_coupled") < n).any()
    lag = _mean(evidence, "lag", weight=3, min_difference=0.02, is_share=True, always=True)
    # A mean of two states' lags is the lag of neither, and the patterns name those of 0 and 1/2.
    lag = lag.only_at((np.ptp(lag.extremes, axis=1) < 0.15) & (lag.runs >= criteria.MOST * n))
    if (np.abs(lag.values - 0.25) < 0.245).any():
        yield lag
    if (
        4 * (2 * evidence.counts("in_step") > n).sum() >= len(evidence.labels)
        and not (lag.values > 0.1).any()
    ):
        yield _mean(
            evidence, "steady_span", weight=1.3, min_difference=1e-9, min_ratio=1.25, always=True
        )
    active = 2 * evidence.counts("silent", "one_left") < n
    if interacting:
        # Synchrony, even clusters and a splay state each fix it, and the patterns have named those.
        named = evidence.counts("together", "clustered", "splay", "uncoupled").mean() > 0.9 * n
        weight = (0.6 if named else 1.6) / (1 - states.order_by_chance(max(evidence.sizes)))
        order = _mean(
            evidence,
            "order",
            weight=weight,
            min_difference=0.05,
            is_share=True,
        )
        exact = np.array(evidence.sizes) <= MAX_SAMPLED
        yield order.only_at(
            whole
            & (2 * evidence.counts("sparse") < n)
            & (exact | (order.values > 3 * states.order_by_chance(MAX_SAMPLED)))
        )
        yield _mean(evidence, "coherence", min_difference=0.1, is_share=True).only_at(
            long_enough & active
        )
    cv = _mean(evidence, "cv", weight=0.7, min_difference=0.02, min_ratio=1.2).only_at(long_enough)
    if (cv.values >= MIN_TELLING_CV).any():
        yield cv
    one_firing = 1 / (LATE_SHARE * evidence.t_max)
    glimpsed = (2 * evidence.counts("short") > n) & (
        evidence.column("periods/moments", 1) < criteria.MIN_PERIODS / 2
    )
    yield _mean(
        evidence,
        "rate",
        weight=1.1,
        min_difference=min(one_firing, 0.3 * np.fmax.reduce(rate)),
        min_ratio=1.08,
    ).only_at(whole & ~glimpsed)
    frequency = _median(evidence, "rhythm_frequency", weight=1.6, min_ratio=1.1, always=True)
    frequency = frequency.only_at(
        (frequency.errors < 0.05 * frequency.values) & (2 * frequency.runs > n)
    )
    frequency = frequency.only_at(evidence.column("strength", 0) >= criteria.STRONG_RHYTHM / 2)
    differs = np.abs(frequency.values - rate) > 0.1 * rate + one_firing
    differs &= 2 * evidence.counts("rhythmic", "loose_clusters") > n
    if 4 * differs.sum() > np.isfinite(frequency.values).sum():  # else the rate says it
        yield frequency
    yield _mean(evidence, "silent", weight=1.3, min_difference=0.1, is_share=True).only_at(
        long_enough & (2 * evidence.counts("silent") < n)
    )
    reached = _mean(evidence, "reached", min_difference=0.1, is_share=True).only_at(whole)
    # Where it is all or nothing, the patterns have said it.
    yield replace(reached, weight=1.3 if (np.abs(reached.values - 0.5) < 0.4).any() else 0.3)
