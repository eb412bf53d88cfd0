# In the manner of Eurich, Herrmann and Ernst (2002): avalanches under slow, small kicks.
title: Avalanches against their exact law
sweeps:
  eurich:
    model: peskin
    measure: eurich.py
    theory: eurich.py
    N: 200
    k: [0.5, 0.8, 0.93, 0.98]
    drive: 0
    overshoot: 1
    kick: 0.0123
    kick_rate: 80
    seeds: 20
    t_max: 100
    figures: [outcomes, dynamics]
