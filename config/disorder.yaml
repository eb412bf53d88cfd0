# How much may the oscillators' natural frequencies differ, if they are still to lock together?
title: Spread against coupling

sweeps:
  disorder:
    title: Unequal drives, all coupled to all
    model: peskin
    N: [30, 300, 3000]
    leak: 0.5
    k: { from: 0.05, to: 0.8, count: 16 }
    spread: { from: 0, to: 0.3, count: 13 } # drives are uniform from 1 - spread to 1 + spread
    seeds: 10
    t_max: 40
