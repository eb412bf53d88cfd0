"""Whether coherence outlasts a growing N. This holds for the sizes simulated only."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.analysis.bands import student_quantile
from pulsesync.analysis.claims.claim import Claim
from pulsesync.analysis.claims.evidence import Evidence


def _exponent(evidence: Evidence, small: int, large: int) -> tuple[float, float]:
    """Of coherence between two sizes, and how far its interval reaches."""
    n, mean, variance = np.array(
        [evidence.summaries[at].moments["coherence"][:3] for at in (small, large)]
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
    unlocked = evidence.counts("not_locked") >= criteria.MOST * evidence.n_seeds
    # Phases that still creep have kept the coherence of their start, which is no rhythm.
    unlocked &= 2 * evidence.counts("creeping", "drifting") < evidence.n_seeds
    courses = defaultdict(list)
    for line in evidence.lines("N"):
        if unlocked[line].all():
            courses[_course_of_coherence(evidence, line)].append(line)
    parts = []
    for name in ("stays", "slower", "falls"):
        if lines := courses[name]:
            exponents = [_exponent(evidence, line[0], line[-1])[0] for line in lines]
            points = [point for line in lines for point in line]
            parts.append(evidence.part(name, points, exponents=[min(exponents), max(exponents)]))
    if parts:
        yield Claim("rhythm", parts)
