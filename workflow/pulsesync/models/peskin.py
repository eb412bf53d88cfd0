"""The general integrate-and-fire model. docs/models.md gives its rules."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models import paper, runaway
from pulsesync.models.model import Cost, Model, Parameter, Values
from pulsesync.models.observables import OF_CLUSTERS, OF_FIRINGS
from pulsesync.models.point import Point
from pulsesync.networks import kinds

if TYPE_CHECKING:
    from pulsesync.models.files import Files

MINIATURE_N, MINIATURE_SIDE, MAX_PICTURED_LINKS = 100, 40, 10**6

_LAYOUTS = {kinds.RING: "line", kinds.SMALL_WORLD: "line", kinds.LATTICE: "square"}
_share = partial(values.real, low=0, high=1)
_any_coupling = partial(values.real, low=-limits.MAX_K, high=limits.MAX_K)

LEAK = replace(paper.LEAK, named_at_default=False)
OVERSHOOT = Parameter("overshoot", 0.0, _share, "share of the overshoot kept")
PARAMETERS = (
    replace(paper.COUPLING, parse=_any_coupling),
    LEAK,
    Parameter("spread", 0.0, _share, "spread of drives"),
    Parameter("delay", 0.0, values.time, "delay"),
    Parameter("refractory", 0.0, values.time, "refractory time"),
    Parameter("cascade", True, values.truth, "cascade"),
    OVERSHOOT,
    Parameter("network", kinds.ALL, kinds.parse, "network"),
    Parameter(
        "degree",
        4.0,
        partial(values.real, low=0, high=limits.MAX_NODES),
        "degree",
        applies=lambda given: kinds.kind_of(given["network"]) in kinds.WITH_DEGREE,
    ),
    Parameter(
        "rewire",
        0.1,
        _share,
        "share of links rewired",
        applies=lambda given: kinds.kind_of(given["network"]) == kinds.SMALL_WORLD,
    ),
    Parameter(
        "directed",
        False,
        lambda raw: raw is not None and values.truth(raw),
        "directed",
        applies=lambda given: kinds.kind_of(given["network"]) in (kinds.RANDOM, kinds.GIVEN),
    ),
    Parameter(
        "normalise",
        True,
        values.truth,
        "inputs normalised",
        applies=lambda given: kinds.kind_of(given["network"]) != kinds.ALL,
    ),
    Parameter("window", 0.0, values.time, "cluster window", changes_run=False),
)


def _settle(N: int | None, given: Values, files: "Files") -> int | None:
    room = 1 - max(given.get("leak", 0.0), 0)
    if given["spread"] >= room:
        raise PulsesyncError(
            f"spread: {given['spread']:g} would stop the slowest oscillators from ever firing. "
            f"It must be below {room:g}: use, say, {0.99 * room:.3g}."
        )
    if kinds.kind_of(given["network"]) == kinds.GIVEN:
        read = partial(files.network, directed=given["directed"])
        network = given["network"] = values.named("network", read, given["network"])
        given["directed"] = network.directed
        if N not in (None, network.N):
            raise PulsesyncError(
                f"N: {N} contradicts {network.label}, which has {network.N} nodes. "
                f"Leave N out, or use {network.N}."
            )
        return network.N
    if N:
        kinds.check(given["network"], N, given.get("degree"))
    return N


def _mean_degree(point: Point) -> float:
    return kinds.mean_degree(point["network"], point.N, point.values.get("degree"))


def _total_input(point: Point) -> float:
    """What an oscillator receives while every other fires once."""
    return point["k"] * (1 if point.values.get("normalise", True) else _mean_degree(point))


def _cost(point: Point, t_max: float, n_times: int) -> Cost:
    N, links = point.N, point.N * _mean_degree(point)
    period = paper.free_period(point.values.get("leak", 0.0))
    # Excitation shortens the period only if some of it arrives after a reset, or is kept.
    carried = point["delay"] or point["spread"] or point.values.get("overshoot")
    haste = min(max(_total_input(point), 0), 0.95 if carried else 0.5)
    firings = N * (1 + t_max / (period * (1 - haste) + point["refractory"]))
    far = 1 if N <= 10**5 else 5  # beyond the processor's cache
    if links:
        per_firing = 8e-8 * far + links / N * far * (6e-9 if point.model.response else 2e-9)
    elif point.model.response:
        per_firing = 1e-7 + N * (2e-9 if point["delay"] else 1e-9)  # each instant visits everyone
    else:
        per_firing = (2.5e-7 if point["spread"] else 8e-8) * math.sqrt(far)
    sweeps = t_max / min(period, 1) * 3e-8 + n_times * 3e-8 + 5e-8
    seconds = 3e-5 + 1e-6 * n_times + firings * per_firing + N * sweeps + links * 1e-8
    per_link = kinds.bytes_per_link(point["network"], point.values.get("directed", False))
    used = 170 * N + per_link * links
    in_flight = 12 * runaway.room_in_flight(N, point["delay"], period)
    return Cost(
        seconds, used + min(in_flight, 24 * N * (1 + point["delay"] / period)), used + in_flight
    )


def _miniature(point: Point) -> Point | None:
    kind = kinds.kind_of(point["network"])
    if kind == kinds.GIVEN:
        return point if max(point.N, point["network"].links) <= MAX_PICTURED_LINKS else None
    enough = max(MINIATURE_N, int(3 * point.values.get("degree", 0)))
    small = point.replace(N=min(point.N, MINIATURE_SIDE**2 if kind == kinds.LATTICE else enough))
    return small if small.N * _mean_degree(small) <= MAX_PICTURED_LINKS else None


PESKIN = Model(
    name="peskin",
    title="Peskin's model",
    description="Oscillator i charges as dx/dt = Iᵢ \N{MINUS SIGN} leak·x and fires at 1. One "
    "delay later its pulse is added to the voltages of those that it is linked to: k/N each if "
    "all are linked, and otherwise k shared among a receiver's inputs.",
    parameters=PARAMETERS,
    kernel="pulsesync.kernels.general.simulator:Simulator",
    cost=_cost,
    coupling=lambda point: abs(_total_input(point)),
    observables=(*OF_CLUSTERS, *OF_FIRINGS),
    shown=("c", "r", "fired"),
    settle=_settle,
    miniature=_miniature,
    layout=lambda point: _LAYOUTS.get(kinds.kind_of(point["network"]), ""),
    general=True,
)
MODELS = (PESKIN,)
