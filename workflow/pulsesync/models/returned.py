"""Check what the user's plain functions return, and put it in the form that we use."""

from collections.abc import Iterable, Mapping

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models.names import ALSO_RESERVED
from pulsesync.networks import given
from pulsesync.networks.given import Network
from pulsesync.networks.options import Options
from pulsesync.user_code.function import OwnFunction

STARTS = ("voltages", "drives")
# A measure is a column of run_outcomes and an outcome, and is predicted beside the observables.
_NOT_FOR_MEASURES = {
    *ALSO_RESERVED,
    "sweep",
    "model",
    "N",
    "seed",
    "t",
    "t_max",
    "t_sync",
    "synchronised",
    "clusters",
    "runaway",
    "k",
    "leak",
}


def _numbers(own: OwnFunction, name: str, raw: object, at: str) -> np.ndarray:
    try:
        array = np.asarray(raw)
        if raw is None or array.dtype.kind not in "biufO":
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError):
        raise own.refusal(
            f"gave {values.shown(repr(raw))} for {name} ({at}). Give real numbers."
        ) from None


def network(own: OwnFunction, result: object, N: int, directed: bool, at: str) -> Network:
    try:
        if result is None:
            raise PulsesyncError("it returned nothing. Return a matrix or a networkx graph.")
        found = given.from_object(result, Options(directed, nodes=N), own.label)
    except PulsesyncError as error:
        raise own.refusal(f"gave no network ({at}): {error}") from None
    if found.N != N:
        raise own.refusal(f"gave {found.N} nodes ({at}). Return N of them, isolated ones too.")
    return found


def start(own: OwnFunction, result: object, N: int, at: str) -> dict[str, np.ndarray]:
    named = dict(result) if isinstance(result, Mapping) else {"voltages": result}
    if not named or named.keys() - set(STARTS):
        raise own.refusal(f"gave the keys {list(named)} ({at}). Give voltages, drives or both.")
    found = {name: _numbers(own, name, raw, at) for name, raw in named.items()}
    for name, array in found.items():
        if array.shape != (N,):
            raise own.refusal(
                f"gave {name} of shape {array.shape} ({at}). Give one for each of the {N} "
                f"oscillators."
            )
        if len(bad := np.flatnonzero(~np.isfinite(array))):
            raise own.refusal(
                f"gave {array[bad[0]]} among the {name}, for oscillator {bad[0]} ({at}). "
                f"Give finite numbers."
            )
    return found


def _named(own: OwnFunction, result: object, at: str, example: str) -> dict[str, np.ndarray]:
    if not hasattr(result, "items") or not all(
        isinstance(name, str) and name for name, _ in result.items()
    ):
        raise own.refusal(
            f"gave {values.shown(repr(result))} ({at}). Return a mapping from names, such "
            f"as {example}."
        )
    return {name: _numbers(own, name, raw, at) for name, raw in result.items()}


def measures(
    own: OwnFunction, result: object, columns: Iterable[str], at: str
) -> dict[str, np.ndarray]:
    """A number has no dimensions, and samples have one. ``columns`` are the names in use."""
    found, taken = _named(own, result, at, '{"gap": 0.5}'), {*_NOT_FOR_MEASURES, *columns}
    for name, array in found.items():
        if name in taken:
            raise own.refusal(f"gave the name {name}, which is taken. Rename it, say to my_{name}.")
        if array.ndim > 1:
            raise own.refusal(
                f"gave {name} of shape {array.shape} ({at}). Give a number, or a flat "
                f"array of samples."
            )
        if np.isinf(array).any():
            raise own.refusal(
                f"gave an infinite {name} ({at}). Give a finite number, or NaN for none."
            )
    return found


def predictions(
    own: OwnFunction, result: object, observables: Iterable[str], n_times: int, at: str
) -> dict[str, np.ndarray]:
    found = _named(own, result, at, '{"rate": 1.0}')
    for name, array in found.items():
        if name in observables:
            if array.shape != (n_times,) and not (array.ndim == 0 and np.isnan(array)):
                raise own.refusal(
                    f"gave {name} of shape {array.shape} ({at}). Take the argument t, and "
                    f"give a value for each of its {n_times} times."
                )
            found[name] = np.broadcast_to(array, n_times)
        elif array.ndim > 1:
            raise own.refusal(f"gave {name} of shape {array.shape} ({at}). Give one number.")
    return found
