import numpy as np
from scipy.special import gammaln


def measure(firings, t_max):
    """An avalanche is all that fire in one instant. The first fifth of the run is left out."""
    sizes = firings[firings["t"] > t_max / 5].groupby("t").size().to_numpy()
    return {"avalanches": sizes, "avalanche_size": sizes.mean()}


def theory(N, k):
    """The chance of each size from 0 on. Here nobody hears its own pulse, so a is not quite k."""
    # L is the size of an avalanche, and a is the coupling as it enters the law.
    a, L = k / (1 + k / N), np.arange(1, N + 1)
    ways = (L - 2) * np.log(L) + gammaln(N) - gammaln(L) - gammaln(N - L + 1)
    chances = np.exp(ways + (L - 1) * np.log(a / N) + (N - L - 1) * np.log1p(-L * a / N))
    mean = N / (N - (N - 1) * a)
    return {"avalanches": np.append(0, chances * mean * (1 - a)), "avalanche_size": mean}
