"""A model's four functions at one point: in Python, and compiled into loops over lanes."""

import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types

from pulsesync.compiler.cache import cached_by_name, explaining_a_wait
from pulsesync.errors import PulsesyncError
from pulsesync.kernels.responses.compiling import kinds_of, typed
from pulsesync.kernels.responses.copiers import PlainCopier
from pulsesync.kernels.state.calls import BATCH
from pulsesync.kernels.state.generators import draws_its_own
from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.storage.fingerprint import code_digest, digest
from pulsesync.user_code import equations
from pulsesync.user_code.equations import FIRE, FLOW, INHIBITION, SEND, Equations, arguments_of
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.places import location, positional
from pulsesync.user_code.roles import RESPOND

ROWS = (equations.TIME, equations.DRIVE, equations.EXCITATION, equations.INHIBITION)
_NUMBERS = types.CPointer(types.float64)
_LOOP = types.void(_NUMBERS, _NUMBERS, _NUMBERS, types.int64)
# What raises gives NaN. For a flow that may only mean that a step was too long.
_LOOP_SOURCE = """
def loop(inputs, results, values, count):
    for lane in range(count):
        {results}, = guarded({arguments})

def one({names}):
    try:
        found = function({names})
        if {is_complete}:
            return {numbers},
    except Exception:
        pass
    return {nans},
"""
_loops: dict[tuple[str, ...], Any] = {}


def _with_defaults(model: Equations) -> dict[str, FunctionType]:
    first, *others = model.start
    variables, rest = ", ".join(model.start), "".join(f"{name}, " for name in others)
    texts = {
        FLOW: f"lambda drive: (drive, {'0.0, ' * len(others)})",
        RESPOND: f"lambda pulse, {variables}: ({first} + pulse, {rest})",
        FIRE: f"lambda {variables}: ({first if model.on_crossing else model.start[first]}, {rest})",
    }
    return {
        name: eval(text, {"__name__": __name__}) for name, text in texts.items()
    } | model.functions


@lru_cache(maxsize=32)
def _in_python(model: UserFunction) -> dict[str, tuple[FunctionType, Callable[..., Any], bool]]:
    """Each function, a copy that draws as compiled code does, and whether it draws at all."""
    found = {}
    for name, function in _with_defaults(model.loaded.function).items():
        copier, function = PlainCopier(), positional(function)
        found[name] = function, copier.function(function), copier.is_random
    return found


class Functions:
    def __init__(self, point: Point, varying: tuple[str, ...] = ()) -> None:
        """Compiled code gets the ``varying`` parameters for each oscillator."""
        assert point.model.response
        self.point, self.model = point, point.model.response
        self.variables, self._functions = point.model.variables, _in_python(self.model)
        self.varying, self.origins = varying, self.model.origins
        self.rows = (*ROWS, *self.variables, *varying, *self.origins)  # of the inputs
        self.threshold = rules.threshold_of(point)
        self.takes = {name: list(arguments_of(f[0])) for name, f in self._functions.items()}
        self.kinds = dict(zip(self.model.defaults, kinds_of(self.model), strict=True))
        self.kinds.pop(equations.DRIVE, None)
        self.kinds |= dict.fromkeys(self.kinds.keys() & {"N"}, int)
        self.values = {name: kind(point.arguments[name]) for name, kind in self.kinds.items()}
        self._own_generators: dict[str, bool] = {}

    def has(self, name: str) -> bool:
        return name in self._functions

    def is_random(self, name: str) -> bool:
        return self.has(name) and self._functions[name][2]

    def has_own_generator(self, name: str) -> bool:
        if name not in self._own_generators:
            inputs = dict.fromkeys(ROWS, 1.0) | self.model.state["start"] | {INHIBITION: -0.5}
            call = partial(self.in_python, name, inputs)
            self._own_generators[name] = draws_its_own(self._functions[name][0], call)
        return self._own_generators[name]

    def where(self, name: str) -> str:
        is_users = name in self.model.state["takes"]
        return location(self._functions[name][0]) if is_users else self.model.where

    def results_of(self, name: str) -> int:
        return 1 if name == SEND else len(self.variables)

    def completed(self, inputs: Mapping[str, Any]) -> dict[str, Any]:
        """With the point's parameters, and the whole pulse for each origin that is not given."""
        pulse = inputs[equations.EXCITATION] + inputs[equations.INHIBITION]
        whole = {
            k: kind(inputs[k])
            for k, kind in self.kinds.items()
            if k in inputs and kind is not float
        }
        return {**self.values, **dict.fromkeys(self.origins, pulse), **inputs, **whole}

    def in_python(self, name: str, inputs: Mapping[str, Any]) -> list[Any]:
        """``inputs`` has the ROWS and the variables. Returns a list, also for one value."""
        plain = self._functions[name][1]
        pulse = inputs[equations.EXCITATION] + inputs[equations.INHIBITION]
        known = {**self.completed(inputs), equations.PULSE: pulse}
        found = plain(*(known[argument] for argument in self.takes[name]))
        is_array = isinstance(found, np.ndarray) and found.ndim
        return list(found) if isinstance(found, tuple | list) or is_array else [found]

    def _source(self, name: str, gives_one_number: bool) -> str:
        reads = {row: f"inputs[{at * BATCH} + lane]" for at, row in enumerate(self.rows)}
        reads[equations.PULSE] = f"{reads[equations.EXCITATION]} + {reads[equations.INHIBITION]}"
        for at, (parameter, kind) in enumerate(self.kinds.items()):
            reads[parameter] = f"{kind.__name__}({reads.get(parameter, f'values[{at}]')})"
        arguments, results = arguments_of(self._functions[name][0]), range(self.results_of(name))
        numbers = ["found"] if gives_one_number else [f"found[{at}]" for at in results]
        return _LOOP_SOURCE.format(
            results=", ".join(f"results[{at * BATCH} + lane]" for at in results),
            arguments=", ".join(reads[argument] for argument in arguments),
            names=", ".join(f"a{at}" for at in range(len(arguments))),
            is_complete=gives_one_number or f"len(found) == {len(results)}",
            numbers=", ".join(f"float({number})" for number in numbers),
            nans=", ".join("nan" for _ in results),
        )

    def _one(self, name: str, version: str) -> Any:
        """The function, compiled so that it gives a tuple of floats and never raises."""
        function, count = self._functions[name][0], self.results_of(name)
        kinds = [self.kinds.get(key, float) for key in arguments_of(function)]
        compiled = typed(function, kinds, version)
        gives = compiled.nopython_signatures[0].return_type
        is_number = isinstance(gives, types.Float | types.Integer | types.Boolean)
        scope = {"function": compiled, "nan": np.nan, "__name__": __name__}
        exec(self._source(name, is_number), scope)
        scope["one"].__qualname__ += version
        one = numba.njit(forceinline=True)(scope["one"])
        try:
            one.compile(compiled.nopython_signatures[0].args)
            length = 1 if is_number else len(gives) if isinstance(gives, types.BaseTuple) else count
        except numba.core.errors.NumbaError:
            length = 0
        if length != count or isinstance(gives, types.Optional):
            wanted = (
                "one number"
                if name == SEND
                else f"a number for each of {', '.join(self.variables)}"
            )
            raise PulsesyncError(f"{self.where(name)}: {name} must return {wanted}, on every path.")
        return one

    def _build(self, name: str, version: str, use_cache: bool) -> Any:
        scope: dict[str, Any] = {"__name__": __name__}
        exec(compile(self._source(name, False), __file__, "exec"), scope)  # a cache needs a file
        scope["loop"].__qualname__ += version  # or two cached models could be linked as one

        def loop() -> Any:
            return numba.cfunc(_LOOP, error_model="numpy", cache=use_cache)(scope["loop"])

        try:
            return loop()  # only the cache can give it, as long as ``guarded`` is not defined
        except (NameError, numba.core.errors.TypingError):
            scope["guarded"] = self._one(name, version)
            return loop()

    def loop(self, name: str) -> Any:
        """A file's is kept on disk. A notebook's digest means nothing in another process."""
        key = self.model.digest, self.model.where, name, self._source(name, False)
        if key not in _loops:
            wait = f"compiling {name} of {self.model.label}; the result is kept until you edit it."
            with warnings.catch_warnings(action="ignore"), explaining_a_wait(wait):
                if self.model.sources:
                    version = digest(key, code_digest(__name__))
                    _loops[key] = cached_by_name(
                        version, lambda use: self._build(name, version, use)
                    )
                else:
                    _loops[key] = self._build(name, "", False)
        return _loops[key]
