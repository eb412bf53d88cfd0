# The paper: its seven figures at their own sizes, then three sweeps that test its claims.
# A file of your own replaces all of this. README.md, beside this file, has every key.
title: Synchronization as aggregation, simulated exactly

sweeps:
  disorder:
    title: "Figure 1: all clusters and singletons"
    model: scrambler
    N: 1e4
    seeds: 100
    t_max: 4
    observables: [c, c1]
    figures: curves

  small_clusters:
    title: "Figure 2: clusters of size 2 to 5"
    model: scrambler
    N: 5e4
    seeds: 100
    t_max: 6
    observables: [c2, c3, c4, c5]
    figures: curves

  moments:
    title: "Figure 3: moments"
    model: scrambler
    N: 1e4
    seeds: 100
    t_max: 4
    observables: [M2_cut, M3_cut, M4_cut, M2, M3, M4]
    figures: curves

  decay:
    title: "Figure 4: decay rate against coupling"
    model: scrambler
    N: [5000, 1e5] # the paper's size, and one that shows whether a gap closes
    k: [0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 7, 10]
    seeds: 200
    t_max: 3
    dt: 0.05
    observables: c
    figures: [decay_rate, curves]

  fixed_pulse:
    title: "Figure 5: a pulse of fixed size"
    model: scrambler_fixed
    N: 5000
    k: [1, 10]
    seeds: 100
    t_max: 10
    observables: c
    figures: curves

  firefly_disorder:
    title: "Figure 6: Firefly, all clusters"
    model: firefly
    N: 5000
    seeds: 100
    t_max: 3
    dt: 0.04 # see firefly_limit
    observables: c
    figures: curves

  firefly_clusters:
    title: "Figure 7: Firefly, clusters of size 1 to 4"
    model: firefly
    N: 3e4
    seeds: 100
    t_max: 2
    dt: 0.04
    observables: [c1, c2, c3, c4]
    figures: curves

  # Only this early, and at such sizes, does a sample reach the clusters that carry M4.
  fourth_moment:
    title: The printed and the corrected fourth moment
    model: scrambler
    N: [1e6, 1e7]
    seeds: 100
    t_max: 0.1
    dt: 0.01
    observables: M4
    figures: curves

  # This step avoids t = 0.5, where the curves have a corner. Any finite N rounds it off, by
  # about as much as single runs scatter, which 100 seeds detect at every N.
  firefly_limit:
    title: Firefly as N grows
    model: firefly
    N: [1e4, 1e5, 1e6]
    seeds: 100
    t_max: 2
    dt: 0.04
    observables: [c, c1, c2, c3, c4]
    figures: [curves, convergence]

  strong_coupling:
    title: Strong coupling as N grows
    model: scrambler
    N: [1e3, 1e4, 1e5]
    k: 10
    seeds: 200
    t_max: 4
    observables: c
    figures: [curves, convergence]

  lifetime:
    title: How long the mean field lasts
    model: scrambler
    N: [1e3, 1e4, 1e5]
    k: [1, 3]
    seeds: 200
    t_max: 8
    dt: 0.1
    observables: c
    figures: mean_field_end
