"""Brunel's network on NEST's precise model, on one thread. Needs NEST's own Python.

Prints its seconds per simulated second, without building, and the rate in Hz.
"""

import sys
import time

import nest

duration = float(sys.argv[1])
nest.set_verbosity("M_ERROR")
# A precise model's step changes no firing. This is the longest that the delay and t_ref allow.
nest.set(resolution=0.5, local_num_threads=1)
shape = {"tau_m": 20.0, "C_m": 1.0, "E_L": -1.0, "V_reset": 0.0, "V_th": 1.0, "t_ref": 2.0}
neurons = nest.Create("iaf_psc_delta_ps", 12_500, shape)
neurons.V_m = nest.random.uniform(0.0, 1.0)
kicks, recorder = (
    nest.Create("poisson_generator_ps", params={"rate": 20_000.0}),
    nest.Create("spike_recorder"),
)
nest.Connect(kicks, neurons, syn_spec={"weight": 0.01, "delay": 1.5})
for senders, inputs, pulse in ((neurons[:2500], 250, -0.05), (neurons[2500:], 1000, 0.01)):
    nest.Connect(
        senders,
        neurons,
        {"rule": "fixed_indegree", "indegree": inputs},
        {"weight": pulse, "delay": 1.5},
    )
nest.Connect(neurons, recorder, syn_spec={"delay": 1.5})
with nest.RunManager():
    start = time.perf_counter()
    nest.Run(1000 * duration)
    seconds = time.perf_counter() - start
print(seconds / duration, recorder.n_events / 12_500 / duration)
