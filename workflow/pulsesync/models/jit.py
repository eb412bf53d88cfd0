"""Compiler settings shared by all kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it would let results depend on the processor. Kernels allocate nothing, so
# reference counting (_nrt) is off; it would put atomic operations into the inner loops.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile a helper that an inner loop calls."""
    compiler = numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)
    return cast(Function, compiler(function))


def compiled(function: Function) -> Function:
    """Compile a helper that is called now and then."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


@intrinsic  # type: ignore[untyped-decorator]
def rarely(_context: Any, condition: Any) -> Any:
    """Mark a condition as seldom true, which keeps the usual path in registers."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [arguments[0], bit(0)])

    return condition(condition), generate


@intrinsic  # type: ignore[untyped-decorator]
def as_number(_context: Any, condition: Any) -> Any:
    """1 or 0, hidden from the optimiser, which would turn arithmetic on it back into a branch."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        number = builder.zext(arguments[0], word)
        return builder.asm(ir.FunctionType(word, [word]), "", "=r,0", [number], side_effect=False)

    return numba.int64(condition), generate
