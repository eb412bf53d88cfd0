"""A network as read: a clean matrix, its node names, and what was done to get there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pulsesync.config import limits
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
        count, labels = connected_components(matrix, directed=False)
        edges = "" if self.directed else f" ({matrix.nnz // 2:,} edges, each counted both ways)"
        parts = [
            f"{len(self.names):,} nodes and {matrix.nnz:,} links{edges}",
            "directed" if self.directed else "undirected",
            f"weights from {weights.min():g} to {weights.max():g}" if (weights != 1).any() else "unweighted",
            *self.notes,
            f"{count:,} components, the largest of {np.bincount(labels).max():,} nodes, so it "
            "cannot synchronise as a whole" if count > 1 else "1 component",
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
    if loops := np.count_nonzero(matrix.diagonal()):
        matrix = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if directed is None:
        directed = (matrix != matrix.T).nnz > 0
    return Graph(matrix, names, bool(directed), [*notes, *_counted(loops, "self-loop", "dropped")])


def from_matrix(values: Any, names: Sequence[str] | None = None, notes: Sequence[str] = ()) -> Graph:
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
    shape, kept = (len(names),) * 2, sources != targets
    notes = [*notes, *_counted(len(kept) - int(kept.sum()), "self-loop", "dropped")]
    if weights is not None:
        notes += _counted(int((kept & (weights == 0)).sum()), "link", "of weight 0 dropped")
        kept &= weights != 0
    pairs = sources[kept], targets[kept]
    listed = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape)
    if weights is None:
        matrix = listed if directed else listed + listed.T
        matrix.data[:] = 1
        repeats = len(pairs[0]) - matrix.nnz // (1 if directed else 2)
        notes += _counted(repeats, "repeated edge", "counted once")
    else:
        matrix = sparse.csr_array((weights[kept], pairs), shape)
        repeats = len(pairs[0]) - (listed.nnz if directed else (listed + listed.T).nnz // 2)
        if not directed:
            once = matrix.multiply(listed == 1)
            mirrored = sparse.csr_array(once - once.multiply(once != once.T))
            mirrored.eliminate_zeros()
            matrix, repeats = matrix + matrix.T - mirrored, repeats - mirrored.nnz // 2
            notes += _counted(mirrored.nnz // 2, "edge", "listed both ways counted once")
        notes += _counted(repeats, "repeated edge", "added up")
    return _finished(sparse.csr_array(matrix), names, directed, notes)
