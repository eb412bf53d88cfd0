"""Give a model the user's functions. Their own arguments become its parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import names, peskin
from pulsesync.models.files import Files, is_function
from pulsesync.models.model import Model, Parameter
from pulsesync.user_code.function import MEASURE, NETWORK, START, THEORY, OwnFunction

ROLES = (NETWORK, START, MEASURE, THEORY)
_HANDED_OVER = {
    NETWORK: {"N", "t_max", "rng"},
    START: {"N", "t_max", "rng"},
    MEASURE: {"N", "t_max"},
    THEORY: {"N", "t_max", "t"},
}
_PARSERS: dict[type, Callable[[object], Any]] = {
    bool: values.truth,
    int: partial(values.whole, low=-(2**53), high=2**53),
    float: values.number,
    str: str,
}


def _new_parameter(own: OwnFunction, name: str, taken: set[str], kinds: Any) -> Parameter:
    default = own.defaults[name]
    if name.lower() in taken:
        raise PulsesyncError(
            f"{own.where}: the parameter name {name} is reserved, in upper and lower case alike. "
            f"Rename it, say to my_{name}."
        )
    if default is None:
        raise PulsesyncError(f"{own.where}: the parameter {name} has no default. Write {name}=1.0.")
    if not isinstance(default, kinds) or (
        not isinstance(default, str) and not math.isfinite(default)
    ):
        raise PulsesyncError(
            f"{own.where}: the default of {name}, {default!r}, is not a finite number or a truth "
            f"value. Write, say, {name}=1.0."
        )
    taken.add(name.lower())
    default = float(default) if type(default) is int and name not in own.whole else default
    return Parameter(name, default, _PARSERS[type(default)], name, named_at_default=True)


def with_response(response: OwnFunction) -> Model:
    taken = set(names.RESERVED)
    own = [_new_parameter(response, name, taken, int | float) for name in response.defaults]
    hidden = {item.name.lower() for item in (*own, peskin.LEAK, peskin.OVERSHOOT)}
    hidden |= {"kick"} if "kick_rate" in hidden else {"kick_rate"} if "kick" in hidden else set()
    return replace(
        peskin.PESKIN,
        name=response.label,
        title=response.label,
        description=response.doc or "A response curve of the user's own.",
        parameters=(*(item for item in peskin.PARAMETERS if item.name not in hidden), *own),
        own=(response,),
        # So a seed starts alike whether the model is a file or a function, and after any edit.
        stream_name=peskin.PESKIN.name,
    )


def _functions(model: Model, given: Mapping[str, list[Any]], files: Files) -> list[OwnFunction]:
    found = []
    for role in ROLES:
        named = [] if role in map(str.lower, model.own_names) else given.get(role, [])
        if role in (NETWORK, START):  # these also take names, and are parameters of some models
            named = [raw for raw in named if is_function(raw) and model.general]
        elif len(named) > 1:
            raise PulsesyncError(
                f"{role}: {len(named)} files are listed. Name one; it may return many values."
            )
        elif named and role == MEASURE and not model.general:
            raise PulsesyncError(
                f"measure: {values.shown(named[0])} needs single firings, and {model.name} follows "
                "only clusters. Use peskin; with cascade: false it has the same law as firefly."
            )
        found += [values.named(role, partial(files.function, role), raw) for raw in named]
    return list(dict.fromkeys(found))


def _is_used(
    own: OwnFunction, otherwise: Callable[[Mapping[str, Any]], bool], given: Mapping[str, Any]
) -> bool:
    return own.role in (MEASURE, THEORY) or given.get(own.role) is own or otherwise(given)


def _shared(item: Parameter, own: OwnFunction, given: Mapping[str, list[Any]]) -> Parameter:
    """A parameter that the point has anyway, and that this function takes too."""
    default = own.defaults[item.name]
    if item.name not in given and default is not None and default != item.default:
        generated = any(
            isinstance(raw, str) and not is_function(raw) for raw in given.get(NETWORK, ["all"])
        )
        if item not in peskin.OF_GENERATORS or generated:
            raise PulsesyncError(
                f"{own.where}: {item.name} is {default!r} here and {item.default!r} by default "
                f"elsewhere, and a point has one {item.name}. Set it in the sweep, or "
                f"make them alike."
            )
        item = replace(item, default=item.parse(default), named_at_default=True)
    return (
        replace(item, applies=partial(_is_used, own, item.applies))
        if own.role in (NETWORK, START)
        else item
    )


def _parse_or_load(role: str, files: Files, otherwise: Callable[[object], Any], raw: object) -> Any:
    return files.function(role, raw) if is_function(raw) else otherwise(raw)


def equipped(model: Model, given: Mapping[str, list[Any]], files: Files) -> Model:
    """``given`` has what was typed for each key."""
    if not (functions := _functions(model, given, files)):
        return model
    parameters = {item.name: item for item in model.parameters}
    taken = {*names.RESERVED, *names.ALSO_RESERVED, *map(str.lower, parameters)}
    for own in functions:
        for name in own.defaults:
            if name in parameters:
                parameters[name] = _shared(parameters[name], own, given)
            elif name not in _HANDED_OVER[own.role]:
                in_runs = own.role in (NETWORK, START)
                parameters[name] = replace(
                    _new_parameter(own, name, taken, int | float | str),
                    applies=partial(_is_used, own, lambda _: False),
                    changes_run=in_runs,
                    in_runs=in_runs,
                )
    for role in {own.role for own in functions} & {NETWORK, START}:
        parse = partial(_parse_or_load, role, files, parameters[role].parse)
        parameters[role] = replace(parameters[role], parse=parse)
    return replace(model, parameters=tuple(parameters.values()), own=(*model.own, *functions))
