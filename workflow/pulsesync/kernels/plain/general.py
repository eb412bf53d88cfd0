"""The general model word for word, in O(N²) per instant. The engine is tested against this.

Without leak it runs on fractions too: give it fractions, and a ``tie`` of 0.
"""

import heapq
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
    if drive <= leak or drive <= leak * x:
        return math.inf
    return (1 - x) / drive if leak == 0 else math.log1p(leak * (1 - x) / (drive - leak)) / leak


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
    kicks: Iterable[tuple[Number, int, Number]] = (),
    send: Callable[[int, int], Number | None] = lambda sender, receiver: 0,
    sends: Callable[[], bool] = lambda: True,
    looks: Sequence[Number] = (),
) -> Iterator[Instant]:
    """Yield every instant in which someone fires, and the voltages at each of the ``looks``.

    ``kicks`` has the time, receiver and size of each, in order. ``sends`` says whether a firing is
    heard at all, and ``send`` gives a pulse's further time on its way, or None if it is lost.
    """
    x, everyone = list(voltages), range(len(voltages))
    t: Number = 0
    deaf_until: dict[int, Number] = {}
    in_flight: list[tuple[Number, int, Number]] = []  # when, to whom, and how much
    kicks, looks = iter(kicks), list(looks)
    kick = next(kicks, None)

    def sent_by(senders: list[int]) -> list[tuple[Number, int, Number]]:
        ways = [(send(j, i), i, size) for j in senders if sends() for i, size in pulses[j].items()]
        return [(t + delay + further, i, size) for further, i, size in ways if further is not None]

    while True:
        waits = [_wait(x[i], drives[i], leak) for i in everyone if i not in deaf_until]
        wait = min(
            *waits,
            *(end - t for end in deaf_until.values()),
            *(at - t for at, *_ in in_flight),
            kick[0] - t if kick else math.inf,
            math.inf,
        )
        while looks and looks[0] < t + wait:
            passed = looks[0] - t
            yield Instant(
                looks.pop(0),
                [],
                [
                    x[i] if i in deaf_until else charged(x[i], drives[i], leak, passed)
                    for i in everyone
                ],
            )
        if t + wait > t_max:
            return
        x = [x[i] if i in deaf_until else charged(x[i], drives[i], leak, wait) for i in everyone]
        t += wait
        deaf_until = {i: end for i, end in deaf_until.items() if end > t + tie}
        awake = [i for i in everyone if i not in deaf_until]

        # 1. Those that reach 1 by charging, or by a kick, fire and send pulses.
        if kick and kick[0] <= t + tie:
            _, i, size = kick
            x[i], kick = respond(x[i], size) if i in awake else x[i], next(kicks, None)
        fired = [i for i in awake if x[i] >= 1 - tie]
        in_flight += sent_by(fired)
        while due := [(i, size) for at, i, size in in_flight if at <= t + tie]:
            in_flight = [pulse for pulse in in_flight if pulse[0] > t + tie]
            # 2. All pulses due now are summed for each receiver, then added.
            for i in awake:
                if received := [size for receiver, size in due if receiver == i]:
                    x[i] = respond(x[i], sum(received))
            # 3. Those now at 1 or above fire too, each at most once.
            pushed = [i for i in awake if x[i] >= 1 - tie and i not in fired]
            fired += pushed
            if cascade:
                in_flight += sent_by(pushed)

        # 4. Everyone who fired resets, and becomes refractory.
        for i in fired:
            x[i] = overshoot * (x[i] - 1) if overshoot else 0 * t
            if refractory:
                deaf_until[i] = t + refractory
        if fired:
            yield Instant(t, sorted(fired), list(x))


def noise(
    rng: random.Random,
    N: int,
    kick_rate: float = 0,
    kick: float = 0.01,
    loss: float = 0,
    mute: float = 0,
    jitter: float = 0,
    travel: float = 0,
    lengths: Mapping[tuple[int, int], float] | None = None,
) -> dict[str, Any]:
    """The arguments of ``instants`` for these settings."""

    def train(i: int) -> Iterator[tuple[float, int, float]]:
        t = 0.0
        while kick_rate:
            t += rng.expovariate(kick_rate)
            yield t, i, kick

    def send(sender: int, receiver: int) -> float | None:
        further = rng.uniform(0, jitter) + (travel * lengths[sender, receiver] if lengths else 0)
        return None if rng.random() < loss else further

    return {
        "kicks": heapq.merge(*map(train, range(N))),
        "send": send,
        "sends": lambda: rng.random() >= mute,
    }
