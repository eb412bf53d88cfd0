# Modelled on Ernst, Pawelzik and Geisel (1995). Delayed inhibition splits the oscillators into
# clusters, which are groups that fire together. How many are there at each delay?
title: Clusters under delayed inhibition
sweeps:
  ernst:
    model: ernst.py
    theory: ernst.py
    N: 100
    k: -0.2
    delay: [0.05, 0.0625, 0.08, 0.1, 0.125, 0.16, 0.25, 0.4]
    window: 1e-6 # oscillators that fire this close together count as one cluster
    seeds: 50
    t_max: 2000
    figures: [outcomes, dynamics]
