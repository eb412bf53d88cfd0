"""The network of errors.py in Brian2. Its arguments are that network and the step in ms."""

import json
import sys

import brian2
import numpy as np
from brian2 import ms

given = json.loads(sys.argv[1])
duration, delay, refractory = np.array(given["times"]) * ms
is_linear = given["kind"] == "currents"
brian2.prefs.codegen.target, brian2.defaultclock.dt = "numpy", float(sys.argv[2]) * ms
synaptic = "up + down" if is_linear else "up * (6 - x) + down * (x + 2)"
neurons = brian2.NeuronGroup(
    len(given["drives"]),
    f"""dx/dt = (drive - x + {synaptic}) / (20 * ms) : 1 (unless refractory)
        dup/dt = -up / (5 * ms) : 1
        ddown/dt = -down / (10 * ms) : 1
        drive : 1 (constant)""",
    threshold="x >= 1",
    reset="x = 0",
    refractory=refractory,
    method="exact" if is_linear else "rk4",
)
neurons.x, neurons.drive = given["voltages"], given["drives"]
action = "up += w * int(w > 0); down += w * int(w < 0)"
links = brian2.Synapses(neurons, neurons, "w : 1", on_pre=action, delay=delay)
senders, receivers, weights = map(list, zip(*given["edges"], strict=True))
links.connect(i=senders, j=receivers)
links.w = weights
monitor = brian2.SpikeMonitor(neurons)
brian2.run(duration)
print(json.dumps(list(zip((monitor.t / ms).tolist(), monitor.i[:].tolist(), strict=True))))
