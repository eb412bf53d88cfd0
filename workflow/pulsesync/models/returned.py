"""Check what the user's plain functions return, and put it in the form that we use."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models.model import Model, Point
from pulsesync.models.names import is_reserved
from pulsesync.networks import given
from pulsesync.networks.given import Network
from pulsesync.networks.options import Options
from pulsesync.run_outcomes import RUN_OUTCOMES
from pulsesync.user_code.function import UserFunction

STARTS = ("voltages", "drives")
MAX_COUNTED = 10**7
# What stands beside a measure, as a column of run_outcomes or as an outcome.
_BESIDE_MEASURES = ("sweep", "seed", "t", "t_max", "t_sync", "runaway", "k", "leak", *RUN_OUTCOMES)


def _numbers(function: UserFunction, name: str, raw: object, at: str) -> np.ndarray:
    """What is masked is NaN."""
    try:
        array: Any = np.ma.asarray(raw)
        if raw is None or array.dtype.kind not in "biufO":
            raise TypeError
        return np.array(array.astype(float).filled(np.nan))
    except (TypeError, ValueError):
        raise function.refusal(
            f"gave {values.shown(repr(raw))} for {name} ({at}). Give real numbers."
        ) from None


def _labels_of(raw: Any) -> list[Any] | None:
    """Of a pandas Series."""
    return raw.index.tolist() if hasattr(raw, "sort_index") and raw.ndim == 1 else None


def by_oscillator(raw: Any, network: object) -> Any:
    """A Series goes by its labels, if they are the oscillators' numbers or the nodes' names."""
    if (labels := _labels_of(raw)) is None:
        return raw
    names = [str(number) for number in range(len(labels))]
    is_named = isinstance(network, Network) and not network.drawn_by
    for known in (names, network.node_names()) if is_named else (names,):  # type: ignore[attr-defined]
        places = {str(label): at for at, label in enumerate(labels)}
        if places.keys() == set(known) and len(places) == len(labels):
            return raw.to_numpy()[[places[name] for name in known]]
    if not raw.index.is_monotonic_increasing:
        warnings.warn(
            f"a Series has labels such as {labels[0]!r}, which do not name the oscillators, so "
            "it is read by position. If that is meant, give its .to_numpy().",
            stacklevel=2,
        )
    return raw


def network(function: UserFunction, result: object, N: int, directed: bool, at: str) -> Network:
    try:
        if result is None:
            raise PulsesyncError("it returned nothing. Return a matrix or a networkx graph.")
        unmasked = result.filled(0) if isinstance(result, np.ma.MaskedArray) else result
        found = given.from_object(unmasked, Options(directed, nodes=N), function.label)
    except PulsesyncError as error:
        raise function.refusal(f"gave no network ({at}): {error}") from None
    if found.N != N:
        raise function.refusal(f"gave {found.N} nodes ({at}). Return N of them, isolated ones too.")
    return found


def own_parameters(model: Model) -> list[str]:
    """Those for which a start may give each oscillator a value."""
    others = model.shared_names - {"leak", "overshoot"}
    return [name for name in model.in_equations if name not in {*others, *STARTS}]


def start(
    function: UserFunction, result: object, model: Model, N: int, network: object, at: str
) -> dict[str, np.ndarray]:
    """By the names in STARTS, those of a state's variables but the first, and own parameters."""
    named = dict(result) if isinstance(result, Mapping) else {"voltages": result}
    variables = model.variables if model.state else ()
    if not named or named.keys() - {*STARTS, *variables, *own_parameters(model)}:
        choices = ", ".join([*(variables or STARTS[:1]), STARTS[1], *own_parameters(model)])
        raise function.refusal(f"gave the keys {list(named)} ({at}). Give any of: {choices}.")
    if variables and variables[0] in named:
        if "voltages" in named:
            raise function.refusal(
                f"gave both voltages and {variables[0]} ({at}), which are one thing. Give one."
            )
        named["voltages"] = named.pop(variables[0])
    found = {
        name: _numbers(function, name, by_oscillator(raw, network), at)
        for name, raw in named.items()
    }
    for name, array in found.items():
        if array.shape != (N,):
            raise function.refusal(
                f"gave {name} of shape {array.shape} ({at}). Give one for each of the {N} "
                f"oscillators."
            )
        if len(bad := np.flatnonzero(~np.isfinite(array))):
            raise function.refusal(
                f"gave {array[bad[0]]} among the {name}, for oscillator {bad[0]} ({at}). "
                f"Give finite numbers."
            )
    for item in (item for item in model.parameters if item.name in found):
        array = found[item.name]
        tried = np.unique(array) if item.kind is not float else [array.min(), array.max()]
        try:
            [item.parse(int(x) if item.kind is bool and x % 1 == 0 else x) for x in tried]
        except PulsesyncError as error:
            raise function.refusal(f"gave {item.name} ({at}), where {error}") from None
    return found


def _named(function: UserFunction, result: Any, at: str, example: str) -> dict[str, Any]:
    if not hasattr(result, "items") or not all(
        isinstance(name, str) and name for name, _ in result.items()
    ):
        raise function.refusal(
            f"gave {values.shown(repr(result))} ({at}). Return a mapping from names, such "
            f"as {example}."
        )
    return dict(result.items())


def measures(
    function: UserFunction, result: object, point: Point, at: str
) -> dict[str, np.ndarray]:
    """A number has no dimensions, and samples have one."""
    found, beside = {}, {*_BESIDE_MEASURES, *point.model.observables}
    for name, raw in _named(function, result, at, '{"gap": 0.5}').items():
        if name in point.arguments or (name in beside and is_reserved(name, function.role)):
            raise function.refusal(
                f"gave the name {name}, which is taken. Rename it, say to my_{name}."
            )
        array = _numbers(function, name, raw, at)
        if array.ndim > 1:
            raise function.refusal(
                f"gave {name} of shape {array.shape} ({at}). Give a number, or a flat "
                f"array of samples."
            )
        if np.isinf(array).any():
            raise function.refusal(
                f"gave an infinite {name} ({at}). Give a finite number, or NaN for none."
            )
        found[name] = array[~raw.mask] if array.ndim and np.ma.is_masked(raw) else array
    return found


def _chances(raw: object, array: np.ndarray) -> np.ndarray:
    """A Series with whole numbers as its labels gives the chances of those."""
    labels = _labels_of(raw)
    if labels and all(type(label) is int and 0 <= label < MAX_COUNTED for label in labels):
        return np.bincount(labels, array)
    return array


def predictions(
    function: UserFunction, result: object, observables: Iterable[str], n_times: int, at: str
) -> dict[str, np.ndarray]:
    found = {}
    for name, raw in _named(function, result, at, '{"rate": 1.0}').items():
        array = _numbers(function, name, raw, at)
        if name in observables:
            if array.shape != (n_times,) and not (array.ndim == 0 and np.isnan(array)):
                raise function.refusal(
                    f"gave {name} of shape {array.shape} ({at}). Take the argument t, and "
                    f"give a value for each of its {n_times} times."
                )
            found[name] = np.broadcast_to(array, n_times)
        elif array.ndim > 1:
            raise function.refusal(f"gave {name} of shape {array.shape} ({at}). Give one number.")
        else:
            found[name] = _chances(raw, array)
    return found


def one_number_for_samples(function: UserFunction, name: str) -> PulsesyncError:
    return function.refusal(
        f"gave one number for {name}, which is measured as an array of samples. Give the chances "
        "of 0, 1, 2 and so on, or have the measure return its mean too, and predict that."
    )
