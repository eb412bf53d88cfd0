"""Read the network and try the functions that a point of the general model names."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import returned
from pulsesync.models.files import Files
from pulsesync.models.model import Model, Values
from pulsesync.networks import kinds
from pulsesync.networks.given import Network
from pulsesync.storage.fingerprint import bytes_digest
from pulsesync.user_code.function import NETWORK, START, OwnFunction
from pulsesync.user_code.trials import Facts, Tried


def _tried(model: Model, own: OwnFunction, N: int, given: Values, files: Files) -> Tried:
    plain: Values = {item.name: item.default for item in model.parameters}
    plain |= {key: getattr(value, "label", value) for key, value in given.items()}
    arguments = own.arguments(plain | {"N": N, "t_max": files.t_max})
    at = ", ".join(f"{key} = {value}" for key, value in ({"N": N} | arguments).items())
    directed = own.role == NETWORK and given["directed"]

    def attempt() -> tuple[Facts, dict[str, str]]:
        result, data = own.call([N], arguments | {"rng": np.random.default_rng(0)}, at)
        if own.role == NETWORK:
            return returned.network(own, result, N, directed, at).to_json(), data
        arrays = returned.start(own, result, N, at)
        facts: Facts = {name: [array.min(), array.max()] for name, array in arrays.items()}
        return facts | {
            "digest": bytes_digest(*(array.tobytes() for array in arrays.values()))
        }, data

    return replace(files.trials.of(own, [N, arguments, directed], attempt), arguments=arguments)


def _network(model: Model, N: int | None, given: Values, files: Files) -> int | None:
    chosen: Any = given["network"]
    if isinstance(chosen, OwnFunction):
        if N:
            tried = _tried(model, chosen, N, given, files)
            given["network"] = replace(
                Network(**tried.facts), digest=tried.digest, function=tried, label=chosen.label
            )
    elif kinds.kind_of(chosen) == kinds.GIVEN:
        read = partial(files.network, directed=given["directed"])
        network = given["network"] = values.named("network", read, chosen)
        given["directed"] = network.directed
        if N not in (None, network.N):
            raise PulsesyncError(
                f"N: {N} contradicts {network.label}, which has {network.N} nodes. "
                f"Leave N out, or use {network.N}."
            )
        return network.N
    elif N:
        kinds.check(chosen, N, given.get("degree"))
    return N


def _start(model: Model, own: OwnFunction, N: int, given: Values, files: Files) -> Tried:
    tried = _tried(model, own, N, given, files)
    replaced = {"scatter": ("voltages", 1), "drive": ("drives", 1), "spread": ("drives", 0)}
    for name, (what, default) in replaced.items():
        ours = name not in {*model.own_names, *own.defaults}
        if ours and what in tried.facts and given.get(name, default) != default:
            raise PulsesyncError(
                f"{name}: {given[name]:g} would do nothing, as {own.label} gives the {what}. "
                f"Remove it, or make it an argument of start."
            )
    return tried


def settle(model: Model, N: int | None, given: Values, files: Files) -> int | None:
    N = _network(model, N, given, files)
    if getattr(given["network"], "longest", None) is None and "travel" not in model.own_names:
        given.pop("travel", None)
    if N and isinstance(own := given.get(START), OwnFunction):
        given[START] = _start(model, own, N, given, files)
    return N
