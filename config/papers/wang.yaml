# Modelled on Wang and Buzsáki (1996): inhibitory neurons with Hodgkin and Huxley's currents. How
# many inputs does each need for a gamma rhythm, and how alike must they be? Time is in ms.
# Their synapses open during the spike; here a spike opens one at once, 0.5 ms after its upstroke.
title: A gamma rhythm from inhibition
sweeps:
  wang:
    model: wang.py
    populations:
      I: { N: 100 }
    links:
      - { from: I, to: I, chance: M / 100, weight: 0.08 / M } # in mS/cm²
    M: [20, 40, 60, 80, 100] # the mean number of inputs
    delay: 0.5
    spread: [0, 0.05] # of the drive, 1 µA/cm²
    scatter: 0.3
    tolerance: 1e-6
    seeds: 4
    t_max: 1000
    figures: [outcomes, dynamics]
