"""The known models. Importing this does not import numba, so planning stays quick."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from pulsesync.point import Point


@dataclass(frozen=True)
class Model:
    module: str  # holds run() and the workspace function
    workspace: str
    description: str
    # Estimates, used only to size jobs.
    steps: Callable[[Point, float], float]  # firings plus absorptions up to a time
    seconds_per_step: float
    bytes_per_oscillator: Callable[[Point], float]


def _scrambler_steps(point: Point, t_max: float) -> float:
    cycles = (1 - point.leak) * t_max
    merged = -math.expm1(-cycles * point.k / (1 + point.k))
    return point.N * merged * (1 + 1 / point.k)


def _fixed_pulse_steps(point: Point, t_max: float) -> float:
    cycles = (1 - point.leak) * t_max
    growth = point.k * cycles
    return point.N * (math.log1p(growth) / point.k + growth / (1 + point.k + growth))


def _firefly_steps(point: Point, t_max: float) -> float:
    period = -math.log1p(-point.leak) / point.leak if point.leak else 1.0
    cycles = t_max / period
    coarsening = point.N * -math.expm1(-cycles * point.k) * (1 + 1 / point.k)
    # A negative leak drives clusters apart, and a share of them goes on firing for good.
    survivors = point.N * min(1.0, -point.leak / point.k) / (1 + point.k) if point.leak < 0 else 0
    return coarsening + cycles * (survivors + 10)


def _firefly_bytes(point: Point) -> float:
    # The queue holds the clusters that fire in the first lap. Leak makes them fewer or more.
    crowding = 1.0 if point.leak >= 0 else 1 - point.leak / 2
    return 9 * min(1.0, crowding / (1 + point.k)) + 16 / 255


MODELS = {
    "scrambler": Model(
        module="pulsesync.models.scrambler",
        workspace="proportional_pulse",
        description="A firing cluster of size j gives every other cluster a new random voltage "
        "and absorbs those within kj/N of threshold.",
        steps=_scrambler_steps,
        seconds_per_step=20e-9,
        bytes_per_oscillator=lambda point: 8 / 255,
    ),
    "scrambler_fixed": Model(
        module="pulsesync.models.scrambler",
        workspace="fixed_pulse",
        description="A firing cluster of any size gives every other cluster a new random voltage "
        "and absorbs those within k/N of threshold.",
        steps=_fixed_pulse_steps,
        seconds_per_step=20e-9,
        bytes_per_oscillator=lambda point: 8 / 255,
    ),
    "firefly": Model(
        module="pulsesync.models.firefly",
        workspace="workspace",
        description="A firing cluster of size j raises every other voltage by kj/N "
        "and absorbs the clusters that reach threshold.",
        steps=_firefly_steps,
        seconds_per_step=10e-9,
        bytes_per_oscillator=_firefly_bytes,
    ),
}
