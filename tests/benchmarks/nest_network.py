"""Run a saved network on NEST's precise model, and save its firings. Needs NEST's own Python.

One time unit is a millisecond, and the threshold a millivolt. Building is not timed.
"""

import sys
import time

import nest
import numpy as np

given = np.load(sys.argv[1])
leak, delay, refractory, step, t_max = (
    given[key].item() for key in ("leak", "delay", "refractory", "step", "t_max")
)
nest.set_verbosity("M_ERROR")
nest.set(tics_per_ms=10_000, resolution=step, local_num_threads=1)
shape = {"tau_m": 1 / leak, "C_m": 1.0, "I_e": 1.0, "E_L": 0.0, "V_reset": 0.0, "V_th": 1.0}
neurons = nest.Create("iaf_psc_delta_ps", len(given["voltages"]), shape | {"t_ref": refractory})
neurons.V_m = given["voltages"]
synapses = {"weight": given["weights"], "delay": np.full(len(given["weights"]), delay)}
nest.Connect(given["sources"] + 1, given["targets"] + 1, "one_to_one", synapses)
recorder = nest.Create("spike_recorder")
nest.Connect(neurons, recorder, syn_spec={"delay": delay})
with nest.RunManager():
    start = time.perf_counter()
    nest.Run(round(t_max / delay) * delay)
    seconds = time.perf_counter() - start
np.savez(
    sys.argv[2], seconds=seconds, t=recorder.events["times"], who=recorder.events["senders"] - 1
)
