"""Describe a set of cells in a grid by a few boxes that hold no other cell."""

from itertools import permutations

import numpy as np

MAX_BOXES, MAX_NARROWED_AXES, MAX_STRETCHES = 2, 3, 3
MAX_SEEDS, MAX_ORDERS = 24, 6  # tried for each box
MIN_SHARE = 0.125  # of the cells, in a further box that is not the last

Cells = list[np.ndarray]  # the chosen places along each axis


def _longest_stretches(places: np.ndarray, keep: int, count: int) -> np.ndarray:
    stretches = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    stretches.sort(key=lambda stretch: (keep not in stretch, -len(stretch)))
    return np.sort(np.concatenate(stretches[:count]))


def _grown(
    allowed: np.ndarray, seed: np.ndarray, order: tuple[int, ...], named: list[bool]
) -> Cells:
    box = [np.array([place]) for place in seed]
    for axis in order:
        box[axis] = np.arange(allowed.shape[axis])
        fits = np.moveaxis(allowed[np.ix_(*box)], axis, 0).reshape(len(box[axis]), -1).all(axis=1)
        box[axis] = np.flatnonzero(fits)
        if not named[axis]:
            box[axis] = _longest_stretches(
                box[axis], seed[axis], MAX_STRETCHES if allowed.ndim == 1 else 1
            )
    return box


def _trimmed(box: Cells, left: np.ndarray, named: list[bool]) -> Cells:
    """Without the edges that hold no cell of ``left``. A whole axis stays, as it takes no words."""
    trimmed = []
    for axis, places in enumerate(box):
        new = np.isin(np.arange(len(places)), np.nonzero(left[np.ix_(*box)])[axis])
        between = np.maximum.accumulate(new) & np.maximum.accumulate(new[::-1])[::-1]
        whole = len(places) == left.shape[axis]
        trimmed.append(
            places if whole or not new.any() else places[new if named[axis] else between]
        )
    return trimmed


def _touch(first: Cells, second: Cells) -> bool:
    return all(a[0] <= b[-1] + 1 and b[0] <= a[-1] + 1 for a, b in zip(first, second, strict=True))


def boxes_in(wanted: np.ndarray, free: np.ndarray, named: list[bool]) -> list[Cells]:
    """The largest first. A box may also hold ``free`` cells."""
    left, found = wanted.copy(), list[Cells]()
    orders = [(*range(turn, wanted.ndim), *range(turn)) for turn in range(wanted.ndim)]
    orders = list(permutations(range(wanted.ndim))) if wanted.ndim <= 3 else orders[:MAX_ORDERS]
    while left.any() and len(found) < (MAX_BOXES if wanted.ndim > 1 else 1):
        cells = np.argwhere(left)
        seeds = cells[np.linspace(0, len(cells) - 1, min(len(cells), MAX_SEEDS)).astype(int)]
        boxes = [_grown(wanted | free, seed, order, named) for seed in seeds for order in orders]
        plain = [
            box
            for box in boxes
            if sum(len(own) < size for own, size in zip(box, wanted.shape, strict=True))
            <= MAX_NARROWED_AXES
        ]
        if not plain and len(cells) > 1:
            break
        best = max(plain or boxes, key=lambda box: left[np.ix_(*box)].sum())
        if found and left[np.ix_(*best)].sum() < min(MIN_SHARE * wanted.sum(), left.sum()):
            break  # it would add more words than points
        found.append(_trimmed(best, left, named) if found else best)
        left[np.ix_(*best)] = False
    if len(found) < 2 or (left.any() and _touch(*found)):
        return found[:1]  # a second step of a staircase says little, if more would have to follow
    only_first = wanted.copy()
    only_first[np.ix_(*found[1])] = False
    return [_trimmed(found[0], only_first, named), found[1]]
