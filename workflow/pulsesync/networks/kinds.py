"""The kinds of network, and the sizes and degrees that each can have."""

import math
import os
from dataclasses import dataclass
from typing import Any

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError

ALL, RING, LATTICE, RANDOM, SMALL_WORLD, SCALE_FREE = GENERATED = (
    "all",
    "ring",
    "lattice",
    "random",
    "small_world",
    "scale_free",
)
GIVEN = "given"
WITH_DEGREE = (RING, RANDOM, SMALL_WORLD, SCALE_FREE)


@dataclass(frozen=True, eq=False)
class InMemory:
    """A matrix or a graph, wrapped so that it can be compared like any other value."""

    value: Any


def kind_of(network: object) -> str:
    return network if isinstance(network, str) and network in GENERATED else GIVEN


def parse(raw: object) -> object:
    if hasattr(raw, "shape") or hasattr(raw, "adj"):
        return InMemory(raw)
    if isinstance(raw, os.PathLike):
        return raw
    if isinstance(raw, str) and values.spelling(raw) not in GENERATED:
        beside = os.path.join(getattr(raw, "folder", ""), raw)
        if "." in raw or os.sep in raw or os.path.isfile(beside):
            return raw
    try:
        return values.choice(raw, GENERATED, "network")
    except PulsesyncError as error:
        raise PulsesyncError(f"{error} Or name a file.") from None


def check(kind: str, N: int, degree: float | None) -> None:
    if N > limits.MAX_NODES:
        raise PulsesyncError(
            f"N: {N} is too many for this model. Use {limits.MAX_NODES:g} or less."
        )
    if kind == LATTICE and (square := max(3, round(math.sqrt(N))) ** 2) != N:
        raise PulsesyncError(
            f"N: {N} is not a square of 9 or more, as a lattice needs. "
            f"The nearest valid value is {square}."
        )
    if degree is None:
        return
    if kind == RANDOM:
        nearest, needs = min(degree, N - 1), "at most N - 1"
    elif N < 3:
        raise PulsesyncError(f"N: {N} is too few for a {kind}. The nearest valid value is 3.")
    elif kind == SCALE_FREE:
        nearest, needs = min(max(degree, 2), N - 1), "from 2 to N - 1"
    else:
        nearest, needs = 2 * min(max(round(degree / 2), 1), (N - 1) // 2), "even, from 2 to N - 1"
    if nearest != degree:
        raise PulsesyncError(
            f"degree: {degree:g} is impossible on a {kind} network of N = {N}, where it must be "
            f"{needs}. The nearest valid value is {nearest:g}."
        )


def mean_degree(network: Any, N: int, degree: float | None) -> float:
    """Stored links per node: none for ``all``."""
    kind = kind_of(network)
    if kind == GIVEN:
        return network.links / N
    return {ALL: 0.0, LATTICE: 4.0}.get(kind, degree or 0.0)


def bytes_per_link(network: Any, directed: bool) -> int:
    if kind_of(network) == GIVEN:
        return 12 if network.weighted else 4
    return 4 if directed else 8  # undirected edges are listed first, then stored both ways
