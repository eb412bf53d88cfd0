"""Arithmetic on eight numbers at once, for loops that the compiler does not vectorise by itself.

The rounding is the same on any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from pulsesync.compiler.jit import HELPER

LANES = 8
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    pass


_lanes = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def _address(target: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = target.make_array(kind)(target, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


@intrinsic  # type: ignore[untyped-decorator]
def load(_context: Any, array: Any, index: Any) -> Any:
    """From this place in a contiguous array, counted as if it were flat."""

    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.load(_address(target, builder, array, *arguments), align=8)

    return _lanes(array, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(_context: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(target, builder, array, *arguments[:2]), align=8)

    return types.void(array, types.int64, _lanes), generate


@intrinsic  # type: ignore[untyped-decorator]
def filled(_context: Any, number: Any) -> Any:
    return _lanes(types.float64), lambda _t, builder, _s, values: _spread(builder, values[0])


@intrinsic  # type: ignore[untyped-decorator]
def not_positive(_context: Any, lanes: Any) -> Any:
    """A word with a bit for each lane that is at most 0, or NaN."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        flags = builder.fcmp_unordered("<=", arguments[0], _VECTOR(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_lanes), generate


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    function = builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", fnty=kind)
    return builder.call(function, vectors)


def weighted_sums(weights: np.ndarray) -> Any:
    """A function (row, scale, blocks, count, out, index, stride), for ``count`` blocks of lanes.

    A block has a term for each column of the weights, and then an offset. From ``index`` on,
    ``out`` gets the scale times each block's weighted sum, plus the offset if the row ends in 1.
    Each row is written out without its zeros, which is far quicker than a loop.
    """

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row, scale, blocks, count, out, index, stride = arguments
        done = builder.append_basic_block()
        choice = builder.switch(row, done)
        for number, (*factors, has_offset) in enumerate(weights.tolist()):
            choice.add_case(number, case := builder.append_basic_block())
            builder.position_at_end(case)
            with cgutils.for_range(builder, count) as loop:
                start = builder.mul(loop.index, count.type(weights.shape[1] * LANES))
                block = _address(target, builder, signature.args[2], blocks, start)
                terms = [builder.gep(block, [_INDEX(at)]) for at in range(weights.shape[1])]
                total = zero = _VECTOR(None)
                for at in np.flatnonzero(np.abs(factors) > 1e-14):
                    term, factor = builder.load(terms[at], align=8), _VECTOR([factors[at]] * LANES)
                    total = _call(builder, "fma", term, factor, total)
                offset = builder.load(terms[-1], align=8) if has_offset else zero
                place = builder.add(index, builder.mul(loop.index, stride))
                result = _address(target, builder, signature.args[4], out, place)
                builder.store(_call(builder, "fma", total, scale, offset), result, align=8)
            builder.branch(done)
        builder.position_at_end(done)

    @intrinsic
    def apply(  # type: ignore[no-untyped-def]
        _context, row, scale, blocks, count, out, index, stride
    ):
        word = types.int64
        return types.void(word, _lanes, blocks, word, out, word, word), generate

    return apply


def _of_two(emit: Callable[..., Any]) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(_context: Any, left: Any, right: Any) -> Any:
        def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return emit(builder, *(_spread(builder, value) for value in arguments))

        return _lanes(*(k if k == _lanes else types.float64 for k in (left, right))), generate

    return apply


def _of_one(name: str) -> Any:
    @intrinsic  # type: ignore[untyped-decorator]
    def apply(_context: Any, lanes: Any) -> Any:
        def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return _call(builder, name, *arguments)

        return _lanes(_lanes), generate

    return apply


magnitude, root = _of_one("fabs"), _of_one("sqrt")
larger = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _teach(operation: Any, instruction: str) -> None:
    apply = _of_two(lambda builder, a, b: getattr(builder, instruction)(a, b))

    @overload(operation, jit_options=HELPER | {"forceinline": True})
    def for_lanes(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
_teach(operator.truediv, "fdiv")
