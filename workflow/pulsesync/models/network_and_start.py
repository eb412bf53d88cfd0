"""Read the network and try the functions that a point of the general model names."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import returned
from pulsesync.models.files import Files
from pulsesync.models.model import Model, Point, Values
from pulsesync.models.populations.parts import groups_of
from pulsesync.networks import kinds
from pulsesync.networks.given import Network
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.probing import rounded_digest
from pulsesync.user_code.roles import NETWORK, START
from pulsesync.user_code.trials import Call, Facts, Tried


def _tried(
    model: Model,
    role: str,
    N: int,
    point: Values,
    files: Files,
    facts_of: Callable[[Any, str], Facts],
    more: object,
) -> Tried:
    """``facts_of`` reads a result. It depends on nothing of the point but N and ``more``."""
    plain: Values = {item.name: item.default for item in model.parameters}
    plain |= {key: getattr(value, "label", value) for key, value in point.items()}
    arguments = point[role].arguments(plain | {"N": N, "t_max": files.t_max})
    at = ", ".join(f"{key} = {value}" for key, value in ({"N": N} | arguments).items())

    def attempt(call: Call) -> Facts:
        return facts_of(call([N], arguments | {"rng": np.random.default_rng(0)}, at), at)

    return files.trials.of(point[role], N, arguments, more, attempt)


def _drawn_network(model: Model, N: int, point: Values, files: Files) -> Network:
    function, directed = point[NETWORK], point["directed"]

    def facts_of(result: object, at: str) -> Facts:
        network = returned.network(function, result, N, directed, at)
        return network.to_json() | {"digest": rounded_digest(*network.load())}

    tried = _tried(model, NETWORK, N, point, files, facts_of, directed)
    return replace(
        Network.from_json(tried.facts), digest=tried.digest, drawn_by=tried, label=tried.label
    )


def _network(model: Model, N: int | None, point: Values, files: Files) -> int | None:
    chosen: Any = point[NETWORK]
    if isinstance(chosen, UserFunction):
        if N:
            point[NETWORK] = _drawn_network(model, N, point, files)
    elif kinds.kind_of(chosen) == kinds.GIVEN:
        read = partial(files.network, directed=point["directed"])
        network = point[NETWORK] = values.named(NETWORK, read, chosen)
        point["directed"] = network.directed
        if N not in (None, network.N):
            raise PulsesyncError(
                f"N: {N} contradicts {network.label}, which has {network.N} nodes. "
                f"Leave N out, or use {network.N}."
            )
        return network.N
    elif N:
        kinds.check(chosen, N, point.get("degree"))
    return N


def _start(model: Model, N: int, point: Values, files: Files) -> Tried:
    function, network = point[START], point[NETWORK]

    def facts_of(result: object, at: str) -> Facts:
        arrays = returned.start(function, result, model, N, network, at)
        ranges = {name: [array.min(), array.max()] for name, array in arrays.items()}
        return {**ranges, "digest": rounded_digest(*arrays.values())}

    more = getattr(network, "source_digest", "") + " ".join(model.state.get("start", ()))
    more += " ".join(returned.own_parameters(model))
    tried = _tried(model, START, N, point, files, facts_of, more)
    replaced: dict[str, tuple[str, Any]] = {
        "scatter": ("voltages", 1),
        "drive": ("drives", 1),
        "spread": ("drives", 0),
    }
    replaced = {name: replaced[name] for name in replaced if name not in model.response_names}
    replaced |= {p.name: (p.name, p.default) for p in model.parameters if p.name in tried.facts}
    for (name, (what, default)), group in product(
        replaced.items(), groups_of(Point(model, N, point))
    ):
        value = group.point.values.get(name, default)
        is_passed = name in function.defaults and value == point.get(name)
        if what in tried.facts and value != default and not is_passed:
            raise PulsesyncError(
                f"{name}: {value:g} would do nothing, as {function.label} gives the {what}. "
                f"Remove it, or make it an argument of start."
            )
    return tried


def complete_point(model: Model, N: int | None, point: Values, files: Files) -> int | None:
    N = _network(model, N, point, files)
    if getattr(point[NETWORK], "longest", None) is None and "travel" not in model.response_names:
        fault = getattr(point[NETWORK], "lengths_fault", "")
        if (travel := point.pop("travel", 0)) and fault:
            raise PulsesyncError(
                f"travel: {travel:g} needs the lengths of {point[NETWORK].label}, but {fault}"
            )
    if N and isinstance(point.get(START), UserFunction):
        point[START] = _start(model, N, point, files)
    return N
