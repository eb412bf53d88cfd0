import random

import numpy as np

STATE = {"v": -65.0, "u": -13.0}
THRESHOLD = 30.0


def flow(v, u, drive, a=0.02, b=0.2):
    return 0.04 * v**2 + 5 * v + 140 - u + drive, a * (b * v - u)


def fire(u, reset=-65.0, d=8.0):
    return reset, u + d


def respond(v, u, from_E, from_I, from_kicks):
    return v + from_E + from_I + from_kicks * random.gauss(0, 1), u


def network(N, rng):
    """All are linked to all. A row has one sender's weights."""
    greatest = np.where(np.arange(N) < 0.8 * N, 0.5, -1.0)
    return greatest[:, None] * rng.random((N, N)) * (1 - np.eye(N))


def start(N, rng):
    """Four fifths excite, and range from regular to chattering. The others are quick."""
    r, excites = rng.random(N), np.arange(N) < 0.8 * N
    b = np.where(excites, 0.2, 0.25 - 0.05 * r)
    return {
        "v": np.full(N, -65.0),
        "u": -65 * b,
        "a": np.where(excites, 0.02, 0.02 + 0.08 * r),
        "b": b,
        "reset": np.where(excites, -65 + 15 * r**2, -65),
        "d": np.where(excites, 8 - 6 * r**2, 2),
    }
