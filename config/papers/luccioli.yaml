# Modelled on Luccioli and Politi (2010): oscillators of unequal frequencies, with delayed
# inhibition. The coherence measures how much their mean voltage oscillates. Without a collective
# rhythm it falls as 1/√N, so three values of N show at which couplings there is one.
title: A collective rhythm from inhibition
sweeps:
  luccioli:
    model: peskin
    N: [1000, 4000, 16000]
    leak: 0.5
    spread: 0.4 # drives are uniform from 0.6 to 1.4
    delay: 0.2
    k: [-0.1, -0.3, -0.4, -0.5, -0.6, -0.8, -1, -2, -5]
    seeds: 10
    t_max: 120
    figures: [outcomes, dynamics]
