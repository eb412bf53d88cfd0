"""Compile a user's response into a loop over many oscillators, which the engine calls by address.

So the engine is compiled once for all models, and what does not depend on the phase is still
hoisted out of the user's formula.
"""

import inspect
import math
import re
import warnings
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pulsesync.compiler.jit import scalars, with_methods
from pulsesync.errors import PulsesyncError
from pulsesync.kernels.responses import exponential
from pulsesync.models import user_code
from pulsesync.models.response import Response

_NUMBERS = types.CPointer(types.float64)
_LOOP = types.void(_NUMBERS, _NUMBERS, _NUMBERS, _NUMBERS, types.int64, types.int64)
_LOOP_SOURCE = """
def loop(phases, pulses, results, values, count, each):
    {unpack}
    try:
        if each:
            for i in range(count):
                results[i] = respond(phases[i], pulses[i]{names})
        else:
            pulse = pulses[0]
            for i in range(count):
                results[i] = respond(phases[i], pulse{names})
    except Exception:
        for i in range(count):
            results[i] = guarded(phases[i], pulses[i * each]{names})

def one(phase, pulse{names}):
    try:
        return float(respond(phase, pulse{names}))
    except Exception:
        return nan
"""
_compiled: dict[tuple[Any, ...], Any] = {}


@intrinsic  # type: ignore[untyped-decorator]
def _call(
    _context: Any,
    address: Any,
    phases: Any,
    pulses: Any,
    results: Any,
    values: Any,
    n: Any,
    each: Any,
) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip(signature.args[1:5], arguments[1:5], strict=True)
        given = [target.make_array(kind)(target, builder, array).data for kind, array in arrays]
        given += arguments[5:]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), given)

    whole = types.int64
    return types.void(whole, phases, pulses, results, values, whole, whole), generate


@with_methods
class Batch(NamedTuple):
    address: int
    phases: np.ndarray
    pulses: np.ndarray
    results: np.ndarray
    values: np.ndarray  # the model's own parameters
    failure: Any

    def respond(self, count: int, each: int) -> None:
        """With ``each`` 0, all get the first pulse."""
        _call(self.address, self.phases, self.pulses, self.results, self.values, count, each)

    def respond_one(self, at: Any, pulse: float) -> float:
        self.pulses[0] = pulse
        _call(self.address, self.phases[at:], self.pulses, self.results[at:], self.values, 1, 0)
        return self.results[at]

    def fail(self, at: int, pulse: float) -> bool:
        failure = self.failure
        failure.phase, failure.pulse, failure.result = self.phases[at], pulse, self.results[at]
        return False


def _jitted(value: Any, names: list[str], done: dict[int, Any]) -> Any:
    """The value with every function of the user's that it leads to replaced by a compiled copy."""
    if value is math.exp:
        return exponential.exp
    if not user_code.is_users(value) and value is not math:
        return value
    if isinstance(value, ModuleType):
        module = ModuleType(value.__name__)
        for name in (name for name in names if name in vars(value)):
            others = [other for other in names if other != name]
            setattr(module, name, _jitted(vars(value)[name], others, done))
        return module
    if id(value) not in done:
        names, scope = user_code.names_in(value.__code__), dict(value.__globals__)
        cells = tuple(CellType() for _ in value.__closure__ or ())
        copy = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
        done[id(value)] = numba.njit(error_model="numpy", forceinline=True)(copy)
        scope |= {name: _jitted(scope[name], names, done) for name in names if name in scope}
        for cell, original in zip(cells, value.__closure__ or (), strict=True):
            cell.cell_contents = _jitted(original.cell_contents, names, done)
    return done[id(value)]


def _explained(function: Callable[..., float], error: Exception) -> PulsesyncError:
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    own = {
        item.__code__.co_filename
        for item in user_code.reached_by(function)
        if inspect.isfunction(item)
    }
    places = [
        f"{file}, line {line}"
        for shown, line in re.findall(r'File "(.+?)", line (\d+)', text)
        for file in own
        if file.endswith(shown.lstrip("./"))
    ]
    lines = (line.strip() for line in text.splitlines())
    reason = next((line for line in lines if line and not line.startswith("Failed in")), "")
    return PulsesyncError(
        f"{places[0] if places else user_code.location(function)}: numba cannot compile this "
        f"({reason[:160]}). Keep to arithmetic, if, for, and the functions of math and NumPy."
    )


def _compile(function: Callable[..., float], defaults: dict[str, float]) -> Any:
    kinds = [numba.typeof(default) for default in defaults.values()]
    # The parameters are passed in order, also those that the user made keyword-only.
    code = function.__code__
    code = code.replace(co_argcount=2 + len(kinds), co_kwonlyargcount=0, co_posonlyargcount=0)
    plain = FunctionType(code, function.__globals__, function.__name__, None, function.__closure__)
    done: dict[int, Any] = {}
    respond = _jitted(plain, [], done) if user_code.is_users(plain) else numba.njit(plain)
    respond.compile((types.float64, types.float64, *kinds))
    returned = respond.nopython_signatures[0].return_type
    if not isinstance(returned, types.Float | types.Integer):
        raise PulsesyncError(
            f"{user_code.location(function)}: the function returns {returned}, and not always one "
            "number. Return the new phase on every path."
        )
    casts = [type(default).__name__ for default in defaults.values()]
    scope: dict[str, Any] = {"respond": respond, "nan": np.nan, "__name__": __name__}
    source = _LOOP_SOURCE.format(
        unpack="; ".join(f"p{i} = {cast}(values[{i}])" for i, cast in enumerate(casts)),
        names="".join(f", p{i}" for i in range(len(casts))),
    )
    exec(source, scope)
    scope["guarded"] = numba.njit(scope["one"])
    return numba.cfunc(_LOOP, error_model="numpy")(scope["loop"])


def compile_response(response: Response) -> Any:
    function = response.function
    codes = [item.__code__ for item in user_code.reached_by(function) if inspect.isfunction(item)]
    key = response.digest, *codes, *map(type, response.defaults.values())
    if key not in _compiled:
        try:
            with warnings.catch_warnings(action="ignore"):
                _compiled[key] = _compile(function, response.defaults)
        except PulsesyncError:
            raise
        except Exception as error:  # numba has many kinds
            raise _explained(function, error) from None
    return _compiled[key]


def new_batch(response: Response, values: list[float], N: int) -> Batch:
    arrays = np.empty(N + 1), np.empty(N + 1), np.empty(N + 1), np.array(values, float)
    failure = scalars(phase="f8", pulse="f8", result="f8")
    return Batch(compile_response(response).address, *arrays, failure)
