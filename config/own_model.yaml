# A model of your own. Its Python file has a function respond, which gives an oscillator's new phase
# after a pulse. That function's further arguments, here b, can be swept like any other parameter.
title: My own model

sweeps:
  mine:
    model: models/mirollo.py # relative to this file
    N: 100
    network: all # or ring, lattice, random, small_world, scale_free, or a file (then leave N out)
    b: [1, 3]
    k: -0.2 # the coupling; negative is inhibition
    delay: { from: 0.05, to: 0.4, count: 8 }
    window: 1e-6 # oscillators that fire this close together count as one cluster
    seeds: 20
    t_max: 200
