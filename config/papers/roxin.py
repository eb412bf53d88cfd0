import numpy as np
from scipy import sparse


def network(N, rng, shortcuts=0.1):
    """A ring, and one-way shortcuts between random pairs: so many for each neuron."""
    ring, ends = np.arange(N), rng.integers(N, size=(2, round(shortcuts * N)))
    sources = np.concatenate([ring, ring, ends[0]])
    targets = np.concatenate([(ring + 1) % N, (ring - 1) % N, ends[1]])
    return sparse.coo_array((np.ones(len(sources)), (sources, targets)), (N, N)).tocsr() > 0


def start(N, rng, drive, leak):
    """All rest, but for one that fires."""
    return np.where(np.arange(N) == 0, 1.0, drive / leak)


def measure(firings, t_max, delay):
    """Activity lasts if a pulse is still on its way at the end."""
    return {"lasts": firings["t"].max() > t_max - 2 * delay}
