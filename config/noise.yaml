# Does synchrony survive noise? Each oscillator gets random kicks of its own.
title: Noise against coupling
sweeps:
  noise:
    title: Leaky oscillators under random kicks
    model: peskin
    N: 100
    leak: 0.5
    k: { from: 0.1, to: 1.2, count: 12 }
    kick_rate: 1
    kick: { from: 0.002, to: 0.5, count: 17, scale: log } # the noise strength is kick × √kick_rate
    seeds: 30
    t_max: 150
