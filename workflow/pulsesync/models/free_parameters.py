"""Parameters that no model has, and that only formulas give a meaning."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models.formulas import names_in
from pulsesync.models.model import Model, Parameter
from pulsesync.models.names import is_reserved
from pulsesync.user_code.roles import MEASURE

CHOICE = "{}_formula"  # tells which of a key's several formulas a point has


def _with(model: Model, parameters: list[Parameter]) -> Model:
    added = (replace(item, changes_run=False) for item in parameters)
    return replace(model, parameters=(*model.parameters, *added)) if parameters else model


def with_variables(
    models: list[Model], typed: Mapping[str, list[Any]], ours: Collection[str]
) -> list[Model]:
    """A further key is a variable if a formula uses it, unless it looks like a slip of the pen."""
    parameters = [item for model in models for item in model.parameters]
    numeric = {item.name for item in parameters if item.kind in (int, float)}
    known = {*map(str.lower, ours), *(item.name.lower() for item in parameters)}
    unknown = [key for key in typed if values.spelling(key) not in known]
    nested = names_in([typed.get(item.name) for item in parameters if item.is_nested])
    used = nested | names_in([typed.get(key) for key in (*numeric, "N", "t_max", *unknown)])
    names = [k for k in unknown if k in used and not difflib.get_close_matches(k, known, 1, 0.8)]
    for name in (name for name in names if is_reserved(name, MEASURE)):
        raise PulsesyncError(f"{name}: this name is reserved. Rename it, say to my_{name}.")
    # No other column would tell apart the runs of points that differ within populations or links.
    variables = [
        Parameter(name, 0.0, values.number, name, in_runs=name in nested) for name in names
    ]
    return [_with(model, variables) for model in models]


def with_choices(model: Model, keys: Collection[str]) -> Model:
    return _with(
        model, [Parameter(name, "", str, name, in_runs=False) for name in map(CHOICE.format, keys)]
    )
