# Wireless sensors synchronise their clocks by exchanging pulses. How many of those messages may be
# lost, and how much may their delays vary, before that fails?
title: Radios that lose messages
sweeps:
  radios:
    title: Sensors on a small world
    model: models/sensor.py
    N: 100
    network: small_world
    degree: 8
    k: 0.3
    delay: 0.01
    loss: { from: 0, to: 0.9, count: 10 } # the probability that a message is lost
    jitter: [0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16] # a random extra delay, from 0 to this
    seeds: 20
    t_max: 150
