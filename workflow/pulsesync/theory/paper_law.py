"""The paper's c(t), as a reference for models that have no theory of their own."""

import numpy as np

from pulsesync.models.model import Point
from pulsesync.models.rules import settings_of


def paper_law(point: Point, times: np.ndarray) -> np.ndarray | None:
    """None unless clusters merge as in the paper, by prompt excitation."""
    given = settings_of(point)
    usual = given.is_as_in_the_paper
    if not (point.model.general and usual) or given.k <= 0 or given.delay or given.leak >= 1:
        return None
    k, cycles = point.model.coupling(point), (1 - given.leak) * times
    return np.exp(-cycles * k / (1 + k))
