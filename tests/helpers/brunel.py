"""Brunel's network (2000), with populations and as a matrix. The unit of time is 20 ms."""

import numpy as np
from scipy import integrate, optimize, sparse, special

NEURON = {"leak": 1, "drive": -1, "delay": 0.075, "refractory": 0.1, "kick": 0.01}


def with_populations(g=5.0, eta=2.0, N=12_500):
    links = [
        {"from": "E", "to": ["E", "I"], "inputs": 1000, "weight": 0.01},
        {"from": "I", "to": ["E", "I"], "inputs": 250, "weight": -0.01 * g},
    ]
    populations = {"E": {"N": 4 * N // 5}, "I": {"N": N // 5}}
    return NEURON | {"kick_rate": 200 * eta, "populations": populations, "links": links}


def network(N, rng, inputs=1250, g=5.0):
    """A fifth of the neurons, and of everyone's inputs, inhibit, g times as strongly."""
    inhibitory, heard = N // 5, np.empty((N, inputs), np.int32)
    for i in range(N):
        for first, end, part in (
            (0, inhibitory, heard[i, : inputs // 5]),
            (inhibitory, N, heard[i, inputs // 5 :]),
        ):
            chosen = first + rng.choice(end - first - (first <= i < end), len(part), replace=False)
            part[:] = chosen + ((first <= i < end) & (chosen >= i))  # nobody hears itself
    starts = np.arange(N + 1, dtype=np.int32) * inputs
    links = sparse.csc_array((np.ones(heard.size, bool), heard.ravel(), starts), (N, N)).tocsr()
    links.data = np.repeat(np.where(np.arange(N) < inhibitory, -g, 1.0), np.diff(links.indptr))
    return links


def theory(inputs, g, k, drive, kick, kick_rate, refractory):
    """The rate at which white noise, with the mean and variance of all inputs, makes one fire."""

    def response(rate):
        mean = drive + kick * kick_rate + k * inputs * rate * (4 - g) / 5
        noise = np.sqrt(kick**2 * kick_rate + k**2 * inputs * rate * (4 + g**2) / 5)
        passage = integrate.quad(
            lambda x: special.erfcx(-x), -mean / noise, min((1 - mean) / noise, 25)
        )[0]
        return 1 / (refractory + np.sqrt(np.pi) * passage)

    return {"rate": optimize.brentq(lambda rate: response(rate) - rate, 0, 1 / refractory)}
