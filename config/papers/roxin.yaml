# Modelled on Roxin, Riecke and Solla (2004). One neuron is stimulated, on a ring of excitable
# neurons with random shortcuts. For how many shortcuts does the activity keep itself going?
title: Does activity last on a small world?
sweeps:
  roxin:
    model: peskin
    network: roxin.py
    start: roxin.py
    measure: roxin.py
    N: [250, 500, 1000]
    shortcuts: [0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4] # per neuron
    drive: 0.85 # below the leak, so a neuron fires only when pulses push it
    leak: 1
    k: 0.2
    normalise: false # each pulse is k itself, not divided among the inputs
    delay: 0.1
    seeds: 50
    t_max: 100
    figures: [outcomes, dynamics]
