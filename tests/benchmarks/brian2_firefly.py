"""Print the seconds that Brian2 takes for its nearest model to Firefly. Needs Brian2's own Python.

Compilation and building the synapses are not counted.
"""

import time

import brian2

N = 4000

brian2.prefs.codegen.target = "cython"
brian2.defaultclock.dt = brian2.second / (10 * N)
oscillators = brian2.NeuronGroup(
    N, "dx/dt = 1/second : 1", threshold="x >= 1", reset="x = 0", method="euler"
)
oscillators.x = "rand()"
pulses = brian2.Synapses(oscillators, oscillators, on_pre=f"x += {1 / N}")
pulses.connect("i != j")
network = brian2.Network(oscillators, pulses)
network.run(brian2.defaultclock.dt)

start = time.perf_counter()
network.run(3 * brian2.second)
print(time.perf_counter() - start)
