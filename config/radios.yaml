# How many lost messages, and how much jitter, can a network of sensors bear?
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
    loss: { from: 0, to: 0.9, count: 10 }
    jitter: [0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16]
    seeds: 20
    t_max: 150
