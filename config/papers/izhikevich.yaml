# Modelled on Izhikevich (2003): a thousand unlike neurons under noise. Do they make a rhythm?
# Time is in ms, and voltage in mV. His noise is drawn anew each ms; here kicks of Gaussian size
# come at random times, and have the same variance.
title: A cortex of a thousand neurons
sweeps:
  izhikevich:
    model: izhikevich.py
    network: izhikevich.py
    start: izhikevich.py
    populations:
      E: { N: 800, kick: 5 / sqrt(kick_rate) }
      I: { N: 200, kick: 2 / sqrt(kick_rate) }
    kick_rate: 2
    drive: 0
    normalise: false
    k: [0, 0.5, 1, 1.25] # times all weights
    delay: 1
    tolerance: 1e-6
    seeds: 4
    t_max: 1000
    figures:
      - { name: coherence, title: The coherence, x: k, y: coherence }
      - { name: rates, title: The rate of each population, x: k, y: [rate_E, rate_I] }
      - dynamics
