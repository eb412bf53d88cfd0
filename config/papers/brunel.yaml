# Modelled on Brunel (2000): a sparse network of excitatory and inhibitory neurons with noisy input.
# Where does it fire asynchronously, and where does the population oscillate?
# Time is in units of the membrane time, 20 ms, so a rate of 1 is 50 Hz. Voltage runs from the
# reset, 10 mV, to the threshold, 20 mV. Brunel's network is five times as large, with J = 0.01.
title: The states of a balanced network
sweeps:
  brunel:
    model: peskin
    populations:
      E: { N: 2000 }
      I: { N: 500 }
    links:
      - { from: E, to: [E, I], inputs: 200, weight: 0.02 }
      - { from: I, to: [E, I], inputs: 50, weight: -0.02 * g }
    g: [3, 4, 5, 6, 7, 8] # an inhibitory pulse is g times as strong as an excitatory one
    eta: [0.9, 1, 1.5, 2, 3, 4, 6, 8] # the external input, over that which just reaches threshold
    kick: 0.02
    kick_rate: 100 * eta
    leak: 1
    drive: -1 # no constant input: the neuron rests at 0 mV
    delay: 0.075
    refractory: 0.1
    seeds: 4
    t_max: 16
    figures:
      - { name: onsets, title: The coherence and its onsets, x: g, y: eta, color: coherence }
      - { name: rate, title: The firing rate, x: eta, y: rate, hue: g, where: { g: [4, 5, 7] } }
      - dynamics
