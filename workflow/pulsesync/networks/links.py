"""A network as the engine takes it."""

from typing import NamedTuple

import numpy as np


class Links(NamedTuple):
    """Node i sends to ``targets[starts[i]:starts[i + 1]]``."""

    starts: np.ndarray  # int64
    targets: np.ndarray  # int32
    weights: np.ndarray = np.empty(0)  # empty if all are 1
    lengths: np.ndarray = np.empty(0)  # empty if it has none
