# In the manner of Luccioli and Politi (2010): unequal oscillators with delayed inhibition.
# Without a collective rhythm, coherence falls as 1/√N.
title: A collective rhythm from inhibition
sweeps:
  luccioli:
    model: peskin
    N: [1000, 4000, 16000]
    leak: 0.5
    spread: 0.4
    delay: 0.2
    k: [-0.1, -0.3, -0.4, -0.5, -0.6, -0.8, -1, -2, -5]
    seeds: 10
    t_max: 120
    figures: [outcomes, dynamics]
