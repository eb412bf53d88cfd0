"""The keys that add a perturbed copy to each run. A model has them only if its sweep sets them."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from pulsesync import limits, values
from pulsesync.models.model import Cost, Model, Point, yielding
from pulsesync.models.observables import DISTANCE
from pulsesync.run_outcomes import unclashing

CHAOS = yielding("chaos", False, values.truth, "chaos")
TWIN = yielding("twin", 0.0, partial(values.real, low=0, high=limits.MAX_DRIVE), "nudge")
SETTLING = 0.25  # of t_max, before anything is measured


def _cost(alone: Callable[[Point, float, int], Cost], point: Point, t_max: float, n: int) -> Cost:
    seconds, *memory = alone(point, t_max, n)
    chaos, twin = bool(point.setting(CHAOS)), bool(point.setting(TWIN))
    more = 8 * point.N * (len(point.model.variables) + 2) * (12 * chaos + n * twin)
    return Cost(seconds * (1 + 2 * chaos + 2 * twin) + 0.02 * chaos, *(x + more for x in memory))


def with_twins(model: Model, typed: Collection[str], arguments: Collection[str]) -> Model:
    """``arguments`` are those of the user's functions."""
    taken = {*arguments, *model.variables, *(item.name for item in model.parameters)}
    named = (replace(item, name=unclashing(item.name, taken)) for item in (CHAOS, TWIN))
    if not (added := [item for item in named if item.name in typed and model.lists_firings]):
        return model
    model = replace(model, parameters=(*model.parameters, *added), cost=partial(_cost, model.cost))
    distance = (unclashing(DISTANCE, taken),) if model.name_of(TWIN) else ()
    return replace(model, observables=model.observables + distance, shown=distance + model.shown)
