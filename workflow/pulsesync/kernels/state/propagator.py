"""exp(As) for a linear flow, as a series that has converged to rounding within a window."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import compiled, scalars, with_methods
from pulsesync.compiler.lanes import LANES, filled, load, padded, store

FORTH, BACK = range(2)
LONGEST_WINDOW = 0.5  # and that share of the quickest time constant, if it is shorter than 1
ROUNDING, HALVINGS = 1e-17, 16


@with_methods
class Propagator(NamedTuple):
    """Oscillators of one *kind* have the same A, and pulses add the same to them."""

    variables: int  # the constants come after these
    degrees: np.ndarray  # that the series needs, in the longest window halved so many times
    longest: float  # window
    series: np.ndarray  # kind x power x entry of A**power/power!; then any kinds for the held
    changes: np.ndarray  # kind x direction x entry of exp(As) - 1, at the s last turned to
    firsts: (
        np.ndarray
    )  # kind x variable x power: the series of the first variable, less a threshold
    jumps: (
        np.ndarray
    )  # kind x channel x variable: what a pulse of 1 adds; empty unless it only adds
    traces: np.ndarray  # kind x channel x power: what that does to ``firsts``, as time goes on
    effects: np.ndarray  # kind and channel x variable: what it adds to z, at the s last aimed at
    rises: np.ndarray  # by kind and channel: times a pulse, the most that it can raise ``firsts``
    ends: np.ndarray  # for each entry of z, its part in ``firsts`` at the window's end
    bulges: np.ndarray  # and in how far that can bulge above the straight line there
    state: Any

    def is_additive(self) -> bool:
        return self.jumps.shape[1] > 0

    def holding_matters(self) -> bool:
        """To the other variables, as they depend on the first."""
        return len(self.series) > len(self.firsts)

    def turn_to(self, s: float) -> None:
        if s != self.state.s:
            _sum_series(self.series, self.changes, self.state.degree, s)
            self.state.s = s

    def moved(self, kind: int, is_held: bool, direction: int, y: np.ndarray, v: int) -> float:
        m, change = self.firsts.shape[1], 0.0
        row = uint64(kind + len(self.firsts) if is_held and self.holding_matters() else kind)
        for w in range(m):
            change += self.changes[row, uint64(direction), uint64(v * m + w)] * y[w]
        return y[uint64(v)] + change

    def aim(self, s: float, end: float) -> None:
        """Get ``effects`` and ``rises`` ready for pulses at s, in a window to ``end``."""
        if s == self.state.aimed_at and end == self.state.aimed_until:
            return
        self.turn_to(s)
        self.state.aimed_at, self.state.aimed_until = s, end
        kinds, channels, _ = self.jumps.shape
        for kind in range(kinds):
            for first in range(0, channels, 2):
                row, traces = kind * channels + first, self.traces[kind]
                for sign in range(2):
                    jump = self.jumps[kind, first + sign]
                    for v in range(self.variables):
                        self.effects[row + sign, v] = self.moved(kind, False, BACK, jump, v)
                highest = lowest = 0.0
                for power in range(self.state.degree, -1, -1):
                    highest = max(highest * (end - s) + traces[uint64(first), uint64(power)], 0.0)
                    lowest = min(lowest * (end - s) + traces[uint64(first + 1), uint64(power)], 0.0)
                self.rises[row], self.rises[row + 1] = highest, lowest

    def expand_first(self, kind: int, z: np.ndarray, terms: np.ndarray) -> None:
        """The first variable as a polynomial in s."""
        _, m, width = self.firsts.shape
        for first in range(0, self.state.degree + 1, LANES):
            total = filled(0.0)
            for v in range(m):
                total = total + load(self.firsts, (kind * m + v) * width + first) * z[v]
            store(terms, first, total)

    def bound_window(self, kind: int, end: float) -> None:
        """Get the degree ready, and the ``ends`` and ``bulges`` of that kind."""
        halvings, length = 0, self.longest / 2
        while length >= end and halvings < len(self.degrees) - 1:
            halvings, length = halvings + 1, length / 2
        self.state.degree = self.degrees[uint64(halvings)]
        for v in range(len(self.ends)):
            value = bend = 0.0
            for power in range(self.state.degree, -1, -1):
                term = self.firsts[kind, v, uint64(power)]
                value = value * end + term
                bend = bend * end + power * (power - 1) * abs(term) if power > 1 else bend
            # The last term leaves no headroom to one with any variable that is about to overflow.
            self.ends[v], self.bulges[v] = value, bend * end * end / 8 + 1e-280


@compiled
def _sum_series(series: np.ndarray, changes: np.ndarray, degree: int, s: float) -> None:
    kinds, powers, width = series.shape
    for kind in range(kinds):
        for first in range(0, width, LANES):
            even = odd = filled(0.0)
            for power in range(degree, 0, -2):
                at = (kind * powers + power) * width + first
                even = even * (s * s) + load(series, at)
                odd = odd * (s * s) + load(series, at - width)
            even, odd = even * (s * s), odd * s
            store(changes, (2 * kind + FORTH) * width + first, even + odd)
            store(changes, (2 * kind + BACK) * width + first, even - odd)


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Not by BLAS, whose rounding differs from one processor to the next."""
    return (left[:, :, None] * right).sum(axis=1)


def quickest_rate(matrix: np.ndarray) -> float:
    """It bounds how fast the series' terms can grow, and no choice of units changes it."""
    return float(np.abs(np.linalg.eigvals(np.abs(matrix))).max())


def _degree(matrix: np.ndarray, window: float) -> int:
    """The first even power past which no entry of the series changes."""
    term = total = np.eye(len(matrix))
    power = 0
    while (term > ROUNDING * total).any():
        power += 1
        term = _product(term, np.abs(matrix)) * (window / power)
        total = total + term
    return max(power - power % 2, 2)


def _series(matrix: np.ndarray, degree: int) -> np.ndarray:
    terms = [np.eye(len(matrix))]
    for power in range(1, degree + 1):
        terms.append(_product(terms[-1], matrix) / power)
    return np.array(terms)


def new_propagator(
    matrices: np.ndarray, n: int, jumps: np.ndarray | None, holds: bool, threshold: int
) -> Propagator:
    """Each kind has a matrix for n variables and then the constants.

    ``holds`` if any is ever refractory, and ``threshold`` is the variable that is one, or 0.
    """
    (kinds, m, _), quickest = matrices.shape, max(map(quickest_rate, matrices))
    longest = LONGEST_WINDOW / max(quickest, 1.0)
    longest = 2.0 ** math.floor(math.log2(longest) + 0.01)  # the same on every processor
    largest = np.abs(matrices).max(axis=0)
    degrees = np.array([_degree(largest, longest / 2**halvings) for halvings in range(HALVINGS)])
    if holds and matrices[:, 1:, 0].any():
        matrices, jumps = np.vstack([matrices, matrices * (np.arange(m) > 0)[:, None]]), None
    terms = np.array([_series(one, degrees[0]) for one in matrices])
    series = np.zeros((*terms.shape[:2], padded(n * m)))
    series[..., : n * m] = terms[:, :, :n].reshape(*terms.shape[:2], n * m)
    rows = terms[:kinds, :, 0] - (terms[:kinds, :, threshold] if threshold else 0)
    firsts = np.zeros((kinds, m, padded(degrees[0] + 1)))
    firsts[..., : degrees[0] + 1] = rows.transpose(0, 2, 1)
    jumps = (
        np.zeros((kinds, 0, m)) if jumps is None else np.pad(jumps, [(0, 0), (0, 0), (0, m - n)])
    )
    return Propagator(
        variables=n,
        degrees=degrees,
        longest=longest,
        series=series,
        changes=np.zeros((len(matrices), 2, series.shape[2])),
        firsts=firsts,
        jumps=np.ascontiguousarray(jumps),
        traces=np.array(list(map(_product, jumps, firsts))),
        effects=np.zeros((kinds * jumps.shape[1], n)),
        rises=np.zeros(kinds * jumps.shape[1]),
        ends=np.zeros(m),
        bulges=np.zeros(m),
        state=scalars(s="f8", aimed_at="f8", aimed_until="f8", degree="i8"),
    )
