"""All that the theories say of one point."""

from collections.abc import Sequence

import numpy as np

from pulsesync.models.model import Point
from pulsesync.models.observables import CUT_ORDERS, SMALL_SIZES
from pulsesync.theory import catalogue
from pulsesync.theory.curves import Question
from pulsesync.theory.names import MAIN_THEORY, PRINTED_M4

# Moments beyond the fourth bound how much of M2 to M4 sits in clusters too rare to sample.
HIGHEST_ORDER = 12


def _theory_key(point: Point) -> str:
    return point.model.name if point.model.has_theory(point) else ""


def predictions(
    point: Point, theory: str, times: np.ndarray, max_size: int, max_order: int
) -> dict[str, np.ndarray]:
    model, question = _theory_key(point), Question(times, point.values, max_size, max_order)
    columns = catalogue.columns(catalogue.solve(model, theory, question))
    if not model and not point.model.response and theory != PRINTED_M4:
        columns |= {
            name: np.full(len(times), np.nan)
            for name in catalogue.FURTHER.get(point.model.name, ())
        }
    if theory in catalogue.THEORIES.get(model, ()) and theory != PRINTED_M4:
        columns |= {name: of(question) for name, of in catalogue.FURTHER.get(model, {}).items()}
        if point.model.cuts and model in catalogue.CUT_MOMENTS:
            cuts = point.model.cuts(point, times)
            moments = catalogue.CUT_MOMENTS[model](question, cuts, CUT_ORDERS.values())
            columns |= zip(CUT_ORDERS, moments, strict=True)
    return columns


def theory_record(
    point: Point, times: np.ndarray, size_times: Sequence[float], max_size: int
) -> dict[str, np.ndarray]:
    """Curves are named "theory/column". Another theory is left out if it says the very same."""
    model = _theory_key(point)
    main = predictions(point, MAIN_THEORY, times, SMALL_SIZES, HIGHEST_ORDER)
    record = {f"{MAIN_THEORY}/{name}": values for name, values in main.items()}
    solvers = catalogue.THEORIES.get(model, {})
    for theory in (name for name in solvers if solvers[name] is not solvers[MAIN_THEORY]):
        other = predictions(point, theory, times, SMALL_SIZES, HIGHEST_ORDER)
        if any(values.tobytes() != main[name].tobytes() for name, values in other.items()):
            record |= {f"{theory}/{name}": values for name, values in other.items()}
    question = Question(np.array(size_times), point.values, max_size, 2)
    if size_times:
        record["densities"] = catalogue.solve(model, MAIN_THEORY, question).densities
    laws = catalogue.LAWS.get(model, {})
    record |= {name: np.array([law(question)]) for name, law in laws.items()}
    return record
