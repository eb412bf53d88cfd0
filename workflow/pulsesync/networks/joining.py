"""Draw links between ranges of oscillators, receiver by receiver."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.cache import call_kernel
from pulsesync.compiler.jit import as_int64
from pulsesync.compiler.streams import Words, below, exponential, open_stream
from pulsesync.networks.links import Links


class Block(NamedTuple):
    senders: range
    receivers: range
    inputs: int | None  # of each receiver; or else each pair has the chance
    chance: float
    words: Words
    has_loops: bool = False  # whether an oscillator may be among its own senders


def draw_block(
    words: Words,
    ends: tuple[int, int, int],
    inputs: int,
    chance: float,
    heard_by: np.ndarray,
    cursors: np.ndarray,
    targets: np.ndarray,
) -> None:
    """Moves each sender's cursor on by its links, and writes these unless ``targets`` is empty.

    So many inputs are drawn by Floyd's method. With a chance, the gaps between links are geometric.
    """
    stream, (first_sender, first, end) = open_stream(words), ends
    scale = -1 / math.log1p(-chance) if chance < 1 else 0.0
    for i in range(first, end):
        own = i - first_sender if i >= first_sender else len(cursors)  # it skips itself
        others, other = len(cursors) - (own < len(cursors)), as_int64(-1)
        for last in range(0 if chance else others - inputs, others):
            if chance:
                stream, spacing = exponential(stream)
                other += 1 + int(min(spacing * scale, 4e18))
                if other >= others:
                    break
            else:
                stream, j = below(stream, last + 1)
                other = last if heard_by[j] == i else as_int64(j)
                heard_by[uint64(other)] = i
            sender = uint64(other + (other >= own))
            if len(targets):
                targets[uint64(cursors[sender])] = i
            cursors[sender] += 1


def _draw(block: Block, cursors: np.ndarray, targets: np.ndarray) -> None:
    senders, receivers, inputs, chance, words, has_loops = block
    first_sender = receivers.stop if has_loops else senders.start  # so that none is among them
    ends, heard_by = (
        (first_sender, receivers.start, receivers.stop),
        np.full(len(senders), -1, "i4"),
    )
    chance = chance if inputs is None else 0.0
    call_kernel(draw_block, words, ends, inputs or 0, chance, heard_by, cursors, targets)


def join(blocks: Sequence[Block], senders: int, *values: Sequence[float]) -> Links:
    """``values`` are the blocks' weights and lengths, if any.

    All is drawn twice, first only to count, so that nothing but the result takes much memory.
    """
    counts = [np.zeros(len(block.senders), np.int64) for block in blocks]
    starts = np.zeros(senders + 1, np.int64)
    for block, count in zip(blocks, counts, strict=True):
        _draw(block, count, np.empty(0, np.int32))
        starts[1:][block.senders.start : block.senders.stop] += count
    cursors = np.cumsum(starts, out=starts).copy()
    targets = np.empty(starts[-1], np.int32)
    for block in blocks:
        _draw(block, cursors[block.senders.start : block.senders.stop], targets)
    if not (blocks and values):
        return Links(starts, targets)
    order = np.argsort(
        np.concatenate([np.r_[b.senders.start : b.senders.stop] for b in blocks]), kind="stable"
    )
    block_of = np.repeat(np.arange(len(blocks)), list(map(len, counts)))[order]
    repeats = np.concatenate(counts)[order]
    return Links(
        starts, targets, *(np.repeat(np.array(x, float)[block_of], repeats) for x in values)
    )
