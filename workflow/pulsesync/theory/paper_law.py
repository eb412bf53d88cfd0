"""The paper's c(t), as a reference for models that have no theory of their own."""

import numpy as np

from pulsesync.models.model import Point
from pulsesync.models.rules import settings_of


def paper_law(point: Point, times: np.ndarray) -> np.ndarray | None:
    if not point.model.merges_like_the_paper(point):
        return None
    k, cycles = point.model.coupling(point), (1 - settings_of(point).leak) * times
    return np.exp(-cycles * k / (1 + k))
