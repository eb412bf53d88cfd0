"""Models with a state: CUBA and COBA of Brette and others (2007), AdEx, and alpha pulses."""

import math
import tracemalloc
from statistics import median

import numpy as np
from scipy import sparse

from engine import draws_per_firing, one_run
from kernels import REPEATS, spread
from measuring import heading, peer, row
from points import point_of
from state_models import Alpha, Conductances, Currents

N, DEGREE, SECOND = 4000, 80, 50.0  # the unit of time is 20 ms


class AdEx:
    """COBA with the upswing and adaptation of Brette and Gerstner (2005). x is in 10 mV."""

    STATE = {"x": 0.0, "up": 0.0, "down": 0.0, "w": 0.0}
    THRESHOLD = 2.0

    def flow(x, up, down, w, drive):
        own = drive - x + 0.2 * math.exp((x - 1) / 0.2) - w
        return own + up * (6 - x) + down * (x + 2), -up / 0.25, -down / 0.5, (0.13 * x - w) / 7.2

    def respond(x, up, down, w, excitation, inhibition):
        return x, up + excitation, down + inhibition, w

    def fire(up, down, w):
        return 0.0, up, down, w + 0.27


NETWORKS = {
    "CUBA": (Currents, 1.1, 0.162, -0.9, {}),
    "COBA": (Conductances, 2.0, 0.6, -6.7, {}),
    "AdEx": (AdEx, 2.0, 0.6, -6.7, {"scatter": 0.5}),
}


def point_for(name, size=N, **parameters):
    model, drive, excitation, inhibition, start = NETWORKS[name]
    links = sparse.random_array((size, size), density=DEGREE / size, rng=0, format="coo")
    source, target = (ends[links.row != links.col] for ends in links.coords)
    weights = np.where(source < 0.8 * size, excitation, inhibition)
    links = sparse.csr_array((weights, (source, target)), (size, size))
    rules = {"drive": drive, "refractory": 0.25, "normalise": False}
    return point_of(model, size, network=links, **rules | start | parameters)


def brette(brian2, nest):
    heading("network", "other", "its seconds", "its Hz", "our seconds", "our Hz", "faster by")
    for name, other, python, script, arguments in (
        ("CUBA", "Brian2, exact steps", brian2, "brian2_brette.py", (4, "CUBA", "exact")),
        ("CUBA", "NEST, precise", nest, "nest_brette.py", (1, "CUBA")),
        ("COBA", "Brian2, Runge and Kutta", brian2, "brian2_brette.py", (2, "COBA", "rk4")),
        ("COBA", "NEST", nest, "nest_brette.py", (0.5, "COBA")),
        ("AdEx", "Brian2, Runge and Kutta", brian2, "brian2_brette.py", (2, "AdEx", "rk4")),
    ):
        point, length, runs = point_for(name), arguments[0], []
        for seed in range(3):
            theirs = peer(python, script, *arguments) if python else (np.nan, np.nan)
            seconds, firings = one_run(point, length * SECOND, seed)
            runs.append((*theirs, seconds / length, firings / N / length))
        cells = (f"{median(column):.3g}" for column in zip(*runs, strict=True))
        row(name, other, *cells, spread([run[0] / run[2] for run in runs], ".2f"))


def _peak_bytes(point):
    tracemalloc.start()
    one_run(point, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling():
    print()
    heading("work", "measured")
    small, large = point_for("CUBA"), point_for("CUBA", 10 * N)
    for name, length in (("CUBA", 2), ("COBA", 0.5), ("AdEx", 0.5)):
        draws = draws_per_firing(point_for(name), length * SECOND) / DEGREE
        row(f"{name}: draws per pulse", spread(draws, ".1f"))
    costs = [
        [np.divide(*one_run(point, SECOND, seed)) for point in (large, small)]
        for seed in range(REPEATS)
    ]
    row("CUBA, ten times the size: time per pulse", spread([a / b for a, b in costs]))
    row("the same: memory of a run", f"{_peak_bytes(large) / _peak_bytes(small):.1f}")
    for size in (10**3, 10**4, 10**5):
        point = point_of(Alpha, size, 0.4, drive=1.3)
        row(
            f"alpha on all, N = {size}: draws per firing",
            spread(draws_per_firing(point, max(4e5 / size, 2)), ".0f"),
        )
