"""Single small runs of the config's own models, for the pictures of their dynamics."""

import math
from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import Any

import numpy as np

from pulsesync.config.schema import Sweep
from pulsesync.kernels import reference
from pulsesync.models.point import Point
from pulsesync.networks import kinds
from pulsesync.storage.columns import Part

MERGING_T_MAX = 12.0
MERGING_COLUMNS = {"cluster": int, "size": int, "born": float, "parent": int}
MAX_EXAMPLES = 3
MAX_ROWS, MAX_FIRINGS = 100, 20_000  # drawn in one raster
MAX_T, SNAPSHOTS = 1000.0, 4


def merging(point: Point) -> Iterator[Part]:
    """One row per cluster that ever existed. ``parent`` is the cluster it merged into, or -1."""
    clusters = [{"size": 1, "born": 0.0, "parent": -1} for _ in range(point.N)]
    alive = np.arange(point.N)
    history = zip(reference.firings(point, np.random.default_rng(0)), range(MAX_FIRINGS), strict=False)
    for firing, _ in takewhile(lambda pair: pair[0].t <= MERGING_T_MAX, history):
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
    """At the largest N: from many late clusters to few, and a lattice if there is one."""
    ranked = sorted(points, key=lambda point: (-point.N, -np.nan_to_num(clusters[point])))
    ranked = [p for p in ranked if p.N == ranked[0].N or kinds.kind_of(p.values.get("network", kinds.ALL)) == kinds.GIVEN]
    shares = (0.1, 0.5, 0.9)[:MAX_EXAMPLES]
    chosen = list(dict.fromkeys(ranked[round(share * (len(ranked) - 1))] for share in shares))
    lattices = [point for point in ranked if _is_lattice(point)]
    if lattices and not any(map(_is_lattice, chosen)):
        chosen.insert(1, lattices[len(lattices) // 2])
    return chosen


def _is_lattice(point: Point) -> bool:
    return point.values.get("network") == kinds.LATTICE


def _by_reference(point: Point, t_max: float) -> tuple[np.ndarray, np.ndarray]:
    """Oscillators are numbered so that the members of each cluster are neighbours."""
    members = [[index] for index in range(point.N)]
    rows: list[tuple[float, int]] = []
    history = reference.firings(point, np.random.default_rng(0))
    for firing in takewhile(lambda f: f.t <= t_max and len(rows) < MAX_FIRINGS, history):
        group = [firing.firer, *np.flatnonzero(firing.joined)]
        merged = [oscillator for index in group for oscillator in members[index]]
        members = [*(own for index, own in enumerate(members) if index not in group), merged]
        rows += [(firing.t, oscillator) for oscillator in merged]
    leak = point.values.get("leak", 0.0)
    period = -math.log1p(-leak) / leak if leak else 1.0
    while len(members) == 1 and rows[-1][0] + period <= t_max and len(rows) < MAX_FIRINGS:
        t = rows[-1][0] + period  # one cluster goes on firing by itself
        rows += [(t, oscillator) for oscillator in members[0]]
    place = np.argsort([oscillator for own in members for oscillator in own])
    return np.array([t for t, _ in rows]), place[np.array([who for _, who in rows], int)]


def dynamics(sweep: Sweep, point: Point) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """The firings of seed 0, and on a lattice its phases at a few times."""
    t_max, phases = min(sweep.t_max, MAX_T), None
    if point.model.general:
        from pulsesync.kernels.peskin import history

        t_max = min(t_max, 5e6 / point.N)
        times = t_max * np.array([1 / 27, 1 / 9, 1 / 3, 1])[-SNAPSHOTS:]
        t, who, states, _ = history(point, 0, times, with_phases=_is_lattice(point))
        if len(states):
            oscillators = np.tile(np.arange(point.N), len(times))
            phases = {"t": np.repeat(times, point.N), "oscillator": oscillators, "phase": states.ravel()}
    else:
        t, who = _by_reference(point, t_max)
    shown = np.flatnonzero(who < MAX_ROWS)[:MAX_FIRINGS]
    return {"t": t[shown], "oscillator": who[shown]}, phases
