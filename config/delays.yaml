# For which couplings and delays do the oscillators synchronise? Where they do not, into how many
# clusters (groups that fire together) do they split?
title: Delay against coupling

sweeps:
  delays:
    title: Leaky oscillators, all coupled to all
    model: peskin
    N: 100
    leak: 0.8
    k: { from: -0.5, to: 0.5, count: 21 } # the coupling; negative is inhibition
    delay: { from: 0, to: 1, count: 21 }
    # With a delay, oscillators approach each other without ever firing at exactly the same time.
    # So count firings that are this close as one cluster.
    window: 1e-6
    seeds: 20
    t_max: 400
