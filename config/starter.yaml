# A sweep is every combination of its model, N and parameters. Each is one value, a list,
# or a range such as {from: 0.1, to: 10, count: 5, scale: log}.
title: My sweep

sweeps:
  coupling:
    model: scrambler # or scrambler_fixed, firefly; peskin has delays, networks and more
    N: [1e3, 1e4, 1e5] # several sizes let the report tell finite N from a wrong theory
    k: [1, 5] # the coupling
    leak: 0 # below 1
    seeds: 50 # at least 10 for a verdict
    t_max: 4 # enough to test the theory; a late state takes ten periods or more
    dt: 0.1 # the sampling step
    observables: [c, c1, M2] # which to show in the report; all are stored
