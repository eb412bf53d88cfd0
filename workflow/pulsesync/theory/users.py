"""The user's own theory."""

import numpy as np

from pulsesync.models import returned
from pulsesync.models.model import Point
from pulsesync.user_code.trials import Call


def users_predictions(point: Point, call: Call, times: np.ndarray) -> dict[str, np.ndarray]:
    assert point.model.theory
    result = call([], point.arguments | {"t": times.copy(), "t_max": float(times[-1])}, str(point))
    return returned.predictions(
        point.model.theory, result, point.model.observables, len(times), str(point)
    )
