# Modelled on Timme, Wolf and Geisel (2002). The same inhibitory network can synchronise or fire
# irregularly. Which it does depends on how far apart the voltages start.
title: Synchrony or irregular firing, by the start
sweeps:
  timme:
    model: peskin
    network: random
    directed: true
    N: 400
    degree: 80
    leak: 0.25
    k: -16
    delay: 0.14
    scatter: [0.001, 0.01, 0.03, 0.1, 0.15, 0.2, 0.3, 0.5, 1] # voltages start from 0 to this
    window: 1e-6 # oscillators that fire this close together count as one cluster
    seeds: 20
    t_max: 1000
    figures: [outcomes, dynamics]
