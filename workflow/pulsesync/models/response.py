"""A user's own model: a function that says how a pulse moves the phase."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import peskin, user_code
from pulsesync.models.model import Model, Parameter
from pulsesync.storage.fingerprint import digest

FUNCTION = "respond"
SIGNATURE = f"def {FUNCTION}(phase, pulse, b=3.0)"


@dataclass(frozen=True)
class Response:
    """All but ``given`` can be stored, so that only simulation has to run the user's code."""

    label: str
    doc: str
    defaults: dict[str, float]
    digest: str
    sources: dict[str, str]  # by path from the model's folder; the model's own file is first
    folder: str
    given: Callable[..., float] | None = field(default=None, compare=False)

    @cached_property
    def function(self) -> Callable[..., float]:
        if self.given:
            return self.given
        function = _respond_of(self.sources, Path(self.folder))
        if _digest(function, self.sources) != self.digest:
            raise PulsesyncError(
                f"{self.label} now gives other constants than when the run began: it reads a file "
                "that has changed, or draws random numbers. Make it repeatable, and run again."
            )
        return function


def _digest(function: Callable[..., float], sources: dict[str, str]) -> str:
    return digest(list(sources.values()), user_code.constants_digest(function))


def _respond_of(sources: dict[str, str], folder: Path) -> Callable[..., float]:
    function = getattr(user_code.execute(sources, folder), FUNCTION, None)
    function = getattr(function, "py_func", function)  # the user may have compiled it
    if not inspect.isfunction(function):
        raise PulsesyncError(
            f"{folder / next(iter(sources))}, line 1: the file defines no function {FUNCTION}. "
            f"Add one, such as: {SIGNATURE}"
        )
    return function


def _reserved() -> set[str]:
    """Names that already mean something in a config, a call or a table."""
    from pulsesync.config.schema import builtin_keys
    from pulsesync.models.catalogue import LONG_NAMES, MODELS
    from pulsesync.storage.tables import COLUMNS

    keywords = [
        "times",
        "workers",
        "progress",
        "voltages",
        "drives",
        "max_size",
        "max_order",
        "sweep",
        "sweeps",
        "link",
    ]
    observables = [name for model in MODELS.values() for name in model.observables]
    columns = [name for table in COLUMNS.values() for name in table]
    return set(map(str.lower, [*builtin_keys(), *LONG_NAMES, *keywords, *observables, *columns]))


def _defaults(function: Callable[..., float]) -> dict[str, float]:
    where = user_code.location(function)
    arguments = list(inspect.signature(function).parameters.values())
    if len(arguments) < 2 or any("VAR" in argument.kind.name for argument in arguments):
        raise PulsesyncError(
            f"{where}: the function must take a phase and a pulse, then each parameter by name, "
            f"as in: {SIGNATURE}"
        )
    taken, defaults = _reserved(), {}
    for argument in arguments[2:]:
        name, default = argument.name, argument.default
        if name.lower() in taken:
            raise PulsesyncError(
                f"{where}: the parameter name {name} is reserved, in upper and lower case alike. "
                f"Rename it, say to my_{name}."
            )
        taken.add(name.lower())
        if default is argument.empty:
            raise PulsesyncError(f"{where}: the parameter {name} has no default. Write {name}=1.0.")
        if not isinstance(default, int | float) or not math.isfinite(default):
            raise PulsesyncError(
                f"{where}: the default of {name}, {default!r}, is not a finite number or a truth "
                f"value. Write, say, {name}=1.0."
            )
        whole = isinstance(default, int) and argument.annotation in (int, "int")
        defaults[name] = default if whole or isinstance(default, bool) else float(default)
    return defaults


def from_file(path: Path, label: str) -> Response:
    sources = user_code.read_with_imports(path)
    function = _respond_of(sources, path.parent)
    doc = inspect.getdoc(function) or inspect.cleandoc(function.__globals__.get("__doc__") or "")
    identity = _digest(function, sources)
    return Response(label, doc, _defaults(function), identity, sources, str(path.parent), function)


def from_function(given: Any) -> Response:
    function = getattr(given, "py_func", given)
    if not inspect.isfunction(function):
        raise PulsesyncError(
            f"{values.shown(given)} is not a plain function. Define one, such as: {SIGNATURE}"
        )
    doc, identity = inspect.getdoc(function) or "", user_code.constants_digest(function)
    return Response(function.__name__, doc, _defaults(function), identity, {}, "", function)


def as_model(response: Response) -> Model:
    parsers: dict[type, Callable[[object], Any]] = {
        bool: values.truth,
        int: partial(values.whole, low=-(2**53), high=2**53),
        float: values.number,
    }
    own = [
        Parameter(name, default, parsers[type(default)], name, named_at_default=True)
        for name, default in response.defaults.items()
    ]
    shared = [item for item in peskin.PARAMETERS if item not in (peskin.LEAK, peskin.OVERSHOOT)]
    return replace(
        peskin.PESKIN,
        name=response.label,
        title=response.label,
        description=response.doc or "A response curve of the user's own.",
        parameters=(*shared, *own),
        response=response,
        # So a seed starts alike whether the model is a file or a function, and after any edit.
        stream_name=peskin.PESKIN.name,
    )
