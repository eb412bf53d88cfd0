# A cluster is a group of oscillators that fire together. How are the sizes of the clusters
# distributed, and do the distributions at different times collapse onto one curve when rescaled?
title: The distribution of cluster sizes

sweeps:
  scramblers:
    title: A pulse in proportion to size, and a fixed one
    model: [scrambler, scrambler_fixed]
    N: 1e7
    seeds: 40
    t_max: 8
    size_times: [1, 2, 4, 8] # the times at which the whole distribution is recorded
    observables: c
    figures: [sizes, curves]

  firefly:
    title: Firefly
    model: firefly
    N: 1e7
    seeds: 40
    t_max: 3
    dt: 0.08
    size_times: [0.4, 1, 2, 3]
    observables: c
    figures: [sizes, curves]
