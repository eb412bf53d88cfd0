"""Everyone's kicks as one Poisson train, each to an oscillator chosen by its rate."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import (
    as_int64,
    compiled,
    rarely,
    scalars,
    stand_apart,
    with_methods,
)
from pulsesync.compiler.streams import (
    below_small,
    exponential,
    keep_stream,
    load_stream,
    random_bits,
    uniform,
    within_layer,
)
from pulsesync.kernels.charging import SERIES_LIMIT, clock_from, clock_of

BLOCK = 256  # kicks that are drawn together, in loops short enough to stay in registers
AHEAD, UNROLLED = 8, 4
LONGEST_EPOCH = 1.0
# ``until`` is the share of all kicks that go to this population and to those before it.
GROUP = np.dtype([("until", "f8"), ("size", "f8"), ("first", "i8"), ("N", "i8")])


@with_methods
class Kicks(NamedTuple):
    gap: float  # the mean time between two, to anyone
    leak: float
    N: int
    groups: np.ndarray  # empty if all are kicked alike
    stream: np.ndarray
    sizes: np.ndarray  # in a block
    times: np.ndarray  # of a block; the last entry is inf
    clocks: np.ndarray
    changes: np.ndarray  # of a mark, if kicks add
    who: np.ndarray
    words: np.ndarray
    state: Any

    def restart(self) -> None:
        self.state.blocks, self.state.failed = 0, False
        draw_block(self, 0.0)

    def next_time(self) -> float:
        return self.times[uint64(self.state.at)]

    def take_next(self) -> int:
        """Returns who gets it."""
        i, t = as_int64(self.who[uint64(self.state.at)]), self.next_time()
        self.state.at += 1
        if self.state.at == BLOCK:
            draw_block(self, t)
        return i

    def shift(self, by: float) -> None:
        for at in range(self.state.at, BLOCK):
            self.times[at] -= by
        _set_clocks(self)


@compiled
def _set_clocks(kicks: Kicks) -> None:
    times, clocks, leak, first = kicks.times, kicks.clocks, kicks.leak, kicks.state.at
    if abs(leak) * (times[BLOCK - 1] - times[first]) < SERIES_LIMIT:
        t, s = times[first], clock_of(times[first], leak)
        for at in range(uint64(first), uint64(BLOCK)):  # vectorised
            clocks[at] = clock_from(t, s, times[at], leak)
    else:
        for at in range(first, BLOCK):
            if times[at] > LONGEST_EPOCH:  # the rest get theirs in a later epoch
                break
            clocks[at] = clock_of(times[at], leak)
    changes, sizes = kicks.changes, kicks.sizes
    for at in range(uint64(first), uint64(BLOCK)):
        changes[at] = sizes[at] * (1 + leak * clocks[at])


@compiled
def _draw_while_easy(kept: np.ndarray, times: np.ndarray, first: int, t: float, gap: float) -> int:
    """Stops before a draw that needs a second try, or near the end. Returns its place."""
    stand_apart()
    stream, at, stands = load_stream(kept), uint64(first), True
    while stands and at + uint64(UNROLLED) <= BLOCK:
        for _ in range(UNROLLED):
            after, bits = random_bits(stream)
            wait, stands = within_layer(bits)
            if rarely(not stands):
                break
            stream, t = after, t + wait * gap
            times[at], at = t, at + uint64(1)
    keep_stream(kept, stream)
    return as_int64(at)


@compiled
def _draw_receivers(kept: np.ndarray, words: np.ndarray, who: np.ndarray, N: int) -> None:
    """As ``below_small`` does, but in vectors, unless one of the draws has to be rejected."""
    stand_apart()
    stream, rejected = load_stream(kept), np.uint32(0)
    for at in range(len(words)):
        stream, words[at] = random_bits(stream)
    count, least = uint64(np.uint32(N)), np.uint32((1 << 32) % N)
    for at in range(BLOCK):
        scaled = (words[at] >> uint64(32)) * count
        who[at], rejected = scaled >> uint64(32), rejected | (np.uint32(scaled) < least)
    if rejected:
        stream = load_stream(kept)
        for at in range(BLOCK):
            stream, who[at] = below_small(stream, N)
    keep_stream(kept, stream)


@compiled
def _draw_by_population(kicks: Kicks) -> None:
    stream = load_stream(kicks.stream)
    for at in range(BLOCK):
        stream, share = uniform(stream)
        rank = 0
        for earlier in range(len(kicks.groups) - 1):
            rank += kicks.groups[earlier].until <= share
        group = kicks.groups[uint64(rank)]
        stream, i = below_small(stream, group.N)
        kicks.who[at], kicks.sizes[at] = group.first + as_int64(i), group.size
    keep_stream(kicks.stream, stream)


@compiled
def draw_block(kicks: Kicks, t: float) -> None:
    kept, times, gap = kicks.stream, kicks.times, kicks.gap
    kicks.state.at = 0
    if gap < math.inf:
        at = _draw_while_easy(kept, times, as_int64(0), t, gap)
        while at < BLOCK:
            stream, wait = exponential(load_stream(kept))
            keep_stream(kept, stream)
            times[at] = (times[at - 1] if at else t) + wait * gap
            at = _draw_while_easy(kept, times, at + 1, times[at], gap)
        if len(kicks.groups):
            _draw_by_population(kicks)
        else:
            _draw_receivers(kept, kicks.words, kicks.who, kicks.N)
        _set_clocks(kicks)


def new_kicks(groups: Sequence[tuple[range, float, float]], leak: float) -> Kicks:
    """Each population has its oscillators, and the rate and the size of their kicks."""
    N, (_, rate, size) = groups[-1][0].stop, groups[0]
    total, uneven = N * rate, np.empty(0, GROUP)
    if any(own[1:] != (rate, size) for own in groups):
        totals = np.cumsum([len(span) * rate for span, rate, _ in groups])
        rows = [(0, size, span.start, len(span)) for span, _, size in groups]
        total, uneven = float(totals[-1]), np.array(rows, GROUP)
        uneven["until"] = totals / (total or 1)
    return Kicks(
        gap=1 / total if total else math.inf,
        leak=leak,
        N=N,
        groups=uneven,
        sizes=np.full(BLOCK, size),
        stream=np.zeros(4, uint64),
        times=np.full(BLOCK + 1, math.inf),
        clocks=np.zeros(BLOCK),
        changes=np.zeros(BLOCK),
        who=np.zeros(BLOCK + AHEAD, np.int32),
        words=np.zeros(BLOCK, uint64),
        state=scalars(at="i8", blocks="i8", failed="?"),
    )
