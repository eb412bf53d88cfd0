"""Which oscillator each node of a graph or a frame becomes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pulsesync


def ring_by_edges(N, rng):
    graph = nx.Graph()
    for i in range(N):
        graph.add_edges_from([(i, (i - 1) % N), (i, (i + 1) % N)])
    return graph


def ring_as_edges(N, rng):
    return nx.to_pandas_edgelist(ring_by_edges(N, rng))


def ring_as_matrix(N, rng):
    return nx.to_pandas_adjacency(ring_by_edges(N, rng))


def first_fires(N, rng):
    first = np.arange(N) == 0
    return {"voltages": first * 1.0, "drives": first * 0.01}


@pytest.mark.parametrize("network", [ring_by_edges, ring_as_edges, ring_as_matrix])
def test_node_i_is_oscillator_i(network):
    settings = {"k": 1.5, "normalise": False, "delay": 0.1, "refractory": 0.5}
    run = pulsesync.firings("peskin", 6, 1, network=network, start=first_fires, **settings)
    assert list(run.groupby("oscillator")["t"].min()) == pytest.approx([0, 0.1, 0.2, 0.3, 0.2, 0.1])


def sparse_matrix(N, rng, partners=2.0):
    upper = np.triu(rng.random((N, N)) < partners / N, 1)
    return upper | upper.T


def sparse_frame(N, rng, partners=2.0):
    source, target = np.nonzero(np.triu(sparse_matrix(N, rng, partners)))
    return pd.DataFrame({"source": source, "target": target})


@pytest.mark.parametrize("partners", [2.0, 0.1], ids=["some isolated", "at times no edges"])
def test_a_frame_of_edges_may_leave_out_isolated_nodes(partners):
    for seed in range(10):
        frame, matrix = (
            pulsesync.firings("peskin", 30, 3, 0.3, seed=seed, network=network, partners=partners)
            for network in (sparse_frame, sparse_matrix)
        )
        assert frame.equals(matrix)


@pytest.mark.parametrize(
    "returned", [nx.path_graph(3), [("a", "b"), ("b", "c")], [(1, 2), (2, 6), (6, 1), (1, 6)]]
)
def test_other_missing_nodes_are_refused(returned):
    with pytest.raises(ValueError, match="gave 3 nodes"):
        pulsesync.firings("peskin", 6, 1, network=lambda N, rng: returned)


def test_a_matrix_with_a_bad_length():
    matrix = sparse.csr_array([[0, 1], [0, 0]])
    matrix.lengths = -matrix
    with pytest.raises(ValueError, match="the link from 0 to 1 has the length -1"):
        pulsesync.firings("peskin", None, 1, network=matrix, travel=1)
