"""Single small runs of the config's own models, for the pictures of their dynamics."""

from collections.abc import Iterator, Mapping
from itertools import islice, takewhile

import numpy as np

from pulsesync.config.schema import Sweep
from pulsesync.kernels.plain import paper as reference
from pulsesync.models.model import Point
from pulsesync.storage.columns import Part

MERGING_T_MAX = 12.0
MERGING_COLUMNS = {"cluster": int, "size": int, "born": float, "parent": int}
QUANTILES = (0.1, 0.5, 0.9)
MAX_ROWS, FIRINGS_PER_STRETCH = 100, 6
MAX_FIRINGS, MAX_SECONDS = 5000, 2.0
SNAPSHOTS = (1 / 64, 1 / 16, 1 / 4, 1)  # of the run


def merging(point: Point) -> Iterator[Part]:
    """One row per cluster that ever existed. ``parent`` is the cluster it merged into, or -1."""
    clusters = [{"size": 1, "born": 0.0, "parent": -1} for _ in range(point.N)]
    alive = np.arange(point.N)
    history = islice(reference.firings(point, np.random.default_rng(0)), MAX_FIRINGS)
    for firing in takewhile(lambda firing: firing.t <= MERGING_T_MAX, history):
        members = [alive[firing.firer], *alive[firing.joined]]
        merged = members[0]
        if len(members) > 1:
            merged = len(clusters)
            clusters.append({"size": int(firing.sizes[-1]), "born": firing.t, "parent": -1})
            for member in members:
                clusters[member]["parent"] = merged
        alive = np.append(alive[~np.isin(alive, members)], merged)
    return ({"cluster": index, **row, **point.labels} for index, row in enumerate(clusters))


def typical(points: list[Point], clusters: Mapping[Point, float]) -> list[Point]:
    """Each series at its largest N: from many late clusters to few, and any square."""
    largest = {point.series: point for point in points}.values()
    ranked = sorted(largest, key=lambda point: -np.nan_to_num(clusters[point]))
    chosen = list(dict.fromkeys(ranked[round(share * (len(ranked) - 1))] for share in QUANTILES))
    squares = [point for point in ranked if point.model.layout(point) == "square"]
    if squares and not set(squares) & set(chosen):
        chosen.append(squares[len(squares) // 2])
    return chosen


def _raster(t: np.ndarray, who: np.ndarray, in_place: bool) -> dict[str, np.ndarray]:
    """The first and the last firings of the first oscillators."""
    t, who = t[who < MAX_ROWS], who[who < MAX_ROWS]
    rows = np.arange(who.max(initial=0) + 1)
    if not in_place:  # so that those who end up firing together are neighbours
        latest = np.zeros(len(rows))
        np.maximum.at(latest, who, t)
        rows = np.argsort(np.argsort(latest, kind="stable"))
    count, at_end = FIRINGS_PER_STRETCH * len(rows), np.zeros(len(t), bool)
    shown = ~at_end
    if len(t) > 3 * count:
        at_end = t >= t[-count]
        shown = at_end | (t <= t[count])
    return {
        "t": t[shown],
        "oscillator": who[shown],
        "raster_row": rows[who[shown]],
        "raster_end": at_end[shown],
    }


def dynamics(sweep: Sweep, point: Point) -> tuple[Part, Part | None]:
    """Some firings of one run, and on a square its phases at a few times."""
    layout, phases = point.model.layout(point), None
    if point.model.general:
        from pulsesync.kernels.general.simulator import history

        t_max = sweep.t_max
        while point.model.cost(point, t_max, 1).seconds > MAX_SECONDS and t_max > 0.01:
            t_max /= 2
        times = t_max * np.array(SNAPSHOTS)
        t, who, states, _ = history(point, 0, times, with_phases=layout == "square")
        if len(states):
            oscillators = np.tile(np.arange(point.N), len(times))
            phases = {
                "t": np.repeat(times, point.N),
                "oscillator": oscillators,
                "phase": states.ravel(),
            }
    else:
        run = islice(reference.by_oscillator(point, np.random.default_rng(0)), MAX_FIRINGS)
        rows = [(t, i) for t, group in takewhile(lambda f: f[0] <= sweep.t_max, run) for i in group]
        t, who = np.array([t for t, _ in rows]), np.array([i for _, i in rows], int)
    return _raster(t, who, bool(layout)), phases
