# Modelled on Mirollo and Strogatz (1990): oscillators that excite one another synchronise from
# almost every start. How long does it take? k is the coupling, and b the curvature of the voltage's
# rise.
title: Synchrony from almost every start
x-rules: &rules # settings that both sweeps take in, with <<: *rules
  model: mirollo.py
  measure: mirollo.py
  cascade: false # an oscillator that a pulse pushes to threshold sends no pulse of its own
  figures: [outcomes, dynamics]
sweeps:
  pair:
    <<: *rules
    title: Two oscillators, where the time goes as 1/(k·b)
    theory: mirollo.py
    N: 2
    k: [0.005, 0.01, 0.02, 0.04]
    b: [0.5, 1, 2]
    seeds: 100
    t_max: 6000
  hundred:
    <<: *rules
    title: A hundred oscillators
    N: 100
    k: [0.1, 0.2, 0.4]
    b: [0.5, 1, 2]
    seeds: 50
    t_max: 300
