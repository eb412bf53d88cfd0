"""What populations and links cost, beside the same networks written without them."""

import tracemalloc

import numpy as np

import brunel
from engine import one_run
from kernels import REPEATS, spread
from measuring import heading, row, timed
from points import point_of
from pulsesync.kernels.common.wiring import links_of

SECOND = 50.0  # the unit of time is 20 ms


class Currents:
    STATE = {"x": 0.0, "up": 0.0, "down": 0.0}

    def flow(x, up, down, drive, tau=1.0, tau_up=0.25):
        return (drive - x + up + down) / tau, -up / tau_up, -down / 0.5

    def respond(x, up, down, excitation, inhibition):
        return x, up + excitation, down + inhibition


def cuba(N=4000, **inhibitory):
    populations = {"E": {"N": 4 * N // 5}, "I": {"N": N // 5, **inhibitory}}
    links = [
        {"from": name, "to": ["E", "I"], "chance": 80 / N, "weight": weight}
        for name, weight in (("E", 0.162), ("I", -0.9))
    ]
    return point_of(
        Currents, None, drive=1.1, refractory=0.25, populations=populations, links=links
    )


def peak_bytes(point):
    one_run(point, 0.1)
    tracemalloc.start()
    one_run(point, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ratios(measure, *points):
    measure(points[0], 0), measure(points[1], 0)
    return spread(
        [np.divide(*(measure(x, seed) for x in points)) for seed in range(REPEATS)], ".2f"
    )


def per_firing(t_max):
    return lambda point, seed: np.divide(*one_run(point, t_max, seed))


def costs():
    heading("work", "ratio")
    linked = point_of("peskin", None, **brunel.with_populations())
    given = brunel.NEURON | {"k": 0.01, "kick_rate": 400, "normalise": False}
    matrix = point_of("peskin", 12_500, network=brunel.network, **given)
    row(
        "Brunel's network with populations, over a matrix: a run",
        ratios(lambda point, seed: one_run(point, SECOND / 2, seed)[0], linked, matrix),
    )
    row(
        "the same: building its links",
        ratios(lambda point, seed: timed(lambda: links_of(point, seed))[0], linked, matrix),
    )
    two_sets = {"tau": 0.8, "tau_up": 0.2}
    row(
        "CUBA with two sets of constants, over one: a pulse",
        ratios(per_firing(4 * SECOND), cuba(**two_sets), cuba()),
    )
    row(
        "the same at ten times the size: memory",
        f"{peak_bytes(cuba(40_000, **two_sets)) / peak_bytes(cuba(**two_sets)):.1f}",
    )
    small, large = (
        point_of("peskin", None, **brunel.with_populations(N=N)) for N in (5000, 50_000)
    )
    row(
        "Brunel's network at ten times the size: memory",
        f"{peak_bytes(large) / peak_bytes(small):.1f}",
    )
    row("the same: bytes for a link", f"{peak_bytes(large) / large['network'].links:.1f}")
