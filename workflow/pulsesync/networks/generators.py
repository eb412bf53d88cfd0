"""Seeded graphs. They use our own random streams, so no library's upgrade changes them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy import uint64

from pulsesync.compiler.cache import call_kernel
from pulsesync.compiler.jit import inlined
from pulsesync.compiler.streams import Words, below, exponential, open_stream, uniform
from pulsesync.networks import kinds
from pulsesync.networks.joining import Block, join
from pulsesync.networks.links import Links


def _regular(neighbours: np.ndarray) -> Links:
    N, degree = neighbours.shape
    return Links(
        np.arange(N + 1) * degree, neighbours.astype(np.int32, copy=False).ravel(), np.empty(0)
    )


def _shifted(N: int, offsets: np.ndarray) -> np.ndarray:
    neighbours = np.arange(N, dtype=np.int32)[:, None] + offsets.astype(np.int32)
    return np.remainder(neighbours, N, out=neighbours)


def ring(N: int, degree: int) -> Links:
    return _regular(_shifted(N, np.delete(np.arange(degree + 1) - degree // 2, degree // 2)))


def lattice(N: int) -> Links:
    """Oscillator i is in row i // side and column i % side."""
    nodes = np.arange(N, dtype=np.int32).reshape(math.isqrt(N), -1)
    rolled = [np.roll(nodes, step, axis).ravel() for axis in (0, 1) for step in (1, -1)]
    return _regular(np.column_stack(rolled))


def mirror(starts: np.ndarray, targets: np.ndarray, ends: np.ndarray, both: np.ndarray) -> None:
    """Store each edge in both directions. ``ends`` starts as zeros, and ends as the new starts."""
    N = len(starts) - 1
    for link in range(starts[N]):
        ends[uint64(targets[link])] += 1
    total = 0
    for i in range(N):
        total += ends[i] + starts[i + 1] - starts[i]
        ends[i] = total
    ends[N] = total
    for i in range(N):
        for link in range(starts[i], starts[i + 1]):
            j = uint64(targets[link])
            ends[i] -= 1
            ends[j] -= 1
            both[uint64(ends[i])], both[uint64(ends[j])] = j, i


def _undirected(starts: np.ndarray, targets: np.ndarray) -> Links:
    links = Links(np.zeros_like(starts), np.empty(2 * starts[-1], np.int32), np.empty(0))
    call_kernel(mirror, starts, targets, links.starts, links.targets)
    return links


def draw_pairs(
    words: Words, p: float, directed: bool, starts: np.ndarray, targets: np.ndarray
) -> bool:
    """Each pair is linked with chance p, so the gaps between links are geometric."""
    stream, N, count = open_stream(words), len(starts) - 1, 0
    scale = -1 / math.log1p(-p) if p < 1 else 0.0
    for i in range(N):
        starts[i], candidates, j = count, N - 1 if directed else i, -1
        while p > 0:
            stream, spacing = exponential(stream)
            j += 1 + int(min(spacing * scale, 4e18))
            if j >= candidates:
                break
            if count == len(targets):
                return False
            targets[uint64(count)] = j + (j >= i)
            count += 1
    starts[N] = count
    return True


def random(N: int, degree: float, directed: bool, words: Words) -> Links:
    """Erdős and Rényi's graph."""
    expected = N * degree / (1 if directed else 2)
    starts, room = np.empty(N + 1, np.int64), int(expected + 8 * math.sqrt(expected) + 64)
    while True:
        targets = np.empty(room, np.int32)
        if call_kernel(draw_pairs, words, degree / (N - 1), directed, starts, targets):
            break
        room *= 2
    return (
        Links(starts, targets[: starts[N]], np.empty(0))
        if directed
        else _undirected(starts, targets)
    )


@inlined
def _lists(row: np.ndarray, node: int) -> bool:
    found = False
    for at in range(len(row)):
        found |= row[at] == node
    return found


def rewire_edges(words: Words, chance: float, ahead: np.ndarray, degrees: np.ndarray) -> None:
    stream, N = open_stream(words), len(ahead)
    for offset in range(ahead.shape[1]):
        for i in range(N):
            stream, share = uniform(stream)
            if share < chance and degrees[i] < N - 1:
                j = i
                while j == i or _lists(ahead[i], j) or _lists(ahead[j], i):
                    stream, j = below(stream, N)
                degrees[ahead[i, offset]] -= 1
                degrees[j] += 1
                ahead[i, offset] = j


def small_world(N: int, degree: int, rewire: float, words: Words) -> Links:
    """Watts and Strogatz's: each edge of a ring may have its far end moved, nearest edges first."""
    ahead = _shifted(N, np.arange(1, degree // 2 + 1))
    call_kernel(rewire_edges, words, rewire, ahead, np.full(N, degree, np.int32))
    return _undirected(*_regular(ahead)[:2])


def attach(
    words: Words,
    starts: np.ndarray,
    targets: np.ndarray,
    sources: np.ndarray,
    chosen_by: np.ndarray,
) -> None:
    """A uniform pick among the ends of all edges so far is a pick in proportion to degree."""
    stream = open_stream(words)
    for i in range(len(starts) - 1):
        for link in range(starts[i], starts[i + 1]):
            j = link  # the first node to have edges links to all before it
            while starts[i] > 0:
                stream, end = below(stream, 2 * starts[i])
                j = targets[end >> 1] if end & 1 else sources[end >> 1]
                if chosen_by[j] != i:
                    break
            sources[link], targets[link], chosen_by[j] = i, j, i


def scale_free(N: int, degree: float, words: Words) -> Links:
    """Barabási and Albert's, grown from a star. Each new node brings degree/2 edges on average."""
    leaves = math.ceil(degree / 2)
    later = np.floor(np.arange(N - leaves) * (degree / 2)).astype(np.int64)
    starts = np.concatenate([np.zeros(leaves + 1, np.int64), leaves + later])
    targets, sources = np.empty(starts[N], np.int32), np.empty(starts[N], np.int32)
    call_kernel(attach, words, starts, targets, sources, np.zeros(N, np.int32))
    del sources
    return _undirected(starts, targets)


def fixed_degree(N: int, degree: int, words: Words) -> Links:
    return join([Block(range(N), range(N), degree, 0.0, words)], N)


def generate(kind: str, N: int, given: Mapping[str, Any], words: Words) -> Links:
    builders: dict[str, Callable[[], Links]] = {
        kinds.RING: lambda: ring(N, int(given["degree"])),
        kinds.LATTICE: lambda: lattice(N),
        kinds.RANDOM: lambda: random(N, given["degree"], given["directed"], words),
        kinds.SMALL_WORLD: lambda: small_world(N, int(given["degree"]), given["rewire"], words),
        kinds.SCALE_FREE: lambda: scale_free(N, given["degree"], words),
        kinds.FIXED_DEGREE: lambda: fixed_degree(N, int(given["degree"]), words),
    }
    return builders[kind]()
