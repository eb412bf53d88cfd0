"""Read a model with a state from a file, a module or a class: its variables and its functions."""

import ast
import difflib
import inspect
import keyword
import math
import numbers
from collections.abc import Collection, Mapping
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.user_code.places import location, unwrapped
from pulsesync.user_code.roles import RESPOND

STATE, THRESHOLD, ON_CROSSING = "STATE", "THRESHOLD", "FIRES_ON_CROSSING"
FUNCTIONS = FLOW, _, SEND, FIRE = "flow", RESPOND, "send", "fire"
NAMES = (STATE, THRESHOLD, ON_CROSSING, *FUNCTIONS)
TIME, DRIVE = "t", "drive"
PULSES = PULSE, EXCITATION, INHIBITION = "pulse", "excitation", "inhibition"
FROM, KICKS = "from_", "kicks"  # from_E has the pulses of one origin
EXAMPLE = 'STATE = {"x": 0.0, "field": 0.0}'
_TAKEN = (TIME, DRIVE, *PULSES, "oscillator", "voltages", "drives", "N")


class Equations(NamedTuple):
    start: dict[str, float]
    threshold: float
    functions: dict[str, FunctionType]  # those that the user wrote
    where: str  # the file and line of STATE
    threshold_name: str = ""  # if it is a variable or a parameter, whose usual value is the above
    on_crossing: bool = False

    def outline(self) -> dict[str, Any]:
        """All that is needed without running the user's code."""
        takes = {name: list(arguments_of(f)) for name, f in self.functions.items()}
        firing = {"threshold_name": self.threshold_name, "on_crossing": self.on_crossing}
        return {"start": self.start, "threshold": self.threshold, "takes": takes, **firing}


def arguments_of(function: FunctionType) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(function).parameters


def is_origin(argument: inspect.Parameter) -> bool:
    return argument.name.startswith(FROM) and argument.default is argument.empty


def lines_of_names(tree: ast.Module) -> dict[str, int]:
    """Where each name at the top level of a file is last set."""
    lines = {}
    for statement in tree.body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            lines[statement.name] = statement.lineno
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.alias):
                lines[node.asname or node.name] = statement.lineno
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                lines[node.id] = statement.lineno
    return lines


def names_used_in(tree: ast.AST) -> set[str]:
    loads = (node for node in ast.walk(tree) if isinstance(getattr(node, "ctx", None), ast.Load))
    return {getattr(node, "id", None) or getattr(node, "attr", "") for node in loads}


def has_state(source: object, uses_the_name: bool = False) -> bool:
    """A response curve may have a constant of its own that happens to be called STATE."""
    respond, state = unwrapped(getattr(source, RESPOND, None)), getattr(source, STATE, None)
    if state is None or not isinstance(respond, FunctionType):
        return state is not None
    leading = list(arguments_of(respond))[:2]
    if not isinstance(state, Mapping):
        return hasattr(source, FLOW) and not uses_the_name
    return not (uses_the_name and len(leading) == 2 and not state.keys() & {*leading})


def _number(raw: object, what: str, where: str) -> float:
    raw = values.scalar(raw)
    if not isinstance(raw, numbers.Real) or not math.isfinite(raw):
        raise PulsesyncError(f"{where}: {what} is {values.shown(repr(raw))}. Give a finite number.")
    return float(raw)


def _start(raw: object, where: str) -> dict[str, float]:
    if not isinstance(raw, Mapping) or not raw:
        raise PulsesyncError(
            f"{where}: STATE is {values.shown(repr(raw))}. Name each variable, with its starting "
            f"value, as in {EXAMPLE}."
        )
    if len(raw) > limits.MAX_VARIABLES:
        raise PulsesyncError(
            f"{where}: STATE has {len(raw)} variables. The most is {limits.MAX_VARIABLES}."
        )
    for name in raw:
        if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
            raise PulsesyncError(
                f"{where}: {name!r} cannot name a variable, as a function could not take it. Use "
                "letters, digits and _."
            )
        if name in _TAKEN:
            raise PulsesyncError(
                f"{where}: the name {name} is reserved. Rename the variable, say to my_{name}."
            )
    return {name: _number(value, f"the start of {name}", where) for name, value in raw.items()}


def _function(name: str, raw: object, variables: Collection[str], where: str) -> FunctionType:
    function = unwrapped(getattr(raw, "__func__", raw))
    if not isinstance(function, FunctionType):
        raise PulsesyncError(
            f"{where}: {name} is {values.shown(repr(raw))}, and in a model with STATE that name "
            "is for a function. Define one, or rename this."
        )
    arguments = arguments_of(function)
    pulses = [key for key, x in arguments.items() if key in PULSES or is_origin(x)]
    pulses = [key for key in pulses if key in PULSES or key not in variables]
    if any("VAR" in argument.kind.name for argument in arguments.values()):
        problem = "has * or ** among its arguments. Take each variable and parameter by name."
    elif arguments.keys() & {"self", "cls"}:
        problem = "takes self or cls. Remove that, and give parameters as arguments with defaults."
    elif name != RESPOND and pulses:
        problem = (
            f"takes {min(pulses)}, which only respond gets. Have respond add it to a variable."
        )
    else:
        return function
    raise PulsesyncError(f"{location(function)}: {name} {problem}")


def _refuse_misspellings(source: object, unused: Mapping[str, str]) -> None:
    missing = {name.lower(): name for name in NAMES if not hasattr(source, name)}
    for name, where in unused.items():
        close = difflib.get_close_matches(name.lower(), missing, n=1, cutoff=0.75)
        meant = missing[close[0]] if close else {"reset": missing.get(FIRE)}.get(name)
        if meant and name not in NAMES:
            raise PulsesyncError(
                f"{where}: nothing uses {name}, and the model has no {meant}. Rename it to "
                f"{meant} if that is meant, or remove it."
            )


def _with_threshold(model: Equations, raw: object, where: str) -> Equations:
    if not isinstance(raw, str):
        return model._replace(threshold=_number(raw, THRESHOLD, where))
    usual = dict(list(model.start.items())[1:])
    further = (item for item in further_arguments(model) if item.name != DRIVE)
    usual |= {item.name: item.default for item in further if item.default is not item.empty}
    if raw not in usual:
        raise PulsesyncError(
            f"{where}: THRESHOLD is {raw!r}, which is no further variable and no parameter. Give a "
            f"number, add it to STATE, or give a function the argument {raw}=1.0."
        )
    return model._replace(threshold=_number(usual[raw], raw, where), threshold_name=raw)


def equations_of(source: object, places: Mapping[str, str], used: set[str]) -> Equations:
    """``places`` has the file and line of each of its names, and ``used`` those that code reads."""
    where = places.get(STATE) or next(iter(places.values()))
    start = _start(getattr(source, STATE), where)
    functions = {
        name: _function(name, getattr(source, name), start, places.get(name, where))
        for name in FUNCTIONS
        if hasattr(source, name)
    }
    on_crossing = values.scalar(getattr(source, ON_CROSSING, False))
    if not isinstance(on_crossing, bool):
        raise PulsesyncError(
            f"{places.get(ON_CROSSING, where)}: {ON_CROSSING} is {on_crossing!r}. Write True or "
            "False."
        )
    found = Equations(start, 1.0, functions, where, on_crossing=on_crossing)
    found = _with_threshold(found, getattr(source, THRESHOLD, 1.0), places.get(THRESHOLD, where))
    threshold = found.threshold
    first, rest = next(iter(start.items()))
    _refuse_misspellings(source, {name: places[name] for name in places if name not in used})
    if rest >= threshold:
        raise PulsesyncError(
            f"{where}: {first} starts at {rest:g}, which is not below the threshold, "
            f"{threshold:g}, so it would fire without end. The first variable is the one that "
            "fires: lower its start, set THRESHOLD, or put another first."
        )
    return found


def further_arguments(equations: Equations) -> list[inspect.Parameter]:
    """Those that are no variable, time or pulse; each once, with its default if any gives one."""
    found: dict[str, inspect.Parameter] = {}
    for function in equations.functions.values():
        for name, argument in arguments_of(function).items():
            if name in (*equations.start, TIME, *PULSES):
                continue
            known = found.get(name)
            if known is None or known.default is known.empty:
                found[name] = argument
            elif argument.default is not argument.empty and np.any(
                argument.default != known.default
            ):
                raise PulsesyncError(
                    f"{location(function)}: {name} is {argument.default!r} here and "
                    f"{known.default!r} in an earlier function, and one name is one parameter. "
                    "Make them alike, or rename one."
                )
    return list(found.values())
