"""The corner of Firefly's curves, apart from them so that naming it does not import SciPy."""

import math


def first_cycle_end(k: float, leak: float) -> float:
    """When the mass that has reset reaches 1: a quadratic in (exp(leak*t) - 1)/leak."""
    linear, quadratic = (1 - leak) * (1 + k), (1 - leak) * k * leak / 2
    clock = 2 / (linear + math.sqrt(max(linear**2 + 4 * quadratic, 0.0)))
    return math.log1p(leak * clock) / leak if leak else clock
