"""Compile a user's response into a loop over many oscillators, which the engine calls by address.

So the engine is compiled once for all models, and what does not depend on the phase is still
hoisted out of the user's formula.
"""

import random
import re
import warnings
from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from pulsesync.compiler.cache import call_kernel
from pulsesync.compiler.jit import scalars
from pulsesync.compiler.streams import Words
from pulsesync.errors import PulsesyncError
from pulsesync.kernels.responses.batch import Batch
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.places import location, positional

_NUMBERS = types.CPointer(types.float64)
_LOOP = types.void(_NUMBERS, _NUMBERS, _NUMBERS, _NUMBERS, types.int64, types.int64)
# What raises gives NaN, and the loop goes on: that oscillator may not be listening.
_LOOP_SOURCE = """
def loop(phases, pulses, results, values, count, each):
    {unpack}
    if each:
        for i in range(count):
            results[i] = guarded(phases[i], pulses[i]{names})
    else:
        pulse = pulses[0]
        for i in range(count):
            results[i] = guarded(phases[i], pulse{names})

def one(phase, pulse{names}):
    try:
        return float(respond(phase, pulse{names}))
    except Exception:
        return nan
"""
OWN_GENERATOR = (
    "a model cannot have a random generator of its own",
    "Call np.random.normal(), random.random() and the like: the run's seed decides them.",
)
_WHAT_COMPILES = "Keep to numbers, arrays, if, for, and the functions of math, random and NumPy."


class Compiled(NamedTuple):
    loop: Any
    plain: Callable[..., Any]  # the same in Python
    is_random: bool


_compiled: dict[tuple[Any, ...], Compiled] = {}


def kinds_of(response: UserFunction) -> list[type]:
    return [
        bool
        if isinstance(default, bool)
        else int
        if name in response.whole and isinstance(default, int)
        else float
        for name, default in response.defaults.items()
    ]


def _explained(function: Callable[..., float], copier: Any, error: Exception) -> PulsesyncError:
    """In the user's terms: numba's own message is about numba's types."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    files = {original.__code__.co_filename for original in copier.copies}
    places = [
        f"{file}, line {line}"
        for shown, line in re.findall(r'File "(.+?)", line (\d+)', text)
        for file in files
        if file.endswith(shown.lstrip("./"))
    ]
    reason, fix = "this cannot be compiled", _WHAT_COMPILES
    if found := re.search(
        r"(?:Untyped global name|Unknown attribute) '(\w+)'|Function\(<(?:built-in "
        r")?(?:function|ufunc) '?(\w+)",
        text,
    ):
        name = found[1] or found[2]
        value = dict(copier.outside).get(name)
        kind = "" if value is None or callable(value) else f", a {type(value).__name__},"
        reason = f"{name}{kind} cannot be used like this in a model, which is compiled"
    elif found := re.search(r"name '(\w+)' is not defined", text):
        reason, fix = f"{found[1]} is not defined", "Define or import it."
    elif found := re.search(
        r"variable '?(\w+)'? is (?:probably )?(?:not |un)defined", text, re.IGNORECASE
    ):
        reason, fix = f"{found[1]} is used before it is set", "Set it first."
    if "default_rng" in text or any(
        isinstance(value, np.random.Generator | np.random.RandomState | random.Random)
        for _, value in copier.outside
    ):
        reason, fix = OWN_GENERATOR
    return PulsesyncError(f"{places[0] if places else location(function)}: {reason}. {fix}")


def typed(function: FunctionType, kinds: list[type], version: str = "") -> Any:
    """Compiled for arguments of these kinds. What is to be cached needs a ``version``."""
    from pulsesync.kernels.responses.copiers import CompilingCopier

    signature = tuple(numba.typeof(kind(1)) for kind in kinds)
    failures = []
    for whole_powers in (False, True):  # 2**m is a float, unless it must be an index or the like
        copier = CompilingCopier(whole_powers, version)
        try:
            respond = copier.function(function)
            respond.compile(signature)
            return respond
        except Exception as error:  # numba has many kinds
            failures.append(_explained(function, copier, error))
    raise failures[-1]


def _compile(response: UserFunction) -> Compiled:
    from pulsesync.kernels.responses.copiers import PlainCopier

    function, kinds = positional(response.loaded.function), kinds_of(response)
    respond = typed(function, [float, float, *kinds])
    if not isinstance(respond.nopython_signatures[0].return_type, types.Float | types.Integer):
        raise PulsesyncError(
            f"{location(function)}: the function does not always return one number. Return the "
            "new phase on every path."
        )
    scope: dict[str, Any] = {"respond": respond, "nan": np.nan, "__name__": __name__}
    source = _LOOP_SOURCE.format(
        unpack="; ".join(f"p{i} = {kind.__name__}(values[{i}])" for i, kind in enumerate(kinds)),
        names="".join(f", p{i}" for i in range(len(kinds))),
    )
    exec(source, scope)
    scope["guarded"] = numba.njit(forceinline=True)(scope["one"])
    copier = PlainCopier()
    plain = copier.function(function)
    return Compiled(numba.cfunc(_LOOP, error_model="numpy")(scope["loop"]), plain, copier.is_random)


def compile_response(response: UserFunction) -> Compiled:
    key = response.digest, response.where, *kinds_of(response)
    if key not in _compiled:
        with warnings.catch_warnings(action="ignore"):
            _compiled[key] = _compile(response)
    return _compiled[key]


def new_batch(response: UserFunction, values: list[float], N: int) -> Batch:
    arrays = np.empty(N + 1), np.empty(N + 1), np.empty(N + 1), np.array(values, float)
    failure = scalars(phase="f8", pulse="f8", result="f8")
    return Batch(compile_response(response).loop.address, *arrays, failure)


def seed_generators(for_numpy: int, for_python: int) -> None:
    np.random.seed(for_numpy)  # noqa: NPY002
    random.seed(for_python)


def seed_random_numbers(words: Words) -> None:
    """Compiled code has its own two generators in each thread."""
    call_kernel(seed_generators, words[0] % 2**32, words[1] % 2**32)
