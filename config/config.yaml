# The default study: O'Keeffe, Krapivsky and Strogatz, "Synchronization as Aggregation" (2015).
# The first seven sweeps redo that paper's seven figures, with its values of N. The other four test
# its claims. A config of your own replaces all of this. README.md, beside this file, has every key.
#
# A cluster is a group of oscillators that fire together. c is the number of clusters divided by N,
# c1 to c5 count only the clusters of size 1 to 5, and M2 to M4 are moments of the cluster sizes.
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
    N: [5000, 1e5] # the paper's N, and a larger one to see if the gap from theory closes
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
    dt: 0.04 # the comment on firefly_limit, below, says why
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

  # Most of M4 comes from rare, large clusters. Only at such early times and large N do the runs
  # contain enough of them to tell the manuscript's formula from the corrected one.
  fourth_moment:
    title: The printed and the corrected fourth moment
    model: scrambler
    N: [1e6, 1e7]
    seeds: 100
    t_max: 0.1
    dt: 0.01
    observables: M4
    figures: curves

  # With dt = 0.04, no sampling time falls on t = 0.5, where the predicted curves have a corner.
  # A finite system rounds that corner off, by about as much as single runs scatter. So 100 seeds
  # would show a departure from the theory there, however large N is.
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
