"""Try a sweep's response, measure and theory before any job, so that mistakes show at once."""

import warnings
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import returned
from pulsesync.models.as_state import as_state, needs_a_state
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import population_column
from pulsesync.run_outcomes import AS_ONE
from pulsesync.storage.fingerprint import digest
from pulsesync.theory.users import users_predictions
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.probing import rounded_digest
from pulsesync.user_code.roles import MEASURE, THEORY
from pulsesync.user_code.trials import Attempt, Call, Facts, Trials, Tried
from pulsesync.user_code.usage import Usage

MAX_TRIAL_SECONDS, MAX_TRIAL_FIRINGS = 3, 2e6  # a longer run is not made just to try a measure
MIN_MADE_UP_FIRINGS = 1000


class Checked(NamedTuple):
    tried: Tried
    usage: Usage  # at this point


def _facts(found: dict[str, np.ndarray]) -> Facts:
    return {
        "dimensions": {name: array.ndim for name, array in found.items()},
        "unknown": [name for name, array in found.items() if np.isnan(array).all()],
        "digest": digest(sorted((name, rounded_digest(array)) for name, array in found.items())),
    }


def _try_response(response: UserFunction, points: list[Point], trials: Trials) -> None:
    def attempt(_: Call) -> Facts:
        from pulsesync.kernels.responses.checking import check

        check(points, before_any_job=True)
        return {}

    trials.once(response, digest([point.stream_name for point in points]), attempt)


def _try_state(model: UserFunction, points: list[Point], trials: Trials) -> None:
    """Also tells the model what its runs will cost."""

    def attempt(_: Call) -> Facts:
        from pulsesync.kernels.state.simulator import trial_of

        return {point.stream_name: trial_of(as_state(point))._asdict() for point in points}

    question = digest([(point.stream_name, point.run_identity) for point in points])
    points[0].model.tried.update(trials.once(model, question, attempt).facts)


def _measured(point: Point, t_max: float, firings: dict[str, np.ndarray], call: Call) -> Facts:
    import pandas as pd

    assert point.model.measure
    at = f"{point}, seed 0"
    firings = firings | population_column(point, firings["oscillator"])
    result = call([pd.DataFrame(firings)], point.arguments | {"t_max": t_max}, at)
    return _facts(returned.measures(point.model.measure, result, point, at))


def _on_made_up_firings(point: Point, t_max: float) -> Attempt:
    """These cost no simulation, and stay the same when a sweep grows."""

    def attempt(call: Call) -> Facts:
        rng, count = np.random.default_rng(0), max(MIN_MADE_UP_FIRINGS, 2 * point.N)
        firings = {
            "t": np.sort(t_max * rng.random(count)),
            "oscillator": rng.permutation(count) % point.N,
        }
        try:
            with warnings.catch_warnings(action="ignore"):
                return _measured(point, t_max, firings, call)
        except PulsesyncError:  # a good measure may need the firings of a real run
            return {}

    return attempt


def _on_a_run(point: Point, t_max: float) -> Attempt:
    def attempt(call: Call) -> Facts:
        from pulsesync.kernels.listing import Lister

        return _measured(point, t_max, Lister(point, np.array([t_max])).history(0).columns, call)

    return attempt


def _larger(one: Usage, other: Usage) -> Usage:
    return Usage(*map(max, one, other))


def _try_measure(
    measure: UserFunction, points: list[Point], t_max: float, trials: Trials
) -> tuple[dict[Point, Checked], Facts]:
    """With what is known of its result. Its cost is that of the largest run which is quick."""
    tried = {
        point: trials.of(
            measure,
            point.N,
            measure.arguments(point.arguments),
            t_max,
            _on_made_up_firings(point, t_max),
        )
        for point in points
    }
    firings = {point: point.model.firings(point, t_max) for point in points}
    quick = [p for p in points if p.model.cost(p, t_max, 1).seconds <= MAX_TRIAL_SECONDS]
    if not quick:
        return {point: Checked(trial, trial.usage) for point, trial in tried.items()}, {}
    small = [point for point in quick if firings[point] <= MAX_TRIAL_FIRINGS]
    run = max(small, key=firings.__getitem__) if small else min(quick, key=firings.__getitem__)
    real = trials.once(
        measure, [run.stream_name, run.run_identity, tried[run].identity], _on_a_run(run, t_max)
    )
    checked = {}
    for point, trial in tried.items():
        scale, (mem_mb, seconds, start_seconds) = firings[point] / firings[run], real.usage
        scaled = Usage(mem_mb * max(scale, 1), seconds * scale, start_seconds)
        checked[point] = Checked(trial, _larger(trial.usage, scaled))
    return checked, real.facts


def _try_theory(
    theory: UserFunction, points: list[Point], times: Sequence[float], trials: Trials
) -> Checked:
    """Its cost is the greater of those at the first and the last point."""

    def at(point: Point) -> Attempt:
        return lambda call: _facts(users_predictions(point, call, np.array(times)))

    first, last = points[0], points[-1]
    tried = trials.of(theory, first.N, theory.arguments(first.arguments), times, at(first))
    question = [tried.identity, theory.arguments(last.arguments)]
    costliest = tried if question[1] == tried.arguments else trials.once(theory, question, at(last))
    return Checked(tried, _larger(tried.usage, costliest.usage))


def _refuse_predictions_of_nothing(point: Point, theory: Tried, measured: dict[str, int]) -> None:
    """``measured`` has the dimensions of the user's measures."""
    numbers = [AS_ONE, "t_sync", *point.model.measures]
    known = dict.fromkeys(point.model.observables, 1) | dict.fromkeys(numbers, 0) | measured
    for name, dimensions in theory.facts["dimensions"].items():
        if name not in known:
            try:
                advice = f"Write {values.choice(name, known, 'observable or measure')}."
            except PulsesyncError as error:
                advice = str(error)
            raise theory.function.refusal(f"predicts {name}, which is not measured. {advice}")
        if dimensions > known[name]:
            raise theory.function.refusal(f"gave an array for {name}. Give one number.")
        if dimensions < known[name] and name not in theory.facts["unknown"]:
            raise returned.one_number_for_samples(theory.function, name)


def try_functions(
    points: list[Point], times: Sequence[float], trials: Trials
) -> dict[tuple[Point, str], Checked]:
    """The measure and the theory of each point, by their role."""
    checked: dict[tuple[Point, str], Checked] = {}
    for model, group in groupby(points, lambda point: point.model):
        of_model, measured = list(group), Facts(dimensions={})
        if model.response and (model.state or needs_a_state(of_model[0])):
            _try_state(model.response, of_model, trials)
        elif model.response and model.response.loaded_here:  # a job's plan has been through this
            _try_response(model.response, of_model, trials)
        if model.measure:
            by_point, measured = _try_measure(model.measure, of_model, times[-1], trials)
            checked |= {(point, MEASURE): by_point[point] for point in of_model}
        if model.theory:
            theory = _try_theory(model.theory, of_model, times, trials)
            checked |= {(point, THEORY): theory for point in of_model}
            if measured and theory.tried.facts:  # otherwise the measure's names are not known yet
                _refuse_predictions_of_nothing(of_model[0], theory.tried, measured["dimensions"])
    return checked
