"""Compile with Python's rules where numba's differ: each case gives Python's value, or raises."""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from pulsesync.kernels.responses import exponential
from pulsesync.kernels.responses.guards import PIPELINES

_PARTIAL = (
    "log log2 log10 log1p sqrt asin acos acosh atanh sin cos tan sinh cosh exp expm1 gamma lgamma"
)


def _inlined(function: Callable[..., Any]) -> Any:
    return numba.njit(forceinline=True)(function)


def _raising(function: Callable[[float], float]) -> Any:
    def checked(x: float) -> float:
        result = function(x)
        if not math.isfinite(result) and (
            math.isfinite(x) or (math.isnan(result) and not math.isnan(x))
        ):
            raise ValueError
        return result

    return _inlined(checked)


_log = _raising(math.log)


@_inlined
def _log_to_any_base(x: float, base: float | None = None) -> float:
    return _log(x) if base is None else _log(x) / _log(base)


def _clip(x: Any, low: Any, high: Any) -> Any: ...
def _where(condition: Any, yes: Any = None, no: Any = None) -> Any: ...


def _are_scalars(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Number | types.Boolean | types.NoneType) for kind in kinds)


@overload(_where)
def _where_for(condition, yes=None, no=None):  # type: ignore[no-untyped-def]
    if yes is None or isinstance(yes, types.Omitted):
        return lambda condition, yes=None, no=None: np.where(condition)
    if _are_scalars(condition, yes, no):
        return lambda condition, yes=None, no=None: yes if condition else no
    return lambda condition, yes=None, no=None: np.where(condition, yes, no)


@overload(_clip)
def _clip_for(x, low, high):  # type: ignore[no-untyped-def]
    if not _are_scalars(x, low, high):
        return lambda x, low, high: np.clip(x, low, high)
    if isinstance(low, types.NoneType):
        return lambda x, low, high: np.minimum(x, high)
    if isinstance(high, types.NoneType):
        return lambda x, low, high: np.maximum(x, low)
    return lambda x, low, high: np.minimum(np.maximum(x, low), high)


@_inlined
def _clip_by_name(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    return _clip(a, a_min, a_max)


def strictly(function: Callable[..., Any], whole_powers: bool = False) -> Any:
    options = {"error_model": "python", "boundscheck": True, "forceinline": True}
    return numba.njit(pipeline_class=PIPELINES[whole_powers], **options)(function)


STAND_INS: dict[Any, Any] = {
    **{getattr(math, name): _raising(getattr(math, name)) for name in _PARTIAL.split()},
    math.log: _log_to_any_base,
    math.pow: strictly(lambda base, exponent: float(base) ** float(exponent)),
    pow: strictly(lambda base, exponent: base**exponent),
    np.clip: _clip_by_name,
    np.where: _where,
}
QUICK_EXP = _raising(exponential.exp)
