# Where does synchrony survive a delay, and how many clusters remain where it does not?
title: Delay against coupling

sweeps:
  delays:
    title: Leaky oscillators, all coupled to all
    model: peskin
    N: 100
    leak: 0.8
    k: { from: -0.5, to: 0.5, count: 21 }
    delay: { from: 0, to: 1, count: 21 }
    window: 1e-6 # with a delay, oscillators draw together without ever quite meeting
    seeds: 20
    t_max: 400
