"""The general engine. Building the network is timed apart."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import pulsesync
from kernels import REPEATS, seconds_per_draw, spread
from measuring import heading, measure, row, timed
from points import history, point_of
from pulsesync.kernels.common.wiring import links_of, start_of
from pulsesync.kernels.runner import kernel_of, new_recorder
from pulsesync.models.paper import free_period
from workflow_helpers import ROOT

NETWORK = {"network": "random", "directed": True, "degree": 100, "delay": 0.07}
COUPLINGS = (-0.2, 0.2)
MIROLLO = ROOT / "config/models/mirollo.py"


def one_run(point, t_max, seed=0, outcomes=False):
    """Seconds and firings. On `all` there is nothing to build, so the time is the whole run's."""
    recorder = new_recorder(point, np.array([t_max]))
    simulator = kernel_of(point.model)(point, recorder, outcomes=outcomes)
    setting_up, _ = timed(lambda: simulator.prepare(seed, start_of(point, seed)))
    seconds, _ = timed(simulator.run)
    firings = recorder.observables[0, point.model.observables.index("fired")] * point.N
    return seconds + (setting_up if point["network"] == "all" else 0), firings


def draws_per_firing(point, t_max):
    ratios = []
    for seed in range(REPEATS):
        before = seconds_per_draw()
        seconds, firings = one_run(point, t_max, seed)
        ratios.append(seconds / firings / ((before + seconds_per_draw()) / 2))
    return np.array(ratios)


def speed():
    print(f"A draw is {seconds_per_draw() * 1e9:.1f} ns.\n")
    heading("work", *(f"k = {k}" for k in COUPLINGS))
    for N, t_max in ((10**4, 50), (10**5, 20)):
        points = (point_of("peskin", N, k, 0.5, **NETWORK) for k in COUPLINGS)
        row(
            f"draws per pulse, N = {N}", *(spread(draws_per_firing(p, t_max) / 100) for p in points)
        )
    for width in (0, 0.1):
        points = (point_of("peskin", 10**6, k, 0.5, delay=0.07, spread=width) for k in COUPLINGS)
        row(
            f"draws per firing on all, N = 10⁶, spread {width}",
            *(spread(draws_per_firing(p, 10), ".0f") for p in points),
        )


def own_model():
    heading("mirollo.py", *(f"k = {k}" for k in COUPLINGS))
    for N, t_max in ((10**4, 30), (10**5, 10)):
        cells = []
        for k in COUPLINGS:
            own, built_in = (
                point_of(MIROLLO, N, k, **NETWORK),
                point_of("peskin", N, k, 0.5, **NETWORK),
            )
            costs = [
                [np.divide(*one_run(p, t_max, seed)) for p in (own, built_in)]
                for seed in range(REPEATS)
            ]
            cells.append(spread([a / b for a, b in costs]))
        row(f"over the built-in model per pulse, N = {N}", *cells)
    points = (point_of(MIROLLO, 10**4, k, delay=0.07, spread=0.1) for k in COUPLINGS)
    row(
        "draws per firing and oscillator on all, N = 10⁴",
        *(spread(draws_per_firing(p, 1) / 10**4) for p in points),
    )


def patterns():
    """Whole calls, with their networks built, over 40 free periods.

    The difference is small beside the machine's drift, so there are many short pairs.
    """
    heading("model", "N", "settings", "outcomes over simulate: median (quartiles)")
    for model, N, seeds, pairs, given in (
        ("peskin", 100, 200, 200, {"k": 0.2}),
        ("peskin", 100, 100, 200, {"k": -0.2, "delay": 0.07}),
        ("peskin", 10**4, 2, 100, {"k": 0.2}),
        ("peskin", 10**4, 1, 100, {"k": -0.2, "delay": 0.07, "spread": 0.1}),
        ("peskin", 10**4, 1, 100, {"k": 0.2, "network": "lattice"}),
        ("peskin", 10**4, 1, 30, {"k": 0.2, **NETWORK}),
        ("firefly", 10**5, 20, 100, {"k": 0.2}),
    ):
        calls = [
            partial(function, model, N, 40 * free_period(0.5), leak=0.5, seeds=seeds, **given)
            for function in (pulsesync.outcomes, pulsesync.simulate)
        ]
        ratios = []
        for pair in range(pairs + 1):
            order = 1 if pair % 2 else -1
            ratios.append(np.divide(*[timed(call)[0] for call in calls[::order]][::order]))
        low, middle, high = np.percentile(ratios[1:], [25, 50, 75])
        row(model, N, given, f"{middle:.2f} ({low:.2f} to {high:.2f})")


def networks():
    heading("network of a million nodes", "degree", "seconds to build")
    for kind, degree in (
        ("ring", 4),
        ("lattice", 4),
        ("random", 4),
        ("small_world", 4),
        ("scale_free", 4),
        ("random", 100),
    ):
        point = point_of("peskin", 10**6, network=kind, degree=degree, directed=degree == 100)
        links_of(point.replace(N=400), 0)
        row(kind, degree, f"{timed(lambda point=point: links_of(point, 0))[0]:.2f}")
    program = f"import pulsesync; pulsesync.simulate('peskin', 1e6, [3], 0.2, 0.5, **{NETWORK})"
    print(
        "\nPeak memory at N = 10⁶ and degree 100: "
        f"{measure([sys.executable, '-c', program]).peak_mb:.0f} MB"
    )
    with tempfile.TemporaryDirectory() as folder:
        path, rng = Path(folder, "edges.csv"), np.random.default_rng(0)
        with path.open("w") as file:
            file.write("source,target,weight\n")
            for _ in range(100):
                lines = rng.integers(1, 10**6, (10**5, 3)).tolist()
                file.writelines(f"n{a},n{b},0.{w}\n" for a, b, w in lines)
        usage = measure(
            [sys.executable, "-c", f"import pulsesync; pulsesync.read_network({str(path)!r})"]
        )
    print(
        f"Reading ten million named, weighted edges: {usage.seconds:.0f} s, {usage.peak_mb:.0f} MB"
    )


def against_nest(python):
    """NEST's longest step is the delay. It needs a refractory time of a step, so both get that."""
    heading("k", "NEST, ns per pulse", "ours", "times faster", "firings", "largest difference in t")
    for k in COUPLINGS:
        point, t_max = point_of("peskin", 10**4, k, 0.5, refractory=0.07, **NETWORK), 21.0
        starts, targets, *_ = links_of(point, 0)
        voltages = start_of(point, 0)["voltages"]
        with tempfile.TemporaryDirectory() as folder:
            given, made = Path(folder, "given.npz"), Path(folder, "made.npz")
            np.savez(
                given,
                **{"leak": 0.5, "delay": 0.07, "refractory": 0.07, "step": 0.07, "t_max": t_max},
                voltages=voltages,
                sources=np.repeat(np.arange(point.N), np.diff(starts)),
                targets=targets.astype(np.int64),
                weights=k / np.bincount(targets)[targets],
            )
            pairs = []
            for _ in range(REPEATS):
                subprocess.run(
                    [python, Path(__file__).with_name("nest_network.py"), given, made],
                    check=True,
                    capture_output=True,
                )
                theirs = dict(np.load(made))
                seconds, firings = one_run(point, t_max)
                pairs.append((theirs["seconds"], seconds))
        ours, end = history(point, 0, np.array([t_max])), t_max - 0.2  # NEST reports a delay late
        both = [(t[t < end], who[t < end]) for t, who in (ours[:2], (theirs["t"], theirs["who"]))]
        (t, who), (nest_t, nest_who) = (
            (t[o], who[o]) for t, who in both for o in [np.lexsort((t, who))]
        )
        assert np.array_equal(who, nest_who)
        difference = np.abs(t - nest_t).max()
        assert difference < 1e-9
        per_pulse = (f"{median(side) / firings * 1e7:.1f}" for side in zip(*pairs, strict=True))
        row(
            k,
            *per_pulse,
            spread([a / b for a, b in pairs], ".0f"),
            f"{len(t):,}",
            f"{difference:.0e}",
        )


def workers():
    heading("simulate", "2 workers over 1")
    for model, N, seeds in (
        ("scrambler", 1000, 20_000),
        ("firefly", 1e6, 100),
        ("peskin", 1e4, 100),
    ):

        def seconds(count, model=model, N=N, seeds=seeds):
            return timed(
                lambda: pulsesync.simulate(model, N, [10], 0.5, seeds=seeds, workers=count)
            )[0]

        seconds(2)
        row(f"{model}, N = {N:g}", spread([seconds(1) / seconds(2) for _ in range(REPEATS)]))
