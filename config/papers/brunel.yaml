# Modelled on Brunel (2000): a sparse network of excitatory and inhibitory neurons with noisy input.
# Does the mean-field theory in brunel.py predict their firing rate?
# Time is in units of the membrane time, 20 ms, so a rate of 1 is 50 Hz.
title: A balanced network against its mean field
sweeps:
  brunel:
    model: peskin
    network: brunel.py
    theory: brunel.py
    N: [750, 3000]
    inputs: 250 # per neuron; Brunel has 12,500 neurons with 1,250 inputs each, and k = 0.01
    g: 6 # an inhibitory pulse is g times as strong as an excitatory one
    k: 0.02
    normalise: false # an excitatory pulse is k itself, not divided among the inputs
    leak: 1
    drive: -1 # no constant input: the neuron rests below its reset voltage
    delay: 0.075
    refractory: 0.1
    kick: 0.02
    kick_rate: [150, 200, 300, 450, 800] # the external Poisson input; 100 times Brunel's eta
    seeds: 10
    t_max: 20
    figures: [outcomes, dynamics]
