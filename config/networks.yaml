# How do clusters (groups that fire together) merge on each kind of network, and how does the time
# to synchrony grow with N?
title: Synchrony on networks

sweeps:
  networks:
    title: Five ways to link leaky oscillators
    model: peskin
    network: [ring, lattice, small_world, random, all]
    degree: 12 # neighbours of each oscillator; the lattice always has four, and all has N - 1
    N: [36, 144, 900, 10000] # square numbers, as the lattice needs
    k: 0.4
    leak: 0.8
    overshoot: 1 # a voltage that is pushed past threshold keeps the excess when it resets
    seeds: 150
    t_max: 40
