"""The cost of the theory of steady states, and of the Lyapunov exponent."""

import json
import statistics
from functools import partial

import yaml

import pulsesync
from kernels import spread
from measuring import heading, peer, row, timed
from pipeline import launch, scratch
from points import point_of
from pulsesync.theory.steady.states import _latest, steady_states
from state_models import Alpha
from workflow_helpers import ROOT

# Brunel's neuron, with its recurrent excitation among the kicks, as one population has one k.
NEURON = {"leak": 1, "drive": -1, "refractory": 0.1, "delay": 0.075, "kick": 0.01}
BRUNEL = NEURON | {"network": "fixed_degree", "degree": 250, "k": -12.5, "kick_rate": 400 + 759}


def seconds_of(function):
    return statistics.median(timed(lambda: (_latest.clear(), function()))[0] for _ in range(5))


def against_nnmt(python):
    heading("Brunel's network", "ours", "NNMT", "ratio")
    rate_alone = partial(steady_states, point_of("peskin", 12_500, **BRUNEL), with_stability=False)
    pairs = [(seconds_of(rate_alone), *peer(python, "nnmt_brunel.py")) for _ in range(5)]
    ours, theirs, rate = pairs[-1]
    row("seconds", f"{ours:.3f}", f"{theirs:.3f}", spread([a / b for a, b, _ in pairs], ".1f"))
    row("Hz", f"{50 * rate_alone().states[0].rate:.2f}", f"{rate:.2f}", "")


def points():
    heading("rate and stability", "seconds")
    with scratch() as project:
        for at, line in enumerate((ROOT / "tests/data/mean_field.jsonl").read_text().splitlines()):
            case, file = json.loads(line), project.folder / f"model{at}.py"
            file.write_text(case["source"] or "")
            model = file if case["source"] else "peskin"
            solve = partial(pulsesync.steady_states, model, **case["parameters"])
            row(case["parameters"], f"{seconds_of(solve):.2f}")
    solve = partial(pulsesync.steady_states, Alpha, 0.4, drive=1.3, spread=0.05)
    row("alpha pulses with a spread", f"{timed(solve)[0]:.2f}")


def examples():
    heading("example", "seconds", "with theory: none", "ratio")
    for name in ("delays", "noise"):
        (sweep,) = yaml.safe_load((ROOT / f"config/{name}.yaml").read_text())["sweeps"].values()
        seconds = []
        for more in ({"seeds": 1, "t_max": 1, "theory": "none"}, {}, {"theory": "none"}):
            with scratch(sweep | more) as project:  # the first compiles
                seconds.append(launch(project).seconds)
        row(name, f"{seconds[1]:.0f}", f"{seconds[2]:.0f}", f"{seconds[1] / seconds[2]:.2f}")


def chaos():
    heading("run", "seconds without chaos", "ratio with it")
    curve, sparse = ROOT / "config/papers/monteforte.py", {"network": "fixed_degree", "degree": 100}
    for name, model, N, t_max, given in (
        (
            "leaky, sparse, delayed",
            "peskin",
            10**4,
            100,
            sparse | {"leak": 0.5, "k": -1, "delay": 0.1},
        ),
        ("leaky, all to all", "peskin", 10**4, 100, {"leak": 0.5, "k": 0.3, "spread": 0.1}),
        ("quadratic, sparse", curve, 2000, 100, sparse | {"k": -4}),
        ("alpha pulses", Alpha, 1000, 200, {"k": 0.4, "drive": 1.3}),
        ("quadratic, sparse", curve, 100, 400, sparse | {"k": -4, "degree": 10}),
    ):
        run = partial(pulsesync.outcomes, model, N, t_max, **given)
        run(chaos=True)
        pairs = [(timed(run)[0], timed(partial(run, chaos=True))[0]) for _ in range(5)]
        row(f"{name}, N = {N}", f"{pairs[-1][0]:.2g}", spread([b / a for a, b in pairs], ".1f"))
