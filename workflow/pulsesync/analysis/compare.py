"""Join the summaries of the simulations with the theory, into the rows of the result tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from pulsesync.analysis import (
    boundary_rows,
    effects,
    growth,
    hysteresis,
    outcomes,
    point_rows,
    predictions,
    theory_rows,
    user_measures,
)
from pulsesync.analysis.point_result import PointResult
from pulsesync.run_outcomes import USERS, public_name, unclashing
from pulsesync.storage.columns import Part
from pulsesync.storage.entries import from_numbers
from pulsesync.storage.tables import T_SYNC
from pulsesync.theory.steady.found import LOCATED

Rows = Iterator[Part]


def _grouped(
    points: Iterable[PointResult], key: Callable[[PointResult], Any]
) -> dict[Any, list[PointResult]]:
    groups = defaultdict(list)
    for result in points:
        groups[key(result)].append(result)
    return groups


def _section_key(result: PointResult) -> tuple[str, str]:
    return result.sweep.name, result.point.model.name


def _series_key(result: PointResult) -> tuple[object, ...]:
    """The same for points that differ only in N, and were sampled alike."""
    return *_section_key(result), result.point.series, result.sweep.t_max


def _derived(result: PointResult) -> Part:
    """Empty cells for the parameters that follow from others."""
    return dict.fromkeys(result.sweep.derived(result.point.model))


class Comparison:
    """Each method gives the rows of a table, in the order of the points, as they are read."""

    def __init__(self, points: Sequence[PointResult], point_columns: Iterable[str]) -> None:
        keys = (key for result in points for key in (*result.numbers, *result.distributions))
        self.users_measures = [key.removeprefix(USERS) for key in dict.fromkeys(keys)]
        self._points, self._column = points, cache(partial(unclashing, taken=list(point_columns)))
        self._series = _grouped(points, _series_key)
        self._sections = list(_grouped(points, _section_key).values())

    def _labelled(self, result: PointResult, row: Part) -> Part:
        if isinstance(row.get("outcome"), str):
            row = row | {"outcome": public_name(row["outcome"], self.users_measures)}
        return result.labels | {self._column(name): value for name, value in row.items()}

    def _of_points(self, rows: Callable[[PointResult], Iterable[Part]]) -> Rows:
        return (row for result in self._points for row in rows(result))

    def _theories(self, main: bool) -> Iterator[tuple[PointResult, str]]:
        for result in self._points:
            names = result.theory_names
            yield from ((result, name) for name in names if (name == result.main_theory) == main)

    @cached_property
    def _verdicts(self) -> dict[tuple[PointResult, str], list[Part]]:
        alike = _grouped(self._points, lambda result: result.point.series)
        found: dict[tuple[PointResult, str], list[Part]] = {}
        for series in self._series.values():
            others = [other for other in alike[series[0].point.series] if other not in series]
            for theory in dict.fromkeys(name for one in series for name in one.theory_names):
                rows = theory_rows.verdicts(series, others, theory)
                found |= {(one, theory): own for one, own in zip(series, rows, strict=True)}
        return found

    @cached_property
    def _effects(self) -> list[tuple[list[Part], list[Part]]]:
        """With the changes, for each sweep and model."""
        found = []
        for points in self._sections:
            axes, derived = points[0].sweep.axes_of(points[0].point.model), _derived(points[0])
            labels, summaries = [p.labels for p in points], [p.summary for p in points]
            rows = effects.effects(axes, labels, summaries)
            changes = effects.changes(axes, labels, summaries, rows)
            shared = labels[0] | dict.fromkeys(axes) | derived
            found.append(([shared | row for row in rows], [row | derived for row in changes]))
        return found

    def verdicts(self, main: bool) -> Rows:
        for result, theory in self._theories(main):
            yield from (self._labelled(result, row) for row in self._verdicts[result, theory])

    def comparison(self, main: bool) -> Rows:
        for result, theory in self._theories(main):
            yield theory_rows.comparison(result, self._series[_series_key(result)][-1], theory)

    def counts(self, kind: str) -> Rows:
        for result in self._points:
            yield from (self._labelled(result, row) for row in point_rows.counts(kind, result))

    def outcomes(self) -> Rows:
        for result in self._points:
            rows = outcomes.rows(
                result.summary,
                result.sweep.seeds,
                (*result.point.model.by_population, *result.numbers),
            )
            yield from (self._labelled(result, row) for row in rows)

    def predictions(self) -> Rows:
        for points in _grouped(self._points, lambda result: result.sweep.name).values():
            yield from (self._labelled(*pair) for pair in predictions.rows(points))

    def steady_states(self) -> Rows:
        for result in self._points:
            for state in result.steady.states if result.steady else ():
                yield self._labelled(result, state.columns(result.point.model.populations))

    def no_steady_states(self) -> Rows:
        for result in self._points:
            if result.steady and not result.steady.states:
                yield self._labelled(result, {"reason": result.steady.obstacle})

    def onsets(self) -> Rows:
        for result in (result for result in self._points if LOCATED in result.theory):
            for name, (estimate, frequency) in from_numbers(result.theory[LOCATED]).items():
                row = {"parameter": name, "estimate": estimate, "frequency": frequency}
                empty = dict.fromkeys([*result.sweep.moving_with(name), result.point.model.stage])
                yield self._labelled(result, row) | empty

    def sync_growth(self) -> Rows:
        for series in _grouped(self._points, lambda result: _series_key(result)[:-1]).values():
            medians = np.array([result.summary.estimates[T_SYNC] for result in series])
            if len(series) > 1 and (medians[:, 0] > 0).any():
                N = np.array([result.point.N for result in series], float)
                t_max = np.array([result.sweep.t_max for result in series])
                yield series[-1].labels | growth.fit_growth(N, medians, t_max)

    def mean_field_end(self) -> Rows:
        ends: dict[PointResult, Part] = {}
        for series in self._series.values():
            ends |= zip(series, theory_rows.end_rows(series), strict=False)
        return (result.labels | ends[result] for result in self._points if result in ends)

    def boundaries(self) -> Rows:
        for first, row in boundary_rows.rows(self._points):
            own = {self._column(name): value for name, value in row.items()}
            yield first.labels | own | dict.fromkeys(first.sweep.moving_with(row["parameter"]))

    def hysteresis(self) -> Rows:
        for points in self._sections:
            for result, row in hysteresis.rows(points):
                yield self._labelled(result, row) | {result.point.model.stage: None}

    def tables(self) -> dict[str, Iterable[Part]]:
        return {
            "verdicts": self.verdicts(main=True),
            "verdicts_alternatives": self.verdicts(main=False),
            "comparison": self.comparison(main=True),
            "comparison_alternatives": self.comparison(main=False),
            "fates": self.counts("fate"),
            "patterns": self.counts("pattern"),
            "distributions": self._of_points(user_measures.distribution_rows),
            "decay_rates": self._of_points(point_rows.decay_rates),
            "synchrony": self._of_points(point_rows.shares_synchronised),
            "sync_medians": self._of_points(point_rows.sync_medians),
            "size_distributions": self._of_points(point_rows.size_distributions),
            "outcomes": self.outcomes(),
            "predictions": self.predictions(),
            "steady_states": self.steady_states(),
            "no_steady_states": self.no_steady_states(),
            "onsets": self.onsets(),
            "effects": (row for rows, _ in self._effects for row in rows),
            "changes": (row for _, rows in self._effects for row in rows),
            "sync_growth": self.sync_growth(),
            "boundaries": self.boundaries(),
            "hysteresis": self.hysteresis(),
            "mean_field_end": self.mean_field_end(),
        }
