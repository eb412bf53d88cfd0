"""Arithmetic on eight numbers at once, for loops that the compiler does not vectorise by itself.

The rounding is the same on any processor.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from pulsesync.compiler.jit import HELPER

LANES = 8
VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    pass


_lanes = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> np.ndarray:
    """From the start of a cache line, so that no load of lanes lies across two."""
    room = np.zeros(math.prod(shape) + LANES)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first - LANES].reshape(shape)


def address(target: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = target.make_array(kind)(target, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), VECTOR.as_pointer())


def spread(builder: Any, value: Any) -> Any:
    if value.type == VECTOR:
        return value
    first = builder.insert_element(VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


@intrinsic  # type: ignore[untyped-decorator]
def load(_context: Any, array: Any, index: Any) -> Any:
    """From this place in a contiguous array, counted as if it were flat."""

    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(address(target, builder, array, *arguments), align=8)

    return _lanes(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], address(target, builder, array, *arguments[:2]), align=8)

    return types.void(array, types.int64, _lanes), generate


@intrinsic  # type: ignore[untyped-decorator]
def filled(_context: Any, number: Any) -> Any:
    return _lanes(types.float64), lambda _t, builder, _s, values: spread(builder, values[0])


@intrinsic  # type: ignore[untyped-decorator]
def not_positive(_context: Any, lanes: Any) -> Any:
    """A word with a bit for each lane that is at most 0, or NaN."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags = builder.fcmp_unordered("<=", arguments[0], VECTOR(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_lanes), generate


def call_vector(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(VECTOR, [VECTOR] * len(vectors))
    function = builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", fnty=kind)
    return builder.call(function, vectors)


def _transposing(is_gathering: bool) -> Any:
    """A function (batch, at, stride, table, rows, first, column), which copies 8 by 8 numbers.

    In the table, a lane's numbers lie in its own row, from the column on. In the batch they lie a
    stride apart, from ``at`` plus the lane. The lanes' rows are those in ``rows`` from ``first``.
    """

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def item(array: int, *indices: Any) -> Any:
            data = target.make_array(signature.args[array])(target, builder, arguments[array]).data
            return builder.gep(data, [functools.reduce(builder.add, indices)])

        def numbers(row: Any, first: int, count: int) -> Any:
            kind = ir.VectorType(ir.DoubleType(), count)
            return builder.bitcast(builder.gep(row, [_INDEX(first)]), kind.as_pointer())

        def mixed(left: Any, right: Any, *order: int) -> Any:
            return builder.shuffle_vector(left, right, ir.VectorType(_INDEX, 4)(list(order)))

        _, at, stride, _, _, first, column = arguments
        each = [at.type(lane) for lane in range(LANES)]
        batch = [item(0, at, builder.mul(stride, row)) for row in each]
        shape = target.make_array(signature.args[3])(target, builder, arguments[3]).shape
        rows = (builder.load(item(4, first, lane)) for lane in each)
        table = [item(3, builder.mul(row, builder.extract_value(shape, 1)), column) for row in rows]
        source, goal = (table, batch) if is_gathering else (batch, table)
        for row, start in itertools.product(range(0, LANES, 4), range(0, LANES, 2)):
            a, b, c, d = (builder.load(numbers(x, start, 2), align=8) for x in source[row:][:4])
            even, odd = mixed(a, c, 0, 1, 2, 3), mixed(b, d, 0, 1, 2, 3)
            builder.store(mixed(even, odd, 0, 4, 2, 6), numbers(goal[start], row, 4), align=8)
            builder.store(mixed(even, odd, 1, 5, 3, 7), numbers(goal[start + 1], row, 4), align=8)

    @intrinsic
    def apply(  # type: ignore[no-untyped-def]
        _context, batch, at, stride, table, rows, first, column
    ):
        word = types.int64
        return types.void(batch, word, word, table, rows, word, word), generate

    return apply


gather, scatter = _transposing(True), _transposing(False)


@intrinsic  # type: ignore[untyped-decorator]
def fused(_context: Any, factor: Any, other: Any, term: Any) -> Any:
    """The product plus the term, rounded once. All are lanes, or all are numbers."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        if factor == _lanes:
            return call_vector(builder, "fma", *arguments)
        return builder.fma(*arguments)

    return factor(factor, factor, factor), generate


@intrinsic  # type: ignore[untyped-decorator]
def if_positive(_context: Any, lanes: Any, yes: Any, no: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        test, *choices = (spread(builder, value) for value in arguments)
        return builder.select(builder.fcmp_ordered(">", test, VECTOR(None)), *choices)

    return _lanes(lanes, yes, no), generate


@intrinsic  # type: ignore[untyped-decorator]
def one_over_16th_root(_context: Any, lanes: Any) -> Any:
    """To 6%, from the bits of a number, which are nearly its logarithm. NaN gives nearly 0."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(ir.IntType(64), LANES)
        bits = builder.bitcast(call_vector(builder, "fabs", *arguments), words)
        sixteenth = builder.lshr(bits, words([4] * LANES))
        return builder.bitcast(builder.sub(words([17 * 1023 << 48] * LANES), sixteenth), VECTOR)

    return _lanes(_lanes), generate


def _of_two(emit: Callable[..., Any]) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(_context: Any, left: Any, right: Any) -> Any:
        def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return emit(builder, *(spread(builder, value) for value in arguments))

        return _lanes(*(k if k == _lanes else types.float64 for k in (left, right))), generate

    return apply


@intrinsic  # type: ignore[untyped-decorator]
def magnitude(_context: Any, lanes: Any) -> Any:
    return _lanes(_lanes), lambda _t, builder, _s, values: call_vector(builder, "fabs", *values)


# If either is NaN, these give the second.
larger = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


def _teach(operation: Any, instruction: str) -> None:
    apply = _of_two(lambda builder, a, b: getattr(builder, instruction)(a, b))

    @overload(operation, jit_options=HELPER | {"forceinline": True})
    def for_lanes(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
_teach(operator.truediv, "fdiv")
