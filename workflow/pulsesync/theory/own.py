"""The user's own theory."""

import numpy as np

from pulsesync.models import returned
from pulsesync.models.model import Point
from pulsesync.user_code.trials import Tried


def own_predictions(point: Point, theory: Tried, times: np.ndarray) -> dict[str, np.ndarray]:
    given = point.arguments | {"t": times.copy(), "t_max": float(times[-1])}
    result = theory.call([], given, str(point))
    return returned.predictions(theory.own, result, point.model.observables, len(times), str(point))
