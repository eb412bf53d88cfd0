"""Give a model the user's functions. Their further arguments become its parameters."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import peskin, stateful, twins
from pulsesync.models.files import Files, is_function
from pulsesync.models.model import Model, Parameter
from pulsesync.models.names import is_reserved
from pulsesync.models.populations.adding import with_populations
from pulsesync.run_outcomes import unclashing
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.roles import MEASURE, NETWORK, RESPOND, START, THEORY

Typed = Mapping[str, list[Any]]  # the values that were typed for each key

_HANDED_OVER = {
    NETWORK: {"N", "t_max", "rng"},
    START: {"N", "t_max", "rng"},
    MEASURE: {"N", "t_max"},
    THEORY: {"N", "t_max", "t"},
}
NO_THEORY = "none"
STAGE = Parameter("stage", 0, values.seed, "stage", changes_run=False)
_PARSERS: dict[type, Callable[[object], Any]] = {
    bool: values.truth,
    int: partial(values.whole_number, low=-(2**53), high=2**53),
    float: values.number,
    str: str,
}


def _new_parameter(function: UserFunction, name: str, others: Collection[str]) -> Parameter:
    default, where = function.defaults[name], function.where_taken(name)
    if is_reserved(name, function.role) or name.lower() in map(str.lower, others):
        raise PulsesyncError(
            f"{where}: the parameter name {name} is reserved, in upper and lower case alike. "
            f"Rename it, say to my_{name}."
        )
    if name in function.required:
        raise PulsesyncError(f"{where}: the parameter {name} has no default. Write {name}=1.0.")
    is_number = isinstance(default, int | float) and math.isfinite(default)
    if not (is_number or (isinstance(default, str) and function.role != RESPOND)):
        raise PulsesyncError(
            f"{where}: the default of {name}, {default!r}, is not a finite number or a truth "
            f"value, which a column of the results needs. Write, say, {name}=1.0."
        )
    default = float(default) if type(default) is int and name not in function.whole else default
    return Parameter(name, default, _PARSERS[type(default)], name, named_at_default=True)


def giving_way(model: Model, names: Collection[str]) -> Model:
    """Without those of our parameters whose names a response has taken."""
    taken = {name.lower() for name in names}
    taken |= peskin.OF_KICKS if taken & peskin.OF_KICKS else set()
    needed = model.response_names | model.shared_names
    kept = (p for p in model.parameters if p.name not in taken or p.name in needed)
    return replace(model, parameters=tuple(kept)) if taken else model


def with_response(response: UserFunction) -> Model:
    added: dict[str, Parameter] = {}
    for name in response.defaults:
        added[name] = _new_parameter(response, name, added)
    ours = giving_way(peskin.PESKIN, [*added, peskin.LEAK.name, peskin.OVERSHOOT.name])
    return replace(
        ours,
        name=response.label,
        title=response.label,
        description=response.doc or "A response curve of the user's own.",
        parameters=(*ours.parameters, *added.values()),
        functions=(response,),
        variables=("phase",),
        # So a seed starts alike whether the model is a file or a function, and after any edit.
        stream_name=ours.name,
    )


def with_state(function: UserFunction) -> Model:
    ours = {item.name: item for item in stateful.parameters_for(function)}
    variables, added = tuple(function.state["start"]), dict[str, Parameter]()
    for name in (name for name in variables if name in ours):
        raise PulsesyncError(
            f"{function.where}: {name} is a parameter, the {ours[name].label}. Rename the "
            f"variable, say to my_{name}."
        )
    shared = function.defaults.keys() & {
        "N",
        *(name for name in ours if ours[name].kind is not str),
    }
    for name in (name for name in function.defaults if name not in shared):
        if name in function.required:
            raise stateful.unknown_name(function, name, ours)
        added[name] = _new_parameter(function, name, [*ours, *added])
    return replace(
        stateful.MODEL,
        name=function.label,
        title=function.label,
        description=function.doc or stateful.MODEL.description,
        parameters=(*ours.values(), *added.values()),
        functions=(function,),
        variables=variables,
        shared_names=frozenset(shared),
        tried={},
    )


def _wants_no_theory(typed: Typed) -> bool:
    return [values.spelling(raw) for raw in typed.get(THEORY, ())][:1] == [NO_THEORY]


def _functions(
    model: Model, typed: Typed, files: Files, taken: Collection[str]
) -> list[UserFunction]:
    found = []
    for role in _HANDED_OVER:
        named = [] if role in map(str.lower, taken) else typed.get(role, [])
        if role in (NETWORK, START):  # these also take names, and are parameters of some models
            has_it = any(item.name == role for item in model.parameters)
            named = [raw for raw in named if is_function(raw) and has_it]
        elif len(named) > 1:
            raise PulsesyncError(
                f"{role}: {len(named)} files are listed. Name one; it may return many values."
            )
        elif role == THEORY and _wants_no_theory(typed):
            named = []
        elif named and role == MEASURE and not model.lists_firings:
            raise PulsesyncError(
                f"measure: {values.shown(named[0])} needs single firings, and {model.name} follows "
                "only clusters. Use peskin; with cascade: false it has the same law as firefly."
            )
        found += [values.named(role, partial(files.function, role), raw) for raw in named]
    return list(dict.fromkeys(found))


def _is_used(
    function: UserFunction, otherwise: Callable[[Mapping[str, Any]], bool], point: Mapping[str, Any]
) -> bool:
    role = function.role
    return role in (MEASURE, THEORY) or point.get(role) is function or otherwise(point)


def _shared(item: Parameter, function: UserFunction, typed: Typed) -> Parameter:
    """A parameter that the point has anyway, and that this function takes too."""
    default = function.defaults[item.name]
    if item.name not in typed and default is not None and default != item.default:
        generated = any(
            isinstance(raw, str) and not is_function(raw) for raw in typed.get(NETWORK, ["all"])
        )
        if item not in peskin.OF_GENERATORS or generated:
            raise PulsesyncError(
                f"{function.where_taken(item.name)}: {item.name} is {default!r} here and "
                f"{item.default!r} by default elsewhere, and a point has one {item.name}, the "
                f"{item.label}. Set it, make them alike, or rename yours."
            )
        item = replace(item, default=item.parse(default), named_at_default=True)
    if function.role in (NETWORK, START):
        return replace(item, applies=partial(_is_used, function, item.applies))
    return item


def _parse_or_load(role: str, files: Files, otherwise: Callable[[object], Any], raw: object) -> Any:
    return files.function(role, raw) if is_function(raw) else otherwise(raw)


def _with_stages(model: Model, functions: list[UserFunction]) -> Model:
    """A function may read the stage's number. An argument with a default is the user's own."""
    taken = {name for f in functions for name in f.defaults if name not in f.required}
    name = unclashing(STAGE.name, {*taken, *(item.name for item in model.parameters)})
    return replace(model, parameters=(*model.parameters, replace(STAGE, name=name)), stage=name)


def with_functions(
    model: Model, typed: Typed, files: Files, taken: Collection[str], has_stages: bool = False
) -> Model:
    """``taken`` has the parameters of the responses that share these keys."""
    for item in (item for item in model.parameters if item.name in model.shared_names):
        _shared(item, model.functions[0], typed)
    functions = _functions(model, typed, files, taken)
    if THEORY not in map(str.lower, taken) and _wants_no_theory(typed):
        model = replace(model, has_theory=lambda point: False, has_steady_states=False)
    model = _with_stages(model, functions) if has_stages else model
    arguments = [name for function in functions for name in function.defaults]
    model = twins.with_twins(model, typed, [*arguments, *taken])
    model = _with_arguments(model, functions, typed, files) if functions else model
    model = with_populations(
        model, typed, files, [*arguments, *(set(taken) - model.response_names)]
    )
    has_own_values = model.populations or any(function.role == START for function in functions)
    if not model.state and (has_own_values or (model.response and model.response.origins)):
        return replace(model, kernel="pulsesync.kernels.either:simulator")
    return model


def _with_arguments(
    model: Model, functions: list[UserFunction], typed: Typed, files: Files
) -> Model:
    arguments = [name for function in functions for name in function.defaults]
    parameters = {item.name: item for item in stateful.beside(model, arguments)}
    for function in functions:
        for name in function.defaults:
            if name in parameters:
                parameters[name] = _shared(parameters[name], function, typed)
            elif name not in _HANDED_OVER[function.role]:
                in_runs = function.role in (NETWORK, START)
                parameters[name] = replace(
                    _new_parameter(function, name, parameters),
                    applies=partial(_is_used, function, lambda _: False),
                    changes_run=in_runs,
                    in_runs=in_runs,
                )
    for role in {function.role for function in functions} & {NETWORK, START}:
        parse = partial(_parse_or_load, role, files, parameters[role].parse)
        parameters[role] = replace(parameters[role], parse=parse)
    return replace(
        model, parameters=tuple(parameters.values()), functions=(*model.functions, *functions)
    )
