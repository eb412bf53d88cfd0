"""One model's points in one sweep, as the claims see them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pulsesync.analysis import fates
from pulsesync.analysis.claims.claim import Part
from pulsesync.analysis.claims.regions import boxes_in
from pulsesync.analysis.studied import Studied
from pulsesync.config.axes import is_named
from pulsesync.storage.entries import Record

MAX_CELLS = 10**6


@dataclass(frozen=True, eq=False)
class Evidence:
    axes: dict[str, list[Any]]
    labels: list[dict[str, Any]]  # by point: its values on those axes that it has
    summaries: list[Record]
    n_seeds: int
    t_max: float
    general: bool = True  # clusters can part
    free_periods: Sequence[float] = ()
    uncoupled: Sequence[int] = ()
    own: Sequence[str] = ()  # the user's measures that are numbers
    laws: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)  # at each largest N
    judgements: Mapping[int, list[dict[str, Any]]] = field(default_factory=dict)
    sweep: str = ""
    model: str = ""

    def counts(self, name: str) -> np.ndarray:
        """By point: the runs with a fate or a sign."""
        return np.array([fates.count_of(summary, name) for summary in self.summaries])

    def column(self, key: str, index: int) -> np.ndarray:
        return np.array(
            [summary[key][index] if key in summary else np.nan for summary in self.summaries]
        )

    @cached_property
    def _grid(self) -> np.ndarray:
        """The point in each cell, or -1. One that lacks an axis stands at each of its values."""
        grid = np.full([len(values) for values in self.axes.values()], -1)
        places = {
            axis: {value: at for at, value in enumerate(values)}
            for axis, values in self.axes.items()
        }
        for index, own in enumerate(self.labels):
            grid[tuple(places[axis].get(own.get(axis), slice(None)) for axis in places)] = index
        return grid

    def part(self, name: str, chosen: Any, **facts: Any) -> Part:
        """``chosen`` has the numbers of its points, or a truth value for each point."""
        points = np.arange(len(self.labels))[chosen]
        labels = [self.labels[index] for index in points]
        if len(points) == len(self.labels):
            return Part(name, labels, [{}], 0, facts)
        if math.prod(map(len, self.axes.values())) > MAX_CELLS:
            return Part(name, labels, [], len(points), facts)
        grid, boxes, held = self._grid, [], set[int]()
        for cells in boxes_in(
            np.isin(grid, points), grid < 0, list(map(is_named, self.axes.values()))
        ):
            held |= set(grid[np.ix_(*cells)].ravel().tolist())
            narrowed = zip(self.axes.items(), cells, strict=True)
            boxes.append(
                {
                    axis: [values[at] for at in own]
                    for (axis, values), own in narrowed
                    if len(own) < len(values)
                }
            )
        return Part(name, labels, boxes, len(set(points.tolist()) - held), facts)

    def counted_part(self, name: str, chosen: np.ndarray, counts: np.ndarray, **facts: Any) -> Part:
        """With how many runs there are as it says: in all, and at the point with the fewest."""
        runs = {"count": int(counts[chosen].sum()), "fewest": int(counts[chosen].min())}
        return self.part(name, chosen, **runs, runs=int(chosen.sum()) * self.n_seeds, **facts)

    def extreme(
        self, chosen: np.ndarray, values: np.ndarray, pick: Callable[[Any], Any]
    ) -> dict[str, Any]:
        index = np.flatnonzero(chosen)[pick(values[chosen])]
        return {"at": self.labels[index], "value": float(values[index])}


def evidence_of(
    points: Sequence[Studied], laws: Mapping[Studied, Any], judgements: Mapping[Studied, Any]
) -> Evidence:
    sweep, model = points[0].sweep, points[0].point.model
    axes = sweep.axes_of(model)
    return Evidence(
        axes=axes,
        labels=[{axis: own.labels[axis] for axis in axes if axis in own.labels} for own in points],
        summaries=[own.summary for own in points],
        n_seeds=sweep.seeds,
        t_max=sweep.t_max,
        general=model.general,
        free_periods=[model.free_period(own.point) for own in points],
        uncoupled=[at for at, own in enumerate(points) if model.coupling(own.point) == 0],
        own=list(dict.fromkeys(name for own in points for name in own.numbers)),
        laws={at: laws[own] for at, own in enumerate(points) if own in laws},
        judgements={at: judgements[own] for at, own in enumerate(points) if judgements.get(own)},
        sweep=sweep.name,
        model=model.name,
    )
