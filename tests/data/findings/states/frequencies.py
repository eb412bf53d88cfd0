import math

import numpy as np


def respond(phase, pulse):
    return phase - pulse * math.sin(2 * math.pi * phase) / (2 * math.pi)


def start(N, rng, detune=0.0, detuned=1):
    return {"drives": 1 + detune * (np.arange(N) < detuned) + 0.002 * rng.standard_normal(N)}
