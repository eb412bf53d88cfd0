# Does synchrony survive noise? Each oscillator gets its own kicks: voltage jumps at random times.
title: Noise against coupling
sweeps:
  noise:
    title: Leaky oscillators under random kicks
    model: peskin
    N: 100
    leak: 0.5
    k: { from: 0.1, to: 1.2, count: 12 }
    kick_rate: 1 # kicks per oscillator and unit of time
    # The size of a kick. The strength of the noise is kick × √kick_rate.
    kick: { from: 0.002, to: 0.5, count: 17, scale: log }
    seeds: 30
    t_max: 150
