"""Cluster-size distributions in logarithmic bins."""

import numpy as np


def bin_edges(N: int) -> np.ndarray:
    """Two bins per doubling; bin i holds the sizes from edge i up to, but not, edge i + 1."""
    edges = np.ceil(2 ** (np.arange(2 * N.bit_length() + 1) / 2)).astype(np.int64)
    return np.unique(np.minimum(edges, N + 1))


def binned_densities(census: np.ndarray, n_runs: int, samples: np.ndarray, N: int) -> np.ndarray:
    """Run x size time x bin: the mean of c_j over each bin. ``samples`` index the size times."""
    edges = bin_edges(N)
    counts = np.zeros((n_runs, len(samples), len(edges) - 1))
    run, sample, size, count = census.T
    cells = run, np.searchsorted(samples, sample), np.searchsorted(edges, size, side="right") - 1
    np.add.at(counts, cells, count)
    return counts / (N * np.diff(edges))


def binned_theory(densities: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """The mean of c_j for low <= j <= high; NaN for bins past the sizes that were solved."""
    solved = len(densities)
    return np.array(
        [
            densities[a - 1 : b].mean() if b <= solved else np.nan
            for a, b in zip(low, high, strict=True)
        ]
    )
