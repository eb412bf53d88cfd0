# In the manner of O'Keeffe (2026, arXiv:2609.01668): the chance that a few fireflies synchronise.
title: The chance of synchrony, from N = 2 to 8
sweeps:
  okeeffe:
    model: firefly
    theory: okeeffe.py
    N: [2, 3, 4, 5, 6, 7, 8]
    seeds: 100000
    t_max: 60
    dt: 60
    figures: [outcomes, dynamics]
