# How long is it until all oscillators fire together, and how does that depend on their number N
# and the coupling k?
title: Time to synchrony

sweeps:
  growth:
    title: Time to synchrony against N and k
    model: [scrambler, firefly]
    N: { from: 100, to: 1e5, count: 4, scale: log }
    k: [0.5, 1, 2]
    seeds: 200
    t_max: 40
    dt: 0.25
    observables: c
    figures: [outcomes, synchrony, dynamics, mean_field_end]
