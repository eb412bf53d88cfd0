"""Claims on what happens as N grows. Each holds for the sizes simulated only."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.analysis.bands import student_quantile
from pulsesync.analysis.claims.claim import Claim
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.effects import lines_along
from pulsesync.fates import AS_ONE, PARTIAL, SCATTERED

MAX_SERIES_FOR_LAWS = 12  # among more, some get any law by chance


def _series(evidence: Evidence) -> list[list[int]]:
    return lines_along("N", evidence.axes, evidence.labels) if "N" in evidence.axes else []


def _exponent(evidence: Evidence, small: int, large: int) -> tuple[float, float]:
    """Of coherence between two sizes, and how far its interval reaches."""
    n, mean, variance = np.array(
        [evidence.summaries[at]["coherence/moments"][:3] for at in (small, large)]
    ).T
    if n.min() < criteria.MIN_RUNS or not mean.min() > 0:
        return np.nan, np.nan
    span = np.log(evidence.labels[large]["N"] / evidence.labels[small]["N"])
    error = np.sqrt((variance / (n - 1) / mean**2).sum())
    reach = student_quantile(1 - criteria.FALSE_ALARM_RATE, int(n.min())) * error
    return float(np.log(mean[1] / mean[0]) / span), float(reach / span)


def _course_of_coherence(evidence: Evidence, line: list[int]) -> str:
    exponent, reach = _exponent(evidence, line[0], line[-1])
    steps = [_exponent(evidence, *pair) for pair in pairwise(line)]
    divide = criteria.DIVIDING_EXPONENT
    if exponent <= criteria.MAX_FALLING_EXPONENT and exponent + reach < divide:
        return "falls" if all(own - margin < divide for own, margin in steps) else ""
    if abs(exponent) <= -criteria.MIN_STAYING_EXPONENT and exponent - reach > divide:
        return "stays" if all(own + margin > divide for own, margin in steps) else ""
    return (
        "slower" if exponent - reach > -0.5 and criteria.MAX_FALLING_EXPONENT < exponent < 0 else ""
    )


def rhythm(evidence: Evidence) -> Iterator[Claim]:
    """Without a collective rhythm, coherence falls as N^(-1/2) or faster."""
    unlocked = 2 * (evidence.counts(PARTIAL) + evidence.counts(SCATTERED)) > evidence.n_seeds
    long_enough = evidence.column("periods/moments", 1) >= criteria.MIN_PERIODS
    courses = defaultdict(list)
    for line in _series(evidence) if evidence.general else ():
        # Uncoupled oscillators can keep the coherence of their start, which is no rhythm.
        if (unlocked & long_enough)[line].all() and line[0] not in evidence.uncoupled:
            courses[_course_of_coherence(evidence, line)].append(line)
    parts = []
    for name in ("stays", "slower", "falls"):
        if lines := courses[name]:
            exponents = [_exponent(evidence, line[0], line[-1])[0] for line in lines]
            points = [point for line in lines for point in line]
            parts.append(evidence.part(name, points, exponents=[min(exponents), max(exponents)]))
    if parts:
        yield Claim("rhythm", parts)


def growth(evidence: Evidence) -> Iterator[Claim]:
    """A law of the time to synchrony, where that is of whole networks and lasts."""
    spoilt = sum(map(evidence.counts, ("apart", "lost", "chained"))) > 0
    sound = ~spoilt & (2 * evidence.counts(AS_ONE) > evidence.n_seeds)
    series, laws = _series(evidence), defaultdict(list)
    for line in series if len(series) <= MAX_SERIES_FOR_LAWS else ():
        if sound[line].all() and line[-1] in evidence.laws:
            laws[evidence.laws[line[-1]]["growth_law"]].append(line)
    parts = []
    for name, slope in (
        (criteria.LOG, "log_slope"),
        (criteria.POWER, "power_exponent"),
        (criteria.FLAT, "power_exponent"),
    ):
        if lines := laws[name]:
            fits = [evidence.laws[line[-1]] for line in lines]
            reach = [
                min(fit[f"{slope}_low"] for fit in fits),
                max(fit[f"{slope}_high"] for fit in fits),
            ]
            parts.append(
                evidence.part(name, [point for line in lines for point in line], slope=reach)
            )
    if parts:
        yield Claim("growth", parts)
