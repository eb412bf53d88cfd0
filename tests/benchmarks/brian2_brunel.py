"""Brunel's network in Brian2's C++ standalone mode, in steps of 0.1 ms. Needs Brian2's own Python.

Prints its seconds per simulated second, without compiling and building, and the rate in Hz.
"""

import sys
import tempfile

import brian2
import numpy as np
from brian2 import Hz, ms

duration, rng = float(sys.argv[1]), np.random.default_rng(0)
with tempfile.TemporaryDirectory() as folder:
    brian2.set_device("cpp_standalone", directory=folder)
    brian2.defaultclock.dt = 0.1 * ms
    neurons = brian2.NeuronGroup(
        12_500,
        "dx/dt = (-1 - x) / (20 * ms) : 1 (unless refractory)",
        threshold="x >= 1",
        reset="x = 0",
        refractory=2 * ms,
        method="exact",
    )
    neurons.x = "rand()"
    parts = [
        neurons,
        brian2.PoissonInput(neurons, "x", 1000, 20 * Hz, 0.01),
        monitor := brian2.SpikeMonitor(neurons, record=False),
    ]
    for first, count, inputs, pulse in ((0, 2500, 250, -0.05), (2500, 10_000, 1000, 0.01)):
        parts.append(brian2.Synapses(neurons, neurons, on_pre=f"x += {pulse}", delay=1.5 * ms))
        sources, targets = (
            first + rng.integers(count, size=12_500 * inputs),
            np.repeat(np.arange(12_500), inputs),
        )
        order = np.argsort(sources, kind="stable")  # which Brian2 runs fastest
        parts[-1].connect(i=sources[order], j=targets[order])
    brian2.Network(*parts).run(duration * brian2.second)
    print(brian2.device._last_run_time / duration, monitor.num_spikes / 12_500 / duration)
