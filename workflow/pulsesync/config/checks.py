"""Try a sweep's response, measure and theory before any job, so that mistakes show at once."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import returned
from pulsesync.models.files import Files
from pulsesync.models.model import Point
from pulsesync.run_outcomes import AS_ONE, MEASURED
from pulsesync.storage.fingerprint import bytes_digest, digest
from pulsesync.user_code.function import MEASURE, THEORY, OwnFunction
from pulsesync.user_code.trials import Facts, Tried

MAX_TRIAL_SECONDS = 3  # a longer run is not made just to try a measure


def _facts(found: dict[str, np.ndarray]) -> Facts:
    content = bytes_digest(*(array.tobytes() for array in found.values()))
    return {"dimensions": {name: array.ndim for name, array in found.items()}, "digest": content}


def _try_response(own: OwnFunction, points: list[Point], files: Files) -> None:
    def attempt() -> tuple[Facts, dict[str, str]]:
        from pulsesync.kernels.responses.checking import check

        check(points, before_any_job=True)
        return {}, {}

    files.trials.of(own, digest([point.stream_name for point in points]), attempt)


def _try_measure(own: OwnFunction, point: Point, t_max: float, files: Files) -> Tried:
    def attempt() -> tuple[Facts, dict[str, str]]:
        if point.model.cost(point, t_max, 1).seconds > MAX_TRIAL_SECONDS:
            return {}, {}
        import pandas as pd

        from pulsesync.kernels.general.listing import Lister

        firings = pd.DataFrame(Lister(point, np.array([t_max])).history(0).columns)
        at = f"{point}, seed 0"
        result, data = own.call([firings], point.arguments | {"t_max": t_max}, at)
        return _facts(
            returned.measures(own, result, [*point.labels, *point.model.observables], at)
        ), data

    return files.trials.of(own, [point.stream_name, point.series, t_max], attempt)


def _try_theory(own: OwnFunction, point: Point, times: Sequence[float], files: Files) -> Tried:
    def attempt() -> tuple[Facts, dict[str, str]]:
        given = point.arguments | {"t": np.array(times), "t_max": times[-1]}
        result, data = own.call([], given, str(point))
        return _facts(
            returned.predictions(own, result, point.model.observables, len(times), str(point))
        ), data

    return files.trials.of(own, [point.N, point.series, times], attempt)


def _refuse_predictions_of_nothing(point: Point, theory: Tried, measure: Tried | None) -> None:
    if measure and not measure.facts:
        return  # its names are not known yet
    numbers = [AS_ONE, "t_sync", *(MEASURED if point.model.general else MEASURED[:2])]
    known = dict.fromkeys(point.model.observables, 1) | dict.fromkeys(numbers, 0)
    known |= measure.facts["dimensions"] if measure else {}
    for name, dimensions in theory.facts["dimensions"].items():
        if name not in known:
            try:
                advice = f"Write {values.choice(name, known, 'observable or measure')}."
            except PulsesyncError as error:
                advice = str(error)
            raise theory.own.refusal(f"predicts {name}, which is not measured. {advice}")
        if dimensions > known[name]:
            raise theory.own.refusal(f"gave an array for {name}. Give one number.")


def try_functions(
    points: list[Point], times: Sequence[float], files: Files
) -> dict[tuple[str, str], Tried]:
    """The measure and the theory, by the model's name and their role."""
    tried = {}
    for model, group in groupby(points, lambda point: point.model):
        own = list(group)
        if model.response and model.response.given:  # a job's plan has been through this
            _try_response(model.response, own, files)
        cheapest = min(own, key=lambda point: point.model.cost(point, times[-1], 1).seconds)
        if model.measure:
            tried[model.name, MEASURE] = _try_measure(model.measure, cheapest, times[-1], files)
        if model.theory:
            theory = tried[model.name, THEORY] = _try_theory(model.theory, own[0], times, files)
            _refuse_predictions_of_nothing(own[0], theory, tried.get((model.name, MEASURE)))
    return tried
