"""Choose the engine for ``peskin`` or a response curve whose oscillators may differ."""

from typing import Any

from pulsesync.kernels.common.simulation import Simulation
from pulsesync.kernels.general import simulator as general
from pulsesync.kernels.state import simulator as state
from pulsesync.models.as_state import as_state
from pulsesync.models.model import Point


def simulator(point: Point, *arguments: Any, **options: Any) -> Simulation:
    engine = state if (point := as_state(point)).model.state else general
    return engine.Simulator(point, *arguments, **options)
