"""Compiler settings shared by all kernels."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import infer_getattr, make_overload_method_template
from numba.extending import intrinsic, overload

from pulsesync.compiler.helpers import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# No fastmath: it would let results depend on the processor. Kernels allocate nothing, so
# reference counting (_nrt) is off; it would put atomic operations into the inner loops.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
ALLOCATING = OPTIONS | {"_nrt": True}
HELPER: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
_INLINE = HELPER | {"forceinline": True}


def inlined(function: Function) -> Function:
    """Compile a helper that an inner loop calls."""
    return cast(Function, numba.njit(**_INLINE, **OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a helper that is called now and then."""
    return cast(Function, numba.njit(**HELPER, **OPTIONS)(function))


def allocating(function: Function) -> Function:
    """Compile a helper that makes arrays of its own. Only such code may call it."""
    return cast(Function, numba.njit(**HELPER, **ALLOCATING)(function))


# Widens an index or a literal, so that a helper is compiled for one type only.
as_int64: Callable[[Any], int] = cast(Any, np.int64)
as_bool: Callable[[Any], bool] = cast(Any, np.bool_)

_METHODS: dict[str, dict[type, Callable[..., Any]]] = {}


def with_methods(cls: Class) -> Class:
    """Let kernels call a NamedTuple's methods. They are chosen when compiling, and inlined."""

    def teach(name: str, like: Callable[..., Any]) -> None:
        @functools.wraps(like)  # numba reads the arguments off its signature
        def choose(self: Any, *_: Any) -> Any:
            return _METHODS[name].get(self.instance_class)

        template = make_overload_method_template(numba.types.BaseNamedTuple, name, choose, "never")

        # numba's own overload_method would hide any other NamedTuple's field of this name.
        def resolve(self: Any, kind: Any, attribute: str) -> Any:
            ours = getattr(kind, "instance_class", None) in _METHODS[name]
            return template._resolve(self, kind, attribute) if ours else None

        infer_getattr(type(template.__name__, (template,), {"_resolve": resolve}))
        overload(choose, jit_options=OPTIONS | _INLINE, strict=False)(choose)

    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            if name not in _METHODS:
                teach(name, member)
            _METHODS.setdefault(name, {})[cls] = member
            counts = {method.__code__.co_argcount for method in _METHODS[name].values()}
            assert len(counts) == 1, f"numba needs one signature for all methods called {name}"
    return cls


def scalars(**kinds: str) -> Any:
    """Named numbers that a kernel can change, as a NamedTuple's own fields cannot be."""
    return np.zeros(1, np.dtype(list(kinds.items()), align=True))[0]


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
def stand_apart(_context: Any) -> Any:
    """Keep this function out of its callers, so that its loops have all registers to themselves."""

    def generate(_target: Any, builder: Any, _signature: Any, _arguments: Any) -> None:
        builder.function.attributes.discard("alwaysinline")  # inherited from an inlined caller
        builder.function.attributes.add("noinline")

    return numba.void(), generate


@intrinsic  # type: ignore[untyped-decorator]
def as_number(_context: Any, condition: Any) -> Any:
    """1 or 0, hidden from the optimiser, which would turn arithmetic on it back into a branch."""

    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        number = builder.zext(arguments[0], word)
        return builder.asm(ir.FunctionType(word, [word]), "", "=r,0", [number], side_effect=False)

    return numba.int64(condition), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_context: Any, array: Any, index: Any) -> Any:
    """Start loading an item into the cache. The index may be out of range."""

    def generate(target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = target.make_array(array)(target, builder, arguments[0]).data
        address, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        item = builder.bitcast(builder.gep(data, [arguments[1]]), address)
        builder.call(function, [item, word(0), word(3), word(1)])  # to read, soon, as data

    return numba.void(array, numba.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def call_address(_context: Any, address: Any, arguments: Any) -> Any:
    """Call a C function without a result. A tuple holds its arrays and 64-bit integers."""

    def generate(target: Any, builder: Any, _signature: Any, given: Any) -> None:
        passed = []
        for at, kind in enumerate(arguments):
            value = builder.extract_value(given[1], at)
            if isinstance(kind, numba.types.Array):
                passed.append(target.make_array(kind)(target, builder, value).data)
            else:
                passed.append(target.cast(builder, value, kind, numba.int64))
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(given[0], function.as_pointer()), passed)

    return numba.void(numba.int64, arguments), generate
