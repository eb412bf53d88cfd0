"""The general model word for word, in O(N²) per instant. The engine is tested against this.

Without leak it runs on fractions too: give it fractions, and a ``tie`` of 0.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

Number = Any  # a float or a Fraction


class Instant(NamedTuple):
    t: Number
    fired: list[int]
    voltages: list[Number]  # after the reset


def pulse_matrix(
    N: int, k: Number, edges: Sequence[tuple[int, int, Number]] | None, normalise: bool = True
) -> list[dict[int, Number]]:
    """For each sender, its pulse to each receiver. No edges stands for all to all."""
    if edges is None:
        return [{i: k / N for i in range(N) if i != j} for j in range(N)]
    inputs = [sum(abs(a) for _, target, a in edges if target == i) for i in range(N)]
    return [
        {i: k * a / (inputs[i] if normalise else 1) for source, i, a in edges if source == j}
        for j in range(N)
    ]


def _wait(x: Number, drive: Number, leak: Number) -> Number:
    if x >= 1:
        return 0
    if leak == 0:
        return (1 - x) / drive
    return math.log1p(leak * (1 - x) / (drive - leak)) / leak if drive > leak * x else math.inf


def charged(x: Number, drive: Number, leak: Number, time: Number) -> Number:
    return (
        x + drive * time if leak == 0 else x - (drive - leak * x) * math.expm1(-leak * time) / leak
    )


def instants(
    voltages: Sequence[Number],
    drives: Sequence[Number],
    pulses: list[dict[int, Number]],
    t_max: Number,
    leak: Number = 0,
    delay: Number = 0,
    refractory: Number = 0,
    cascade: bool = True,
    overshoot: Number = 0,
    respond: Callable[[Number, Number], Number] = lambda x, pulse: x + pulse,
    tie: Number = 1e-12,
) -> Iterator[Instant]:
    """Yield every instant in which someone fires."""
    x, everyone = list(voltages), range(len(voltages))
    t: Number = 0
    deaf_until: dict[int, Number] = {}
    in_flight: list[tuple[Number, int]] = []
    while True:
        waits = [_wait(x[i], drives[i], leak) for i in everyone if i not in deaf_until]
        wait = min(
            [*waits, *(end - t for end in deaf_until.values()), *(at - t for at, _ in in_flight)]
        )
        if t + wait > t_max:
            return
        x = [x[i] if i in deaf_until else charged(x[i], drives[i], leak, wait) for i in everyone]
        t += wait
        deaf_until = {i: end for i, end in deaf_until.items() if end > t + tie}
        awake = [i for i in everyone if i not in deaf_until]

        # 1. Those that reach 1 by charging fire, and send pulses.
        fired = [i for i in awake if x[i] >= 1 - tie]
        in_flight += [(t + delay, i) for i in fired]
        while senders := [j for at, j in in_flight if at <= t + tie]:
            in_flight = [(at, j) for at, j in in_flight if at > t + tie]
            # 2. All pulses due now are summed for each receiver, then added.
            for i in awake:
                if received := [pulses[j][i] for j in senders if i in pulses[j]]:
                    x[i] = respond(x[i], sum(received))
            # 3. Those now at 1 or above fire too, each at most once.
            pushed = [i for i in awake if x[i] >= 1 - tie and i not in fired]
            fired += pushed
            if cascade:
                in_flight += [(t + delay, i) for i in pushed]

        # 4. Everyone who fired resets, and becomes refractory.
        for i in fired:
            x[i] = overshoot * (x[i] - 1) if overshoot else 0 * t
            if refractory:
                deaf_until[i] = t + refractory
        if fired:
            yield Instant(t, sorted(fired), list(x))
