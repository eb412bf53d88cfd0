# Modelled on Izhikevich (2003): a thousand unlike neurons under noise. Do they make a rhythm?
# Time is in ms, and voltage in mV. His weights are uniform from 0 up; these have the same mean and
# about the same variance. His noise is Gaussian; these kicks have its variance, and the drive
# takes their mean away.
title: A cortex of a thousand neurons
sweeps:
  izhikevich:
    model: izhikevich.py
    start: izhikevich.py
    populations:
      E: { N: 800, kick: 2.5, drive: -2.5 * kick_rate }
      I: { N: 200, kick: 1, drive: -kick_rate }
    kick_rate: 4
    links:
      - { from: E, to: [E, I], chance: 0.75, weight: 1 / 3 }
      - { from: I, to: [E, I], chance: 0.75, weight: -2 / 3 }
    k: [0, 0.5, 1, 1.25] # times all weights
    delay: 1
    tolerance: 1e-6
    seeds: 2
    t_max: 1000
    figures: [dynamics, outcomes]
