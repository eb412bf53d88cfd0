# A response curve of your own. Its parameters, here b, are swept like any other.
title: My own model

sweeps:
  mine:
    model: models/mirollo.py # relative to this file
    N: 100
    network: all # or ring, lattice, random, small_world, scale_free, or a file (then leave N out)
    b: [1, 3]
    k: -0.2 # negative is inhibition
    delay: { from: 0.05, to: 0.4, count: 8 }
    window: 1e-6 # firings this close count as one cluster
    seeds: 20
    t_max: 200
