# In the manner of Brunel (2000): sparse excitatory and inhibitory neurons under noise.
# Time is in units of 20 ms, so a rate of 1 is 50 Hz.
title: A balanced network against its mean field
sweeps:
  brunel:
    model: peskin
    network: brunel.py
    theory: brunel.py
    N: [750, 3000]
    inputs: 250 # the paper's network has 12,500 neurons with 1,250 inputs and pulses of 0.01
    g: 6
    k: 0.02
    normalise: false
    leak: 1
    drive: -1
    delay: 0.075
    refractory: 0.1
    kick: 0.02
    kick_rate: [150, 200, 300, 450, 800] # 100 times the paper's eta
    seeds: 10
    t_max: 20
    figures: [outcomes, dynamics]
