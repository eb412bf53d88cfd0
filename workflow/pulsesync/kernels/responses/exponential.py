"""An ``exp`` that the compiler can vectorise, for users' responses.

It is good to the last bit or two. The C library's is a call per number, which costs more than all
the rest of a pulse.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import float64, int64
from numba.extending import intrinsic

from pulsesync.compiler.jit import inlined

# ln 2 in two parts, the first short enough that its multiples are exact (Cody and Waite).
LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
TAYLOR = tuple(1 / math.factorial(n) for n in range(14))


@intrinsic  # type: ignore[untyped-decorator]
def _power_of_two(_context: Any, exponent: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        bits = builder.shl(builder.add(arguments[0], word(1023)), word(52))
        return builder.bitcast(bits, ir.DoubleType())

    return float64(int64), generate


@inlined
def exp(x: float) -> float:
    bounded = min(x, 710.0) if x > -746.0 else -746.0
    n = np.floor(bounded * (1 / math.log(2)) + 0.5)
    r = (bounded - n * LN2_HIGH) - n * LN2_LOW
    c, square = TAYLOR, r * r
    even = c[2] + square * (
        c[4] + square * (c[6] + square * (c[8] + square * (c[10] + square * c[12])))
    )
    odd = c[3] + square * (
        c[5] + square * (c[7] + square * (c[9] + square * (c[11] + square * c[13])))
    )
    half = np.int32(n) >> 1  # in two steps, so that the ends overflow and underflow properly
    scaled = (1 + (r + square * (even + r * odd))) * _power_of_two(half)
    return scaled * _power_of_two(np.int32(n) - half) if x == x else x
