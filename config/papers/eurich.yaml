# Modelled on Eurich, Herrmann and Ernst (2002). Small random kicks charge the units, and one firing
# can set off an avalanche of others. Do the avalanches' sizes follow the exact law in eurich.py?
title: Avalanches against their exact law
sweeps:
  eurich:
    model: peskin
    measure: eurich.py
    theory: eurich.py
    N: 200
    k: [0.5, 0.8, 0.93, 0.98]
    drive: 0 # no charging but by kicks and pulses
    overshoot: 1 # a unit that is pushed past threshold keeps the excess when it resets
    kick: 0.0123
    kick_rate: 80
    seeds: 20
    t_max: 100
    figures: [outcomes, dynamics]
