"""Cluster-size distributions in logarithmic bins."""

import numpy as np
import pandas as pd


def bin_edges(N: int) -> np.ndarray:
    """Two bins per doubling; bin i holds the sizes from edge i up to, but not, edge i + 1."""
    edges = np.ceil(2 ** (np.arange(2 * N.bit_length() + 1) / 2)).astype(np.int64)
    return np.unique(np.minimum(edges, N + 1))


def binned_densities(
    rows: pd.DataFrame, seeds: np.ndarray, size_times: list[float], N: int
) -> np.ndarray:
    """Run x time x bin: the mean of c_j over each bin, from rows of seed, t, size and count."""
    edges = bin_edges(N)
    counts = np.zeros((len(seeds), len(size_times), len(edges) - 1))
    cells = (
        np.searchsorted(seeds, rows["seed"]),
        np.searchsorted(size_times, rows["t"]),
        np.searchsorted(edges, rows["size"], side="right") - 1,
    )
    np.add.at(counts, cells, rows["count"].to_numpy())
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
