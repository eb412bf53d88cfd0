# Modelled on Diesmann, Gewaltig and Aertsen (1999): a packet of spikes enters a chain of layers.
# When does it sharpen and travel on, and when does it die? Time is in ms, and voltage in mV from
# rest. Kicks stand for the rest of the cortex: they make the voltage 8 mV, give or take 2.5.
title: A synfire chain
sweeps:
  diesmann:
    model: diesmann.py
    measure: diesmann.py
    populations:
      packet: { N: 100, poisson: a / 100 * exp(-(t - 50)**2 / (2 * sigma**2)) / sqrt(2 * pi) / sigma }
      L1: { N: 100 }
      L2: { N: 100 }
      L3: { N: 100 }
      L4: { N: 100 }
      L5: { N: 100 }
      L6: { N: 100 }
      L7: { N: 100 }
      L8: { N: 100 }
      L9: { N: 100 }
      L10: { N: 100 }
    links:
      - { from: packet, to: L1 }
      - { from: L1, to: L2 }
      - { from: L2, to: L3 }
      - { from: L3, to: L4 }
      - { from: L4, to: L5 }
      - { from: L5, to: L6 }
      - { from: L6, to: L7 }
      - { from: L7, to: L8 }
      - { from: L8, to: L9 }
      - { from: L9, to: L10 }
    k: 0.165 # makes a potential of 0.14 mV
    a: [30, 40, 50, 60, 70, 80, 100] # spikes in the packet, on average
    sigma: [0.2, 1, 2, 3, 4] # their spread in time
    delay: 1
    refractory: 2
    kick: 0.7
    kick_rate: 2.6
    drive: 8 - 10 * kick * kick_rate
    scatter: 0.7
    seeds: 10
    t_max: 90
    figures:
      - { name: survival, title: The share of packets that arrive, x: sigma, y: a, color: arrives }
      - dynamics
