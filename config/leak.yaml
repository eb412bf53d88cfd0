# Voltages charge as dx/dt = 1 - leak * x. Does the leak change how clusters (groups that fire
# together) form? c is the number of clusters divided by N, and c2 counts only those of size 2.
title: Leaky charging

sweeps:
  scramblers:
    title: Scramblers, where leak only rescales time
    model: [scrambler, scrambler_fixed]
    N: 1e5
    leak: [-1, 0, 0.5, 0.9]
    seeds: 50
    t_max: 2
    observables: [c, c2]
    figures: [curves, convergence]

  peskin:
    title: Firefly with leak, which is Peskin's pacemaker
    model: firefly
    N: [1e3, 1e4, 1e5]
    leak: [-0.5, 0.5, 0.9]
    seeds: 100
    t_max: 3
    dt: 0.04
    observables: [c, c2]
    figures: [curves, convergence]
