"""The master equation of one variable, with jumps of their true size.

The density is a cubic in each cell, with no continuity between cells, and the flow crosses their
edges upwind: the discontinuous Galerkin method. What leaves at the threshold has fired. If G is
the generator of those that have not, the time to fire has the mean -1·G⁻¹·reset.
"""

import math
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, sparse

from pulsesync.theory.steady.oscillator import Fraction
from pulsesync.theory.steady.table import DEPTHS, Table

NEVER = 1e-100  # a rate; with noise there is no least drive that fires
TERMS, CELLS, ENTRIES_PER_CELL = 4, 8, 40
LARGEST_BLOCK, WORST_CONDITION = 20, 1e5
MULTIPLES = np.array([1, 2, 4, 10, 30, 100, 300, 1e3, 3e3, 1e4])  # of a jump, where cells end
_NODES, _WEIGHTS = legendre.leggauss(TERMS)
_NORMS = np.sqrt(2 * np.arange(TERMS) + 1)
_TO_SLOPES = np.vstack([legendre.legder(np.eye(TERMS)), np.zeros(TERMS)])


def _edges(table: Table, level: int) -> np.ndarray:
    """The density has kinks at whole jumps from the threshold and from the reset."""
    x, reset, span = table.x, table.reset, table.span
    wanted = [x[0], reset, x[-1]]
    for jumps in table.at(np.zeros(1))[table.are_jumps, 0]:
        below, above = abs(jumps[-1]) * MULTIPLES, np.interp(reset, x, jumps) * MULTIPLES
        wanted += [*(x[-1] - below[below < max(span / 4, 2 * below[0] + 1e-9 * span)])]
        wanted += [*(reset + above[np.abs(above) < max(span / 8, 1.5 * abs(above[0]))])]
    kept: list[float] = []
    for edge in wanted:
        if x[0] <= edge <= x[-1] and not np.isclose(edge, kept, rtol=0, atol=1e-5 * span).any():
            kept.append(edge)
    inside = x[x >= reset]  # its entries crowd where the model bends
    count = CELLS + round(len(inside) * math.sqrt(table.tolerance / 2e-4) / ENTRIES_PER_CELL)
    even = np.union1d(
        np.quantile(inside, np.linspace(0, 1, count + 1)), reset - span * np.array(DEPTHS[1:])
    )
    room = np.gradient(even) / 3
    is_clear = (np.abs(even[:, None] - kept).min(axis=1) > room) & (even > x[0])
    edges = np.union1d(kept, even[is_clear])
    parts = round(1.5 ** (level + 1) - 0.4)
    return np.interp(np.arange((len(edges) - 1) * parts + 1) / parts, range(len(edges)), edges)


def _diagonal_blocks(upper: np.ndarray, first: int, end: int) -> list[np.ndarray]:
    """Eigenvectors for blocks of a real Schur form, each as large as rounding allows."""
    middle = (first + end) // 2
    middle += middle > first and upper[middle, middle - 1] != 0  # a complex pair stays together
    if end - first <= LARGEST_BLOCK:
        vectors = np.linalg.eig(upper[first:end, first:end])[1]
        if middle in (first, end) or np.linalg.cond(vectors) < WORST_CONDITION:
            return [vectors]
    return [*_diagonal_blocks(upper, first, middle), *_diagonal_blocks(upper, middle, end)]


class Density:
    """Of the oscillators with one drive."""

    def __init__(self, table: Table, edges: np.ndarray, share: float) -> None:
        self.x, self.edges, own = table.x, edges, table.oscillator
        self.size, self.refractory = TERMS * (len(edges) - 1), own.settings.refractory
        rows = list(zip(table.at(np.array([share]))[:, 0], table.are_jumps, strict=True))
        # The generator is the first term, plus each other times the rate of its input. What
        # crosses the edges is added to them once it is known which way the flow goes.
        self.within = np.array([(self._jumps if a else self._within_cells)(y) for y, a in rows])
        self.flows = np.array([np.interp(edges[1:], self.x, y) * (not a) for y, a in rows])
        self._rises = np.empty(0, bool)
        cells = np.arange(len(edges) - 1)
        self.below = self._basis(edges[1:], cells)
        self.above = self._basis(edges[1:], cells + 1)
        self.across = (self.above - self.below).T.tocsr()
        self.below, self.above = self.below.toarray(), self.above.toarray()
        self.total = np.kron(np.sqrt(np.diff(edges)), np.eye(TERMS)[0])
        self.reset = self._basis(np.array([table.reset + 1e-12 * table.span])).toarray()[0]

    def _basis(
        self, x: np.ndarray, cells: np.ndarray | None = None, slopes: bool = False
    ) -> sparse.csr_array:
        """A row for each x, of zeros beyond the threshold. Its polynomials are orthonormal."""
        cells = np.searchsorted(self.edges, x, "right") - 1 if cells is None else cells
        is_inside, cells = cells < len(self.edges) - 1, np.minimum(cells, len(self.edges) - 2)
        widths = np.diff(self.edges)[cells]
        values = legendre.legvander(2 * (x - self.edges[cells]) / widths - 1, TERMS - 1)
        values = values @ _TO_SLOPES * (2 / widths[:, None]) if slopes else values
        values = values * _NORMS * (is_inside / np.sqrt(widths))[:, None]
        columns = TERMS * cells[:, None] + np.arange(TERMS)
        parts = values.ravel(), columns.ravel(), TERMS * np.arange(len(x) + 1)
        return sparse.csr_array(parts, (len(x), self.size))

    def _quadrature(self, *more: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        joints = np.unique(np.concatenate([self.x, self.edges, *more]))
        halves = np.diff(joints)[:, None] / 2
        return (joints[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()

    def _within_cells(self, flow: np.ndarray) -> np.ndarray:
        x, weights = self._quadrature()
        carried = self._basis(x) * (weights * np.interp(x, self.x, flow))[:, None]
        return (self._basis(x, slopes=True).T @ carried).toarray()

    def _jumps(self, jumps: np.ndarray) -> np.ndarray:
        """At a unit rate. The integral is cut wherever a jump lands on an edge."""
        beyond = (self.x + jumps)[:, None] - self.edges
        step, edge = np.nonzero((beyond[:-1] < 0) != (beyond[1:] < 0))
        shares = beyond[step, edge] / (beyond[step, edge] - beyond[step + 1, edge])
        x, weights = self._quadrature(self.x[step] + shares * np.diff(self.x)[step])
        landing = np.maximum(x + np.interp(x, self.x, jumps), self.edges[0])
        moved = self._basis(landing).T @ (self._basis(x) * weights[:, None])
        return moved.toarray() - np.eye(self.size)

    def _generator(self, heard: np.ndarray) -> np.ndarray:
        factors = np.append(1, heard)
        rises = factors @ self.flows > 0
        if not np.array_equal(rises, self._rises):
            self._rises, upwind = rises, np.where(rises[:, None], self.below, self.above)
            self.terms = self.within + [self.across @ (x[:, None] * upwind) for x in self.flows]
        return (factors @ self.terms.reshape(len(factors), -1)).reshape(self.size, self.size)

    def firing(self, heard: np.ndarray) -> tuple[float, float]:
        """The rate, and the cv."""
        *factors, waits, _ = linalg.lapack.dgesv(self._generator(heard).T, -self.total)
        mean = waits @ self.reset
        if not 0 < mean < np.inf:  # too long for rounding to tell from for ever
            return NEVER, 1.0
        square = -2 * self.reset @ linalg.lapack.dgetrs(*factors, waits)[0]
        return 1 / (mean + self.refractory), max(square - mean**2, 0) ** 0.5 / (
            mean + self.refractory
        )

    def fraction(self, heard: np.ndarray) -> Fraction:
        """In Schur's form of the generator, each z takes only a substitution."""
        generator = self._generator(heard)
        density = np.linalg.solve(-generator, self.reset) * self.firing(heard)[0]
        upper, basis = linalg.schur(generator)
        blocks = _diagonal_blocks(upper, 0, self.size)
        vectors, ends = linalg.block_diag(*blocks), np.cumsum([0, *map(len, blocks)])
        inverse = linalg.block_diag(*map(np.linalg.inv, blocks))
        columns, total = (inverse @ upper @ vectors).T, (self.total @ basis @ vectors)[:, None]
        sources = np.array([*(self.terms[1:] @ density), self.reset]) @ basis @ inverse.T
        diagonal = np.diag(columns)[:, None]

        def of(z: np.ndarray) -> np.ndarray:
            left = 1 / (z - diagonal)
            for a, b in pairwise(ends):
                left[a:b] *= total[a:b] + columns[a:b, :a] @ left[:a]
            found, back = -z * (sources @ left), -z * self.refractory
            found[-1] = -np.exp(back) * found[-1] - np.expm1(back)
            return found

        return of


class MasterEquation:
    def __init__(self, table: Table, level: int) -> None:
        self._density = lru_cache(64)(partial(Density, table, _edges(table, level)))

    def firing(self, heard: np.ndarray, shares: np.ndarray) -> np.ndarray:
        rates, cvs = np.transpose([self._density(share).firing(heard) for share in shares])
        return np.array([rates, np.ones_like(rates), cvs])

    def fraction(self, heard: np.ndarray, share: float, top: float) -> Fraction:
        return self._density(share).fraction(heard)
