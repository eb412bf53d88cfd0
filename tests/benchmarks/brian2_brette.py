"""A network of state.py in Brian2's C++ standalone mode, in steps of 0.1 ms. Needs its Python.

Its arguments are the simulated seconds, the network, and the method. It prints its seconds per
simulated second, without compiling and building, and the rate in Hz.
"""

import sys
import tempfile

import brian2
from brian2 import ms

CONDUCTANCES = "2 - x + up * (6 - x) + down * (x + 2)"
NETWORKS = {
    "CUBA": ("1.1 - x + up + down", 0.162, -0.9),
    "COBA": (CONDUCTANCES, 0.6, -6.7),
    "AdEx": (f"{CONDUCTANCES} + 0.2 * exp((x - 1) / 0.2) - w", 0.6, -6.7),
}
duration, (flow, excitation, inhibition) = float(sys.argv[1]), NETWORKS[sys.argv[2]]
adapts = sys.argv[2] == "AdEx"
with tempfile.TemporaryDirectory() as folder:
    brian2.set_device("cpp_standalone", directory=folder)
    brian2.defaultclock.dt = 0.1 * ms
    brian2.seed(0)
    neurons = brian2.NeuronGroup(
        4000,
        f"""dx/dt = ({flow}) / (20 * ms) : 1 (unless refractory)
            dup/dt = -up / (5 * ms) : 1
            ddown/dt = -down / (10 * ms) : 1
            {"dw/dt = (0.13 * x - w) / (144 * ms) : 1" if adapts else ""}""",
        threshold="x >= 2" if adapts else "x >= 1",
        reset="x = 0; w += 0.27" if adapts else "x = 0",
        refractory=5 * ms,
        method=sys.argv[3],
    )
    neurons.x = "rand()"
    parts = [neurons, monitor := brian2.SpikeMonitor(neurons, record=False)]
    for senders, action in (
        ("i < 3200", f"up += {excitation}"),
        ("i >= 3200", f"down += {inhibition}"),
    ):
        parts.append(brian2.Synapses(neurons, neurons, on_pre=action))
        parts[-1].connect(f"{senders} and i != j", p=0.02)
    brian2.Network(*parts).run(duration * brian2.second)
    print(brian2.device._last_run_time / duration, monitor.num_spikes / 4000 / duration)
