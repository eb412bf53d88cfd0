"""The built-in models, and points made from what people type. This does not import numba."""

import importlib
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import paper, user_functions
from pulsesync.models.files import Files, is_function
from pulsesync.models.free_parameters import with_variables
from pulsesync.models.grid import grid, refuse_unused
from pulsesync.models.model import Model, Parameter, Point
from pulsesync.models.populations.reading import from_cell
from pulsesync.storage.library import SOURCES
from pulsesync.user_code.roles import MEASURE, RESPOND, THEORY

MODELS: dict[str, Model] = {
    model.name: model
    for file, source in SOURCES.items()
    if file.startswith("models/") and b"\nMODELS = " in source
    for model in importlib.import_module(f"pulsesync.{file[:-3].replace('/', '.')}").MODELS
}

# Snakemake refuses one-letter keys after --config.
LONG_NAMES = {"size": "N", "coupling": paper.COUPLING.name}


def model_of(raw: object, files: Files) -> Model:
    if is_function(raw):
        function = files.function(RESPOND, raw)
        return (
            user_functions.with_state(function)
            if function.state
            else user_functions.with_response(function)
        )
    try:
        return MODELS[values.choice(raw, MODELS, "model")]
    except PulsesyncError as error:
        raise PulsesyncError(f"{error} Or name a .py file of your own.") from None


def parameters_of(models: Iterable[Model]) -> dict[str, Parameter]:
    return {item.name: item for model in models for item in model.parameters}


def column_types(models: Iterable[Model], only_in_runs: bool = False) -> dict[str, type]:
    """The paper's parameters are always there, as programs rely on those columns."""
    types: dict[str, type] = {"model": str, "N": int}
    for item in (item for model in (*paper.MODELS, *models) for item in model.parameters):
        if only_in_runs and not item.in_runs:
            continue
        if types.setdefault(item.name, item.kind) is not item.kind:
            if {bool, str} & {item.kind, types[item.name]}:
                raise PulsesyncError(
                    f"{item.name} is a number in one model and not in another. Rename one of them."
                )
            types[item.name] = float
    return types


def refuse_foreign(given: Mapping[str, Any], models: list[Model]) -> None:
    """Say so if a key is a parameter, but of another model."""
    own = set(map(values.spelling, parameters_of(models)))
    for key, value in given.items():
        name = values.spelling(key)
        owners = [model.name for model in MODELS.values() if name in parameters_of([model])]
        if owners and name not in own:
            raise PulsesyncError(
                f"{key}: {values.shown(value)} cannot be set, as "
                f"{' and '.join(model.name for model in models)} has no such parameter. "
                f"Remove it, or use the model {owners[0]}."
            )


def parse_values(model: Model, given: Mapping[str, Any]) -> dict[str, list[Any]]:
    """One value for each of these parameters, in the form that ``grid`` takes."""
    refuse_foreign(given, [model])
    own = parameters_of([model])
    for key in given.keys() - own.keys():
        right = values.choice(key, own, f"parameter of {model.name}")
        raise PulsesyncError(f"{key} is not a parameter of {model.name}. Write {right}.")
    return {key: [values.named(key, own[key].parse, raw)] for key, raw in given.items()}


def extended(model: Model, given: Mapping[str, Any], files: Files) -> Model:
    """By the functions, the populations and the variables of formulas that are given."""
    typed = {key: [raw] for key, raw in given.items()}
    model = user_functions.with_functions(model, typed, files, model.response_names)
    typed |= {name: [from_cell(given[name])] for name in model.nested}
    return with_variables([model], typed, ())[0] if model.nested else model


def parse_with_functions(
    model: Model, given: Mapping[str, Any], files: Files
) -> tuple[Model, dict[str, list[Any]]]:
    model = extended(model, given, files)
    attached = {function.role for function in model.functions} & {MEASURE, THEORY}
    return model, parse_values(
        model, {key: raw for key, raw in given.items() if key not in attached}
    )


def make_point(model: Model, given: Mapping[str, Any], N: object, files: Files) -> Point:
    model, parsed = parse_with_functions(model, given, files)
    size = (
        {}
        if N is None
        else {"N": [values.named("N", partial(values.oscillators, least=model.min_size), N)]}
    )
    points = grid(model, size | parsed, files)
    refuse_unused(points, parsed)
    return points[0]
