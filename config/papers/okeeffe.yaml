# Modelled on O'Keeffe (2026, arXiv:2609.01668). A few oscillators of the firefly model do not
# always synchronise. Does the share of runs that do match the exact probability in okeeffe.py?
title: The chance of synchrony, from N = 2 to 8
sweeps:
  okeeffe:
    model: firefly
    theory: okeeffe.py
    N: [2, 3, 4, 5, 6, 7, 8]
    seeds: 100000
    t_max: 60
    dt: 60 # record only the start and the end of each run
    figures: [outcomes, dynamics]
