# In the manner of Timme, Wolf and Geisel (2002): one network, two states, and the start decides.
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
    scatter: [0.001, 0.01, 0.03, 0.1, 0.15, 0.2, 0.3, 0.5, 1]
    window: 1e-6
    seeds: 20
    t_max: 1000
    figures: [outcomes, dynamics]
