import numpy as np


def network(N, rng, p=0.3):
    return rng.random((N, N)) < p


def start(N, rng):
    return rng.random(N) ** 2


def measure(firings):
    sizes = firings.groupby("t").size().to_numpy()
    return {"avalanches": sizes, "mean_size": sizes.mean()}


def theory(k):
    return {"mean_size": 1 / (1 - k)}
