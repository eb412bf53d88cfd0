# How strong must the coupling be for a swarm of fireflies to synchronise within 40 periods?
# Run this with `pulsesync run`. After an edit, only what is new is simulated.
title: My first study

sweeps:
  # A sweep runs every combination of its values. Each key takes one value, a [list] or a range.
  coupling:
    # Each oscillator's voltage rises from 0 to 1. Then it fires, resets, and raises all others by
    # k/N. For delays, networks, noise or inhibition, use the model peskin.
    model: firefly
    N: 200 # oscillators
    k: { from: 0.04, to: 0.32, step: 0.04 } # the coupling strength
    seeds: 100 # runs for each combination, each from other random voltages
    t_max: 40 # the length of a run; an oscillator on its own has the period 1
    figures: [outcomes, dynamics] # leave this out to see more, such as curves over time
