"""The history of one small run, for the picture that opens the report."""

from itertools import takewhile

import numpy as np
import pandas as pd

from pulsesync.models.reference import firings
from pulsesync.point import Point

EXAMPLE = Point("scrambler", N=40, k=1.0, leak=0.0)
T_MAX = 12.0


def example_run() -> pd.DataFrame:
    """One row per cluster that ever existed. ``parent`` is the cluster it merged into, or -1."""
    clusters = [{"size": 1, "born": 0.0, "parent": -1} for _ in range(EXAMPLE.N)]
    alive = np.arange(EXAMPLE.N)
    for firing in takewhile(lambda f: f.t <= T_MAX, firings(EXAMPLE, np.random.default_rng(0))):
        members = [alive[firing.firer], *alive[firing.joined]]
        merged = members[0]
        if len(members) > 1:
            merged = len(clusters)
            clusters.append({"size": int(firing.sizes[-1]), "born": firing.t, "parent": -1})
            for member in members:
                clusters[member]["parent"] = merged
        alive = np.append(alive[~np.isin(alive, members)], merged)
    return pd.DataFrame(clusters).rename_axis("cluster").reset_index().assign(**EXAMPLE._asdict())
