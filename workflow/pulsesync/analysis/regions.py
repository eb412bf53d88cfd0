"""Describe a set of cells in a grid by a few rectangles."""

import numpy as np
from scipy import ndimage

MAX_REGIONS = 3
MIN_COVERED = 0.9  # of the cells
MIN_FILLED = 0.5  # of each rectangle


def rectangles_around(cells: np.ndarray) -> list[tuple[slice, ...]]:
    """One for each of the largest connected patches; none if that would describe them badly."""
    patches, _ = ndimage.label(cells, np.ones((3,) * cells.ndim))
    sizes, boxes = np.bincount(patches.ravel())[1:], ndimage.find_objects(patches)
    largest = np.argsort(-sizes, kind="stable")[:MAX_REGIONS]
    chosen = [boxes[index] for index in largest]
    covered = sizes[largest].sum() >= MIN_COVERED * sizes.sum()
    return chosen if covered and all(cells[box].mean() >= MIN_FILLED for box in chosen) else []
