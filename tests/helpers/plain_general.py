"""The general model word for word, in O(N²) per instant. The engines are tested against this.

``follow`` has the rules of an instant, for any kind of oscillator. Without leak, ``instants`` runs
on fractions too: give it fractions, and a ``tie`` of 0.
"""

import heapq
import math
import random
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

Number = Any  # a float or a Fraction
State = Any  # of one oscillator
Heard = list[tuple[int | None, Number]]  # each pulse's sender and size; a kick has no sender
# For each sender: its pulse by receiver; or a list of receivers, pulses and further delays.
Wiring = Sequence[dict[int, Number] | list[tuple[int, Number, Number]]]
Motion = Callable[[Number], list[State]]  # everyone's state, after this much time


class Instant(NamedTuple):
    t: Number
    fired: list[int]
    states: list[State]  # after the reset


class Oscillators(Protocol):
    def move(
        self, states: list[State], held: Collection[int], t: Number, longest: Number
    ) -> tuple[Number, Motion]:
        """The wait until someone reaches threshold, or ``longest``; and the motion until then."""

    def ready(self, states: list[State], held: Collection[int]) -> list[int]:
        """Those that fire, if they have not yet in this instant."""

    def respond(self, i: int, state: State, t: Number, pulses: Heard, held: bool) -> State: ...

    def send(self, i: int, state: State, t: Number) -> Number: ...

    def fire(self, i: int, state: State, t: Number) -> State: ...


class Stage(NamedTuple):
    """The rules that hold after a time. Pulses and refractory times that have begun run on."""

    start: Number
    oscillators: Oscillators
    pulses: Wiring
    delay: Number
    refractory: Number
    cascade: bool
    send: Callable[[int, int], Number | None]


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


def of(i: int, value: Any) -> Any:
    """A list has a value for each oscillator."""
    return value[i] if isinstance(value, list) else value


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


class Voltages(NamedTuple):
    """Oscillators that are one number each."""

    drives: Sequence[Number]
    leak: Number = 0
    overshoot: Number = 0
    response: Callable[[Number, Number], Number] = lambda x, pulse: x + pulse
    tie: Number = 1e-12

    def move(
        self, states: list[State], held: Collection[int], t: Number, longest: Number
    ) -> tuple[Number, Motion]:
        def after(time: Number) -> list[State]:
            return [
                x if i in held else charged(x, self.drives[i], of(i, self.leak), time)
                for i, x in enumerate(states)
            ]

        waits = [
            _wait(x, self.drives[i], of(i, self.leak))
            for i, x in enumerate(states)
            if i not in held
        ]
        return min([longest, *waits]), after

    def ready(self, states: list[State], held: Collection[int]) -> list[int]:
        return [i for i, x in enumerate(states) if i not in held and x >= 1 - self.tie]

    def respond(self, i: int, state: State, t: Number, pulses: Heard, held: bool) -> State:
        return state if held else of(i, self.response)(state, sum(size for _, size in pulses))

    def send(self, i: int, state: State, t: Number) -> Number:
        return 1

    def fire(self, i: int, state: State, t: Number) -> State:
        return of(i, self.overshoot) * (state - 1) if self.overshoot else 0 * t


def follow(
    start: Sequence[State],
    oscillators: Oscillators,
    pulses: Wiring,
    t_max: Number,
    delay: Number = 0,
    refractory: Number = 0,
    cascade: bool = True,
    tie: Number = 1e-12,
    kicks: Iterable[tuple[Number, int, Number]] = (),
    send: Callable[[int, int], Number | None] = lambda sender, receiver: 0,
    sends: Callable[[], bool] = lambda: True,
    looks: Sequence[Number] = (),
    stages: Sequence[Stage] = (),
    sources: Iterable[tuple[Number, int]] = (),
) -> Iterator[Instant]:
    """Yield every instant in which someone fires, and the states at each of the ``looks``.

    ``kicks`` has the time, receiver and size of each, in order. ``sends`` says whether a firing is
    heard at all, and ``send`` gives a pulse's further time on its way, or None if it is lost.
    The ``stages`` are those after the first. ``sources`` has the time and the sender of each firing
    of a source, in order; they are numbered after all others.
    """
    x, everyone = list(start), range(len(start))
    t: Number = 0
    held_until: dict[int, Number] = {}
    in_flight: list[tuple[Number, int, int, Number]] = []  # when, to whom, from whom, and how much
    kicks, looks, stages, sources = iter(kicks), list(looks), list(stages), list(sources)
    kick = next(kicks, None)

    def sent_by(senders: list[int]) -> Iterator[tuple[Number, int, int, Number]]:
        for j in senders:
            factor, links = oscillators.send(j, x[j], t) if j in everyone else 1, pulses[j]
            links = (
                [(i, size, 0) for i, size in links.items()] if isinstance(links, dict) else links
            )
            for i, size, own_delay in links if sends() else ():
                if (further := send(j, i)) is not None:
                    yield t + delay + own_delay + further, i, j, factor * size

    while True:
        coming = *held_until.values(), *(at for at, *_ in in_flight), kick[0] if kick else math.inf
        end = stages[0].start if stages else t_max + 1
        end = min(end, sources[0][0]) if sources else end
        wait, after = oscillators.move(x, held_until, t, min(*coming, end) - t)
        while looks and looks[0] < t + wait:
            yield Instant(looks[0], [], after(looks.pop(0) - t))
        if t + wait > t_max:
            return
        x, t = after(wait), t + wait
        held_until = {i: end for i, end in held_until.items() if end > t + tie}

        # 1. Those that reach the threshold by themselves, or by a kick, fire and send pulses.
        if kick and kick[0] <= t + tie:
            _, i, size = kick
            x[i], kick = (
                oscillators.respond(i, x[i], t, [(None, size)], i in held_until),
                next(kicks, None),
            )
        fired = oscillators.ready(x, held_until)
        in_flight += sent_by(fired)
        while sources and sources[0][0] <= t + tie:
            in_flight += sent_by([sources.pop(0)[1]])
        while due := [pulse for at, *pulse in in_flight if at <= t + tie]:
            in_flight = [pulse for pulse in in_flight if pulse[0] > t + tie]
            # 2. All pulses due now are summed for each receiver, then take effect.
            for i in everyone:
                if received := [(j, size) for receiver, j, size in due if receiver == i]:
                    x[i] = oscillators.respond(i, x[i], t, received, i in held_until)
            # 3. Those now at the threshold or above fire too, each at most once.
            pushed = [i for i in oscillators.ready(x, held_until) if i not in fired]
            fired += pushed
            if cascade:
                in_flight += sent_by(pushed)

        # 4. Everyone who fired resets, and becomes refractory.
        for i in fired:
            x[i] = oscillators.fire(i, x[i], t)
            if of(i, refractory):
                held_until[i] = t + of(i, refractory)
        if fired:
            yield Instant(t, sorted(fired), list(x))
        if stages and t >= stages[0].start - tie:
            _, oscillators, pulses, delay, refractory, cascade, send = stages.pop(0)


def instants(
    voltages: Sequence[Number],
    drives: Sequence[Number],
    pulses: list[dict[int, Number]],
    t_max: Number,
    leak: Number = 0,
    overshoot: Number = 0,
    respond: Callable[[Number, Number], Number] = lambda x, pulse: x + pulse,
    tie: Number = 1e-12,
    **rules: Any,
) -> Iterator[Instant]:
    """``follow``, for peskin or a response curve."""
    oscillators = Voltages(drives, leak, overshoot, respond, tie)
    return follow(voltages, oscillators, pulses, t_max, tie=tie, **rules)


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
    """The arguments of ``follow`` for these settings."""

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
