"""Each simulator's error in the firing times of one small network. Times are in ms."""

import json
import subprocess
from pathlib import Path

import numpy as np

import plain_general as plain
import pulsesync
from measuring import heading, row
from plain_state import Stateful
from state_models import Conductances, Currents

N, UNIT, DURATION, DELAY, REFRACTORY = 12, 20.0, 300.0, 1.0, 5.0
MODELS = {"currents": (Currents, 0.162, -0.9), "conductances": (Conductances, 0.06, -0.3)}
RULES = {"delay": DELAY / UNIT, "refractory": REFRACTORY / UNIT}


def network(kind):
    rng, (_, excitation, inhibition) = np.random.default_rng(0), MODELS[kind]
    pairs = [(j, i) for j in range(N) for i in range(N) if i != j and rng.random() < 0.3]
    return {
        "kind": kind,
        "edges": [(j, i, excitation if j < 9 else inhibition) for j, i in pairs],
        "voltages": rng.random(N).tolist(),
        "drives": rng.uniform(1.3, 2, N).tolist(),
        "times": (DURATION, DELAY, REFRACTORY),
    }


def reference(kind, edges, voltages, drives, times):
    oscillators, pulses = Stateful(MODELS[kind][0], drives), plain.pulse_matrix(N, 1, edges, False)
    run = plain.follow(oscillators.start(voltages), oscillators, pulses, DURATION / UNIT, **RULES)
    return [(UNIT * instant.t, i) for instant in run for i in instant.fired]


def ours(kind, edges, voltages, drives, times, **options):
    matrix = np.zeros((N, N))
    for j, i, weight in edges:
        matrix[j, i] = weight
    given = {"network": matrix, "voltages": voltages, "drives": drives, "normalise": False}
    found = pulsesync.firings(MODELS[kind][0], N, DURATION / UNIT, **given, **RULES, **options)
    return list(zip(UNIT * found["t"], found["oscillator"], strict=True))


def theirs(python, script, step):
    def run(**given):
        command = [python, Path(__file__).with_name(script), json.dumps(given), str(step)]
        done = subprocess.run(command, check=True, capture_output=True, text=True)
        return json.loads(done.stdout.splitlines()[-1])

    return run


def errors(found, true):
    """Each neuron's firings are paired in order."""
    differences = []
    for neuron in range(N):
        trains = (sorted(t for t, i in firings if i == neuron) for firings in (found, true))
        differences += [abs(a - b) for a, b in zip(*trains, strict=False)]
    return f"{np.median(differences):.0e}, {max(differences):.0e} ({len(found)} of {len(true)})"


def firing_times(brian2, nest):
    simulators = {
        "pulsesync": ours,
        "pulsesync, tolerance 1e-6": lambda **given: ours(**given, tolerance=1e-6),
    }
    for step in (0.1, 0.01):
        if brian2:
            simulators[f"Brian2, steps of {step} ms"] = theirs(brian2, "brian2_small.py", step)
        if nest:
            simulators[f"NEST, steps of {step} ms"] = theirs(nest, "nest_small.py", step)
    cases = [(given, reference(**given)) for given in map(network, MODELS)]
    heading("median and largest error in ms (firings)", *MODELS)
    for name, simulate in simulators.items():
        row(name, *(errors(simulate(**given), true) for given, true in cases))
