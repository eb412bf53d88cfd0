"""The paper's c(t), as a reference for models that have no theory of their own."""

import numpy as np

from pulsesync.models.model import Point


def paper_law(point: Point, times: np.ndarray) -> np.ndarray | None:
    """None unless clusters merge as in the paper, by prompt excitation."""
    if not point.model.general or point["k"] <= 0 or point["delay"]:
        return None
    k, cycles = point.model.coupling(point), (1 - point.values.get("leak", 0)) * times
    return np.exp(-cycles * k / (1 + k))
