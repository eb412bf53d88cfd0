"""Means and standard errors of runs that arrive a few at a time."""

import numpy as np

MAX_GROUPS, MIN_GROUPS = 500, 50
MAX_CELLS = 10_000_000


class Ensemble:
    """Sums over groups of whole runs: run i belongs to group i mod ``n_groups``.

    Memory does not grow with the number of runs. Each sum is taken in seed order, so its
    rounding does not depend on how the runs were split into blocks.
    """

    def __init__(self, n_seeds: int, shape: tuple[int, ...]) -> None:
        affordable = MAX_CELLS // max(1, int(np.prod(shape)))
        self.n_groups = min(n_seeds, MAX_GROUPS, max(MIN_GROUPS, affordable))
        self.n = 0
        # Sums are of differences from the first run, so a small variance does not cancel.
        self._first = np.zeros(shape)
        self._sums = np.zeros((self.n_groups, *shape))
        self._squares = np.zeros((self.n_groups, *shape))

    @classmethod
    def of(cls, runs: np.ndarray) -> "Ensemble":
        ensemble = cls(len(runs), runs.shape[1:])
        ensemble.add(runs)
        return ensemble

    def add(self, runs: np.ndarray) -> None:
        if self.n == 0:
            self._first = runs[0].astype(float)
        while len(runs):
            group = self.n % self.n_groups
            differences = runs[: self.n_groups - group] - self._first
            self._sums[group : group + len(differences)] += differences
            self._squares[group : group + len(differences)] += differences**2
            self.n += len(differences)
            runs = runs[len(differences) :]

    @property
    def mean(self) -> np.ndarray:
        return self._first + self._sums.sum(axis=0) / self.n

    @property
    def sem(self) -> np.ndarray:
        if self.n < 2:
            return np.full(self._first.shape, np.nan)
        spread = self._squares.sum(axis=0) - self._sums.sum(axis=0) ** 2 / self.n
        return np.sqrt(np.maximum(spread, 0) / (self.n * (self.n - 1)))

    def influences(self, column: int) -> np.ndarray:
        """Group x time: how far each group moves the mean of one observable. They sum to 0."""
        sums = self._sums[..., column]
        sizes = self.n // self.n_groups + (np.arange(self.n_groups) < self.n % self.n_groups)
        return (sums - np.outer(sizes, sums.sum(axis=0) / self.n)) / self.n
