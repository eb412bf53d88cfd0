"""The corner of Firefly's curves, apart from them so that naming it does not import SciPy."""

import math
from typing import Any

MAX_ROUNDING = 5  # the relative gap, times the root of N


def first_cycle_end(k: float, leak: float) -> float:
    """When the mass that has reset reaches 1: a quadratic in (exp(leak*t) - 1)/leak."""
    linear, quadratic = (1 - leak) * (1 + k), (1 - leak) * k * leak / 2
    clock = 2 / (linear + math.sqrt(max(linear**2 + 4 * quadratic, 0.0)))
    return math.log1p(leak * clock) / leak if leak else clock


def is_rounded_corner(point: Any, t: float, relative_gap: float) -> bool:
    """Any finite N rounds it off by about N^(-1/2), which enough seeds always detect."""
    at_corner = math.isclose(t, first_cycle_end(point["k"], point["leak"]))
    return at_corner and abs(relative_gap) * math.sqrt(point["N"]) < MAX_ROUNDING
