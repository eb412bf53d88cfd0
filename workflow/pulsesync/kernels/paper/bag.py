"""A multiset of cluster sizes with uniform picks in O(1), small enough to stay in cache.

Clusters of one size are interchangeable, so only their count is kept; those of size LARGE
and above form one more class, with a list. Each class owns chunks of 2**shift slots, and its
first ``count`` slots are the occupied ones. A pick draws a slot uniformly and tries again if
it is empty, so every cluster is exactly as likely as any other.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from pulsesync.compiler.jit import compiled, inlined, rarely
from pulsesync.compiler.streams import Stream, random_bits
from pulsesync.kernels.recorder import LARGE

TARGET_CHUNKS = 4096
SLOT_BITS = 25  # enough for 2**37 clusters; the other 39 bits of a draw choose the chunk
CHUNK_DRAWS = 1 << (64 - SLOT_BITS)


class Bag(NamedTuple):
    counts: np.ndarray  # clusters per class
    slots: np.ndarray  # slots per class
    chunks: np.ndarray  # per chunk: 256 * (its rank in its class) + class
    large: np.ndarray


def empty_bag(N: int) -> Bag:
    return Bag(
        counts=np.zeros(LARGE + 1, int64),
        slots=np.zeros(LARGE + 1, int64),
        # Between two layouts a sixth of the clusters merge, and each class may start a chunk.
        chunks=np.zeros(2 * (TARGET_CHUNKS + LARGE + 1), np.uint32),
        large=np.empty(N // LARGE + 1, int64),
    )


@compiled
def lay_out(bag: Bag, clusters: int) -> tuple[int, int, int]:
    """Drop the empty chunks. Returns shift, chunk count, and the population to repeat this at."""
    shift = 0
    while clusters >> shift > TARGET_CHUNKS:
        shift += 1
    n_chunks = 0
    for size_class in range(1, LARGE + 1):
        needed = (bag.counts[size_class] + (1 << shift) - 1) >> shift
        bag.slots[size_class] = needed << shift
        for rank in range(needed):
            bag.chunks[uint64(n_chunks + rank)] = 256 * rank + size_class
        n_chunks += needed
    return shift, n_chunks, clusters - 1 - min(clusters // 6, 1 << 14)


@inlined
def take(bag: Bag, shift: int, n_chunks: int, stream: Stream) -> tuple[Stream, int]:
    """Remove a uniformly chosen cluster and return its size."""
    while True:
        stream, bits = random_bits(stream)
        scaled = int64(bits >> uint64(SLOT_BITS)) * n_chunks
        remainder = scaled & (CHUNK_DRAWS - 1)
        if rarely(remainder < n_chunks) and remainder < CHUNK_DRAWS % n_chunks:
            continue  # Lemire's rejection: no chunk is favoured by rounding
        chunk = int64(bag.chunks[uint64(scaled >> (64 - SLOT_BITS))])
        size_class = uint64(chunk & 255)
        slot = ((chunk >> 8) << shift) | (int64(bits) & ((1 << shift) - 1))
        last = bag.counts[size_class] - 1
        if rarely(slot > last):
            continue
        bag.counts[size_class] = last
        if not rarely(size_class == uint64(LARGE)):
            return stream, chunk & 255  # type: ignore[return-value]
        size = bag.large[slot]
        bag.large[slot] = bag.large[last]
        return stream, size


@inlined
def put(bag: Bag, shift: int, n_chunks: int, size: int) -> int:
    """Add a cluster and return the new chunk count."""
    size_class = uint64(min(size, LARGE))
    count = bag.counts[size_class]
    bag.counts[size_class] = count + 1
    if rarely(size >= LARGE):
        bag.large[count] = size
    if rarely(count == bag.slots[size_class]):
        bag.chunks[n_chunks] = 256 * (count >> shift) + int64(size_class)
        bag.slots[size_class] += 1 << shift
        n_chunks += 1
    return n_chunks
