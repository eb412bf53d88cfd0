"""A network as read: a clean matrix, its node names, and what was done to get there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pulsesync import limits
from pulsesync.errors import PulsesyncError
from pulsesync.networks.given import Links


@dataclass(frozen=True)
class Graph:
    matrix: Any  # a CSR array in canonical form, with no self-loops or zeros
    names: list[str]
    directed: bool
    notes: list[str]

    def links(self) -> Links:
        weights = self.matrix.data
        return Links(
            self.matrix.indptr.astype(np.int64),
            self.matrix.indices.astype(np.int32, copy=False),
            weights if (weights != 1).any() else np.empty(0),
        )

    def summary(self) -> str:
        matrix, weights = self.matrix, self.matrix.data
        count, labels = connected_components(
            matrix, connection="weak" if self.directed else "strong"
        )
        edges = "" if self.directed else f" ({matrix.nnz // 2:,} edges, each counted both ways)"
        parts = [
            f"{len(self.names):,} nodes and {matrix.nnz:,} links{edges}",
            "directed" if self.directed else "undirected",
            f"weights from {weights.min():g} to {weights.max():g}"
            if (weights != 1).any()
            else "unweighted",
            *self.notes,
            f"{count:,} components, the largest of {np.bincount(labels).max():,} nodes, so it "
            "cannot synchronise as a whole"
            if count > 1
            else "1 component",
        ]
        return "; ".join(parts) + "."


def check_size(nodes: int, links: int) -> None:
    if max(nodes, links) > limits.MAX_LINKS_IN_FILE:
        raise PulsesyncError(
            f"it has {nodes:,} nodes and {links:,} links; the limit is "
            f"{limits.MAX_LINKS_IN_FILE:,} of each. Use a part of it."
        )


def _counted(count: int, noun: str, fate: str) -> list[str]:
    return [f"{count:,} {noun}{'s' * (count != 1)} {fate}"] if count else []


def _finished(matrix: Any, names: list[str], directed: bool | None, notes: list[str]) -> Graph:
    """With ``directed`` None, it is undirected if it is symmetric."""
    if len(names) < 2:
        raise PulsesyncError(f"it has {len(names)} nodes. A network needs at least 2.")
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        raise PulsesyncError(
            f"the weight from {names[entries.row[at]]} to {names[entries.col[at]]} is "
            f"{entries.data[at]}. Give a finite number, or 0 for no link."
        )
    if loops := int(np.count_nonzero(matrix.diagonal())):
        matrix = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if directed is None:
        directed = (matrix != matrix.T).nnz > 0
    return Graph(matrix, names, bool(directed), [*notes, *_counted(loops, "self-loop", "dropped")])


def from_matrix(
    values: Any, names: Sequence[str] | None = None, notes: Sequence[str] = ()
) -> Graph:
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.dtype.kind not in "biuf":
        raise PulsesyncError(
            f"it holds {values.dtype} values of shape {values.shape}. "
            "An adjacency matrix must be square, and of real numbers."
        )
    check_size(values.shape[0], 0)
    names = list(names or map(str, range(values.shape[0])))
    matrix = sparse.csr_array(values.astype(float))
    return _finished(matrix, names, None, ["read as a matrix, from row to column", *notes])


def from_edges(
    names: list[str],
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray | None,
    directed: bool,
    notes: Sequence[str] = (),
) -> Graph:
    check_size(len(names), len(sources))
    N, kept = len(names), sources != targets
    notes = [*notes, *_counted(len(kept) - int(kept.sum()), "self-loop", "dropped")]
    if weights is not None:
        notes += _counted(int((kept & (weights == 0)).sum()), "link", "of weight 0 dropped")
        kept &= weights != 0
    sources, targets = sources[kept].astype(np.int64), targets[kept].astype(np.int64)
    backwards = np.zeros(len(sources), bool) if directed else sources > targets
    keys = np.where(backwards, targets * N + sources, sources * N + targets)
    del sources, targets
    order = np.argsort(keys)
    keys = keys[order]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    totals, repeats = np.ones(len(firsts)), len(keys) - len(firsts)
    if weights is not None and len(keys):
        weights = weights[kept][order]
        totals = np.add.reduceat(weights, firsts)
        twice = np.flatnonzero(np.diff(firsts, append=len(keys)) == 2)
        at = firsts[twice]
        mirrored = (backwards[order[at]] != backwards[order[at + 1]]) & (
            weights[at] == weights[at + 1]
        )
        totals[twice[mirrored]] /= 2
        repeats -= int(mirrored.sum())
        notes += _counted(int(mirrored.sum()), "edge", "listed both ways counted once")
    notes += _counted(repeats, "repeated edge", "counted once" if weights is None else "added up")
    rows, columns = np.divmod(keys[firsts], N or 1)
    starts = np.searchsorted(rows, np.arange(N + 1)).astype(np.int32)
    matrix = sparse.csr_array((totals, columns.astype(np.int32), starts), (N, N))
    return _finished(
        matrix if directed else sparse.csr_array(matrix + matrix.T), names, directed, notes
    )
