"""Describe a set of cells in a grid exactly, by boxes that do not overlap."""

from itertools import permutations

import numpy as np

MAX_ORDERS = 24  # of the axes, which are tried in turn

Cells = list[np.ndarray]  # the chosen places along each axis


def _rows(wanted: np.ndarray) -> list[Cells]:
    """Slices along the first axis that are alike share their boxes."""
    if wanted.ndim == 1:
        return [[np.flatnonzero(wanted)]]
    alike: dict[bytes, list[int]] = {}
    for place, part in enumerate(wanted):
        if part.any():
            alike.setdefault(part.tobytes(), []).append(place)
    return [
        [np.array(places), *box] for places in alike.values() for box in _rows(wanted[places[0]])
    ]


def wordiness(box: Cells, shape: tuple[int, ...]) -> int:
    """The stretches of values that it takes to name a box."""
    narrowed = (places for places, size in zip(box, shape, strict=True) if len(places) < size)
    return sum(1 + int((np.diff(places) > 1).sum()) for places in narrowed)


def boxes_in(wanted: np.ndarray) -> list[Cells]:
    """In the order of the axes that takes the fewest words, and among those the longest last."""
    candidates = []
    by_length = sorted(range(wanted.ndim), key=lambda axis: wanted.shape[axis])
    for order, _ in zip(permutations(by_length), range(MAX_ORDERS), strict=False):
        rows = _rows(wanted.transpose(order))
        candidates.append([[box[order.index(axis)] for axis in range(wanted.ndim)] for box in rows])
    return min(candidates, key=lambda boxes: sum(wordiness(box, wanted.shape) for box in boxes))
