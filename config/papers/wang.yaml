# Modelled on Wang and Buzsáki (1996): inhibitory neurons with Hodgkin and Huxley's currents. How
# many inputs does each need for a gamma rhythm, and how alike must they be? Time is in ms.
# Their synapses open during the spike; here a spike opens one at once, 0.5 ms after its upstroke.
title: A gamma rhythm from inhibition
sweeps:
  wang:
    model: wang.py
    N: 100
    network: random
    directed: true
    degree: [20, 40, 60, 80, 99]
    k: 0.08 # the conductance that all of a neuron's inputs open together, in mS/cm²
    normalise: true
    delay: 0.5
    spread: [0, 0.1] # of the drive, 1 µA/cm²
    scatter: 0.3
    tolerance: 1e-6
    seeds: 3
    t_max: 1000
    figures: [outcomes, dynamics]
