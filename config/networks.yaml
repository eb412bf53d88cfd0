# How do clusters merge on each kind of network, and how does the time to synchrony grow with N?
title: Synchrony on networks

sweeps:
  networks:
    title: Five ways to link leaky oscillators
    model: peskin
    network: [ring, lattice, small_world, random, all]
    degree: 12 # the lattice keeps its four neighbours
    N: [36, 144, 900, 10000]
    k: 0.4
    leak: 0.8
    overshoot: 1
    seeds: 150
    t_max: 40
