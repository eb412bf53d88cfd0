"""The general integrate-and-fire model. docs/models.md gives its rules."""

import math
from dataclasses import replace
from functools import partial

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models import costs, network_and_start, paper, rules
from pulsesync.models.model import Model, Parameter, Point
from pulsesync.models.observables import OF_CLUSTERS, OF_FIRINGS
from pulsesync.models.rules import UNIFORM
from pulsesync.networks import kinds

_LAYOUTS = {kinds.RING: "line", kinds.SMALL_WORLD: "line", kinds.LATTICE: "square"}
_share = partial(values.real, low=0, high=1)
_any_coupling = partial(values.real, low=-limits.MAX_K, high=limits.MAX_K)

_any_size = partial(values.real, low=-limits.MAX_DRIVE, high=limits.MAX_DRIVE)
_not_negative = partial(values.real, low=0, high=limits.MAX_DRIVE)


def _start(raw: object) -> str:
    if values.spelling(raw) != UNIFORM:
        raise PulsesyncError(
            f"{values.shown(raw)} is not a start. Name a .py file that defines start, or {UNIFORM}."
        )
    return UNIFORM


LEAK = replace(paper.LEAK, parse=_any_size, named_at_default=False)
OVERSHOOT = Parameter("overshoot", 0.0, _share, "share of the overshoot kept")
PARAMETERS = (
    replace(paper.COUPLING, parse=_any_coupling),
    LEAK,
    Parameter("spread", 0.0, _not_negative, "spread of drives"),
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
        applies=lambda point: kinds.kind_of(point["network"]) in kinds.WITH_DEGREE,
    ),
    Parameter(
        "rewire",
        0.1,
        _share,
        "share of links rewired",
        applies=lambda point: kinds.kind_of(point["network"]) == kinds.SMALL_WORLD,
    ),
    Parameter(
        "directed",
        False,
        lambda raw: raw is not None and values.truth(raw),
        "directed",
        applies=lambda point: kinds.kind_of(point["network"]) in (kinds.RANDOM, kinds.GIVEN),
    ),
    Parameter(
        "normalise",
        True,
        values.truth,
        "inputs normalised",
        applies=lambda point: kinds.kind_of(point["network"]) != kinds.ALL,
    ),
    Parameter("window", 0.0, values.time, "cluster window", changes_run=False),
    Parameter("drive", 1.0, _any_size, "drive"),
    Parameter("kick_rate", 0.0, partial(values.real, low=0, high=limits.MAX_K), "rate of kicks"),
    Parameter(
        "kick",
        0.01,
        _any_size,
        "size of a kick",
        applies=lambda point: point["kick_rate"] > 0,
        needs=("kick_rate", "Set kick_rate too, or remove it."),
    ),
    Parameter("loss", 0.0, _share, "loss of pulses"),
    Parameter("mute", 0.0, _share, "share of firings that are mute"),
    Parameter("jitter", 0.0, values.time, "jitter"),
    Parameter(
        "travel",
        0.0,
        values.time,
        "travel time per length",
        needs=("", "It needs a network with lengths: a column or an attribute called length."),
    ),
    Parameter("scatter", 1.0, _not_negative, "scatter of the start"),
    Parameter("start", UNIFORM, _start, "start"),
)
OF_GENERATORS = [item for item in PARAMETERS if item.name in ("degree", "rewire", "directed")]
# These are fixed at the start of a run, so they cannot change from stage to stage.
OF_THE_START = ("N", "network", "start", "scatter", *(item.name for item in OF_GENERATORS))
OF_KICKS = {"kick", "kick_rate"}  # neither means anything alone


def _why_silent(point: Point) -> str:
    settings, (_, greatest) = rules.settings_of(point), rules.drives_of(point)
    kicked = settings.kick_rate and (settings.kick > 0 or point.model.response)
    if greatest > settings.leak or kicked or settings.scatter > 1 or settings.start != UNIFORM:
        return ""
    return (
        f"drive: {greatest:g} at most is not above the leak, {settings.leak:g}, so charging never "
        "reaches the threshold and nothing would ever fire. Raise the drive, lower the "
        "leak, or add "
        "kicks with kick_rate."
    )


def _has_theory(point: Point) -> bool:
    """Of its first period only."""
    settings = rules.settings_of(point)
    identical = settings.leak < 1 and settings.spread < paper.ROUNDING_NOISE
    to_all = point["network"] == kinds.ALL and settings.cascade and settings.k >= 0
    return (
        not (point.model.response or point.before)
        and settings.is_as_in_the_paper
        and identical
        and to_all
    )


def _merges_like_the_paper(point: Point) -> bool:
    """By prompt excitation."""
    settings = rules.settings_of(point)
    prompt = settings.k > 0 and not settings.delay and not point.before
    return settings.is_as_in_the_paper and prompt and settings.leak < 1


def _size_below(point: Point, N: int) -> int | None:
    kind = kinds.kind_of(point["network"])
    if kind == kinds.GIVEN or point.values.get("degree", 0) >= N:
        return None
    return math.isqrt(N) ** 2 if kind == kinds.LATTICE else N


PESKIN = Model(
    name="peskin",
    title="Peskin's model",
    description="Oscillator i charges as dx/dt = Iᵢ \N{MINUS SIGN} leak·x and fires at 1. One "
    "delay later its pulse is added to the voltages of those that it is linked to: k/N each if "
    "all are linked, and otherwise k shared among a receiver's inputs, or with normalise = false, "
    "k times the link's weight. Any noise that the config names comes on top.",
    parameters=PARAMETERS,
    kernel="pulsesync.kernels.general.simulator:Simulator",
    cost=costs.cost,
    firings=costs.firings,
    why_silent=_why_silent,
    coupling=lambda point: abs(costs.total_input(point)),
    observables=(*OF_CLUSTERS, *OF_FIRINGS),
    shown=("c", "fired"),
    complete_point=network_and_start.complete_point,
    size_below=_size_below,
    layout=lambda point: _LAYOUTS.get(kinds.kind_of(point["network"]), ""),
    has_theory=_has_theory,
    theory_seconds=0.02,
    has_steady_states=True,
    merges_like_the_paper=_merges_like_the_paper,
    follows_oscillators=True,
    variables=("x",),
)
MODELS = (PESKIN,)
