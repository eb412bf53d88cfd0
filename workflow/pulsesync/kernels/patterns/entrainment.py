"""Locking under noise, where nothing repeats exactly: differences of phase stay bounded."""

import math

from pulsesync.compiler.jit import allocating
from pulsesync.kernels.patterns.sample import Sample, on_circle, train_of

MIN_CYCLES = 12
# A random walk's variance, over the sum of its squared steps, is 1/6 on average (it has the law
# of Cramer and von Mises). The mean of m such is under exp(-2.4/sqrt(m))/6 once in a thousand.
WALK, RARELY_UNDER, MAX_WANDER = 1 / 6, 2.4, 0.06
MAX_EXCURSION = 0.9  # in intervals; a whole one is a slip


@allocating
def is_entrained(sample: Sample) -> bool:
    """Between independent oscillators, the lag of one behind the next would be a random walk."""
    pairs, wander = len(sample.who) - 1, 0.0
    for at in range(pairs):
        one, other = train_of(sample, at), train_of(sample, at + 1)
        cycles = min(len(one), len(other))
        if cycles < MIN_CYCLES or abs(len(one) - len(other)) > 1:
            return False
        total = squares = steps = before = least = greatest = 0.0
        for back in range(1, cycles + 1):
            lag = (one[-back] - other[-back]) - (one[-1] - other[-1])
            total, squares, steps = total + lag, squares + lag * lag, steps + (lag - before) ** 2
            before, least, greatest = lag, min(least, lag), max(greatest, lag)
        if greatest - least > MAX_EXCURSION * sample.interval:
            return False
        if steps > (1e-9 * sample.interval) ** 2:  # two that fire together tell nothing
            wander += (squares / cycles - (total / cycles) ** 2) / steps
        else:
            pairs -= 1
    return wander / pairs < min(WALK * math.exp(-RARELY_UNDER / math.sqrt(pairs)), MAX_WANDER)


@allocating
def mean_lag(sample: Sample, since: float) -> float:
    """The share of the first train's interval at which the second fires, averaged on the circle."""
    first, j, total, n = train_of(sample, 0), 0, 0j, 0
    lags = train_of(sample, 1).copy()
    for t in train_of(sample, 1):
        while j + 1 < len(first) and first[j + 1] <= t:
            j += 1
        if j + 1 < len(first) and since <= first[j] <= t:
            lags[n] = (t - first[j]) / (first[j + 1] - first[j])
            total, n = total + on_circle(lags[n]), n + 1
    centre, offset = math.atan2(total.imag, total.real) / (2 * math.pi), 0.0
    for lag in lags[:n]:
        offset += (lag - centre + 0.5) % 1 - 0.5
    return (centre + offset / n + 1) % 1
