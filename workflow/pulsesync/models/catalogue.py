"""The built-in models, and points made from what people type. This does not import numba."""

import importlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import paper
from pulsesync.models.model import Model, Parameter
from pulsesync.models.point import Point, grid
from pulsesync.storage.snapshot import SOURCES

if TYPE_CHECKING:
    from pulsesync.models.files import Files

MODELS: dict[str, Model] = {
    model.name: model
    for file, source in SOURCES.items()
    if file.startswith("models/") and b"\nMODELS = " in source
    for model in importlib.import_module(f"pulsesync.{file[:-3].replace('/', '.')}").MODELS
}

# Snakemake refuses one-letter keys after --config.
LONG_NAMES = {"size": "N", "coupling": paper.COUPLING.name}


def parameters_of(models: Iterable[Model]) -> dict[str, Parameter]:
    return {item.name: item for model in models for item in model.parameters}


def column_types(models: Iterable[Model]) -> dict[str, type]:
    """The paper's parameters are always there, as programs rely on those columns."""
    types: dict[str, type] = {"model": str, "N": int}
    for item in (item for model in (*paper.MODELS, *models) for item in model.parameters):
        if types.setdefault(item.name, item.kind) is not item.kind:
            if bool in (item.kind, types[item.name]):
                raise PulsesyncError(
                    f"{item.name} is true or false in one model and a number in another. "
                    "Rename one of them."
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


def make_point(model: Model, N: object, given: Mapping[str, Any], files: "Files") -> Point:
    size = {} if N is None else {"N": [values.named("N", values.oscillators, N)]}
    return grid(model, size | parse_values(model, given), files)[0]
