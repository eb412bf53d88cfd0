# When does a swarm of fireflies synchronise, and when does it stay in clusters?
# Run this with `pulsesync run`. After an edit, only what is new is simulated.
title: My first study

sweeps:
  # A sweep runs every combination of its values. Each key takes one value, a [list] or a range.
  coupling:
    # Each oscillator's voltage rises from 0 to 1. Then it fires, resets, and raises all others by
    # k/N. For delays, networks, noise or inhibition, use the model peskin.
    model: firefly
    N: 100 # oscillators
    k: { from: 0.1, to: 0.8, step: 0.1 } # the coupling strength
    leak: { from: -0.3, to: 0.3, step: 0.1 } # above 0 the voltage rises ever more slowly
    seeds: 20 # runs for each combination, each from other random voltages
    t_max: 40 # the length of a run; a period is about 1
    figures: [outcomes, dynamics] # leave this out to see more, such as curves over time
