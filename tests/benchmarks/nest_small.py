"""The network of errors.py in NEST. Its arguments are that network and the step in ms.

With currents it is the precise model. With conductances NEST has none.
"""

import json
import sys

import nest
import numpy as np

given = json.loads(sys.argv[1])
duration, delay, refractory = given["times"]
nest.verbosity = nest.VerbosityLevel.ERROR
nest.set(resolution=float(sys.argv[2]))
shape = {"C_m": 200.0, "V_reset": -60.0, "V_th": -50.0, "E_L": -60.0, "t_ref": refractory}
shape |= {"tau_syn_ex": 5.0, "tau_syn_in": 10.0}
if given["kind"] == "currents":
    model, unit, own = "iaf_psc_exp_ps", 100.0, {"tau_m": 20.0}
else:
    model, unit, own = "iaf_cond_exp", 10.0, {"g_L": 10.0, "E_ex": 0.0, "E_in": -80.0}
neurons = nest.Create(model, len(given["drives"]), shape | own)
neurons.V_m, neurons.I_e = -60 + 10 * np.array(given["voltages"]), 100 * np.array(given["drives"])
for j, i, weight in given["edges"]:
    nest.Connect(neurons[j], neurons[i], syn_spec={"weight": unit * weight, "delay": delay})
nest.Connect(neurons, recorder := nest.Create("spike_recorder"))
nest.Simulate(duration)
events = recorder.events
print(
    json.dumps([(t, int(i) - 1) for t, i in zip(events["times"], events["senders"], strict=True)])
)
