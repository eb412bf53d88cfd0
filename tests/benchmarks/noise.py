"""Kicks, losses and uneven delays; and Brunel's network beside the other simulators."""

import runpy
import sys
from statistics import median

import numpy as np
from scipy import sparse

from engine import NETWORK, draws_per_firing, one_run
from kernels import REPEATS, seconds_per_draw, spread
from measuring import heading, measure, peer, row
from points import point_of
from pulsesync.kernels.common.wiring import links_of
from workflow_helpers import ROOT

BRUNEL_FILE = ROOT / "tests/helpers/brunel.py"
BRUNEL = {
    "k": 0.01,
    "leak": 1,
    "drive": -1,
    "delay": 0.075,
    "refractory": 0.1,
    "kick_rate": 400,
    "normalise": False,
}
N, INPUTS, SECOND = 12_500, 1250, 50.0  # the unit of time is 20 ms


def with_lengths(point):
    starts, targets, *_ = links_of(point, 0)
    matrix = sparse.csr_array((np.ones(len(targets)), targets, starts))
    matrix.lengths = sparse.csr_array(
        (np.random.default_rng(0).random(len(targets)), targets, starts)
    )
    return matrix


def pulses():
    heading("work", "k = -0.2", "k = 0.2")
    cells = {name: [] for name in ("loss", "jitter", "travel", "kicks")}
    for k in (-0.2, 0.2):
        plain, lossy = (
            point_of("peskin", 10**4, k, 0.5, loss=loss, **NETWORK) for loss in (0, 0.3)
        )
        costs = [
            [np.divide(*one_run(p, 50, seed)) for p in (lossy, plain)] for seed in range(REPEATS)
        ]
        cells["loss"].append(spread([a / b for a, b in costs]))
        late = {
            "jitter": point_of("peskin", 10**4, k, 0.5, jitter=0.05, **NETWORK),
            "travel": point_of(
                "peskin", None, k, 0.5, travel=0.05, delay=0.07, network=with_lengths(plain)
            ),
        }
        for name, point in late.items():
            cells[name].append(spread(draws_per_firing(point, 20) / 100))

        def per_event(size, t_max, seed, k=k):
            point = point_of("peskin", size, k, 0.5, drive=0.8, kick_rate=20, delay=0.07)
            seconds, firings = one_run(point, t_max, seed)
            return seconds / (firings + 20 * size * t_max)

        cells["kicks"].append(
            spread(
                [
                    per_event(10**5, 20, seed) / per_event(10**4, 20, seed)
                    for seed in range(2 * REPEATS)
                ]
            )
        )
    row("loss 0.3 over no loss, per pulse sent", *cells["loss"])
    row("jitter 0.05: draws per pulse", *cells["jitter"])
    row("travel up to 0.05: draws per pulse", *cells["travel"])
    row("kicks on all: time per kick and firing, N = 10⁵ over 10⁴", *cells["kicks"])


def brunel(brian2, nest):
    links = runpy.run_path(BRUNEL_FILE)["network"](N, np.random.default_rng(0))
    point = point_of("peskin", N, network=links, **BRUNEL)

    def ours(seed):
        before = seconds_per_draw()
        seconds, firings = one_run(point, SECOND, seed)
        events = firings * INPUTS + N * BRUNEL["kick_rate"] * SECOND
        return seconds, firings / N, seconds / events / ((before + seconds_per_draw()) / 2)

    seconds, rates, draws = zip(*map(ours, range(REPEATS)), strict=True)
    heading("simulator", "seconds per simulated second", "Hz", "ours is faster by")
    row("pulsesync", f"{median(seconds):.2f}", f"{median(rates):.1f}", "")
    for name, python, script, length in (
        ("Brian2, C++ standalone", brian2, "brian2_brunel.py", 1.0),
        ("NEST, precise", nest, "nest_brunel.py", 0.1),
    ):
        if python:
            pairs = [(*peer(python, script, length), ours(seed)[0]) for seed in range(3)]
            theirs, hertz, _ = map(median, zip(*pairs, strict=True))
            row(name, f"{theirs:.1f}", f"{hertz:.1f}", spread([a / b for a, _, b in pairs], ".1f"))
    program = (
        f"import pulsesync; print(pulsesync.outcomes('peskin', {N}, {SECOND}, "
        f"network={str(BRUNEL_FILE)!r}, **{BRUNEL})['rate'].item() * {SECOND})"
    )
    usage = measure([sys.executable, "-c", program])
    print(
        f"\nDraws per pulse or kick: {spread(draws)}; a draw is {seconds_per_draw() * 1e9:.1f} ns."
    )
    print(
        f"A whole call, with its network: {float(usage.output.split()[-1]):.1f} Hz late, "
        f"{usage.peak_mb:.0f} MB."
    )
