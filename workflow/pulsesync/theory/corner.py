"""The corner of Firefly's curves, apart from them so that naming it does not import SciPy."""

import math

import numpy as np

from pulsesync.models.model import Point

WIDTH = 3  # of a rounded corner, in units of N^(-1/2)


def first_cycle_end(k: float, leak: float) -> float:
    """When the mass that has reset reaches 1: a quadratic in (exp(leak*t) - 1)/leak."""
    linear, quadratic = (1 - leak) * (1 + k), (1 - leak) * k * leak / 2
    clock = 2 / (linear + math.sqrt(max(linear**2 + 4 * quadratic, 0.0)))
    return math.log1p(leak * clock) / leak if leak else clock


def at_corner(point: Point, times: np.ndarray) -> np.ndarray | bool:
    """Any finite N rounds it off by about N^(-1/2), which enough seeds always detect."""
    if point.model.name != "firefly":
        return False
    corner = first_cycle_end(point["k"], point["leak"])
    return np.abs(times - corner) <= WIDTH * corner / math.sqrt(point.N)
