"""Workbooks, MATLAB's files, GEXF, networkx's edge lists, and short size lines."""

import networkx as nx
import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import savemat

import pulsesync
from pulsesync import limits
from workflow_helpers import DATA

A = np.array([[0, 1.5, 0, 0], [0, 0, 2, 0], [-0.25, 0, 0, 3], [0, 1, 0, 0]])


@pytest.mark.parametrize("form", [np.array, sparse.csc_matrix])
@pytest.mark.parametrize("how", [{}, {"do_compression": True}, {"format": "4"}])
def test_matlab_gives_its_only_square_matrix(tmp_path, form, how):
    savemat(path := tmp_path / "a.mat", {"CIJ": form(A), "xyz": np.ones((4, 3)), "n": 4}, **how)
    found = pulsesync.read_network(path)
    assert found.toarray().tolist() == A.tolist()
    assert "CIJ was read, and not xyz" in found.summary


@pytest.mark.long
def test_one_of_several_matrices_is_chosen_by_name(tmp_path):
    savemat(path := tmp_path / "a.mat", {"far": A.T, "Problem": {"A": sparse.csc_matrix(A)}})
    with pytest.raises(ValueError, match=r"2 matrices: far, Problem.A. Choose one with part"):
        pulsesync.read_network(path)
    with pytest.raises(ValueError, match="part: B is not one of its matrices"):
        pulsesync.read_network(path, part="B")
    assert pulsesync.read_network(path, part="Problem.A").toarray().tolist() == A.tolist()
    chosen, plain = (
        pulsesync.firings("peskin", None, 3, network=network)
        for network in ({"file": path, "part": "far"}, A.T)
    )
    assert chosen.equals(plain)


def test_a_zipped_matrix_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    savemat(path := tmp_path / "a.mat", {"A": np.eye(500)}, do_compression=True)
    monkeypatch.setattr(limits, "MAX_NETWORK_BYTES", 10**6)
    with pytest.raises(ValueError, match="over the limit of 1 MB"):
        pulsesync.read_network(path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("old", [True, False], ids=["xls", "xlsx"])
def test_one_of_several_sheets_is_chosen_by_name(tmp_path, old):
    rows = [["pre", "post", "Nbr"], [1, 2, 2], [2, 3, 3.5]]
    new = workbook(tmp_path / "a.xlsx", chemical=rows, gap=[["pre", "post"], ["a", "b"]])
    path = DATA / "inputs/sheets.xls" if old else new
    with pytest.raises(ValueError, match=r"2 sheets: chemical, gap\. Choose one with part"):
        pulsesync.read_network(path)
    found = pulsesync.read_network(path, True, part="chemical", weight="Nbr")
    assert list(found.node_names) == ["1", "2", "3"]
    assert found.toarray().tolist() == [[0, 2, 0], [0, 0, 3.5], [0, 0, 0]]


def test_far_cells_cannot_fill_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS_IN_SHEET", 10**5)
    with pytest.raises(ValueError, match="spans over 100,000 cells"):
        pulsesync.read_network(workbook(tmp_path / "a.xlsx", far=[{"XFD": 1}] * 10))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_gexf(tmp_path, kind):
    graph = nx.relabel_nodes(nx.from_numpy_array(A, create_using=kind), dict(enumerate("dcba")))
    nx.set_edge_attributes(graph, 7.0, "far")
    nx.write_gexf(graph, path := tmp_path / "a.gexf")
    found = pulsesync.read_network(path, length="far")
    assert found.toarray().tolist() == nx.to_numpy_array(graph).tolist()
    assert list(found.node_names) == list("dcba")
    assert set(found.lengths.data) == {7}
    assert "far" in pulsesync.read_network(path).summary
    with pytest.raises(ValueError, match="part: this network has no sheets"):
        pulsesync.read_network(path, part="a")


@pytest.mark.parametrize("sizes", ["4 4 2", "4 2", "4 4", "4 3"])
def test_a_short_size_line(tmp_path, sizes):
    path = tmp_path / "a.mtx"
    path.write_text(f"%MatrixMarket matrix coordinate pattern symmetric\n{sizes}\n2 1\n3 2\n")
    if sizes == "4 3":
        with pytest.raises(ValueError, match="does not fit its 2 entries"):
            pulsesync.read_network(path)
    else:
        assert pulsesync.read_network(path).sum(axis=0).tolist() == [1, 2, 1, 0]


def test_the_edge_list_that_networkx_writes_by_default(tmp_path):
    graph = nx.DiGraph([(10, 2, {"weight": np.float64(1.5), "far": 3}), (2, 1, {"weight": -2})])
    nx.write_edgelist(graph, path := tmp_path / "edges")
    found = pulsesync.read_network(path, directed=True)
    assert list(found.node_names) == ["1", "2", "10"]
    assert found.toarray().tolist() == [[0, 0, 0], [-2, 0, 0], [0, 1.5, 0]]
    assert "far not used" in found.summary
    nx.write_edgelist(nx.path_graph(3), path)
    assert pulsesync.read_network(path).sum(axis=0).tolist() == [1, 2, 1]
    nx.write_edgelist(nx.Graph([("New York", "Boston")]), path)
    with pytest.raises(ValueError, match=r"line 1: .* If names have spaces"):
        pulsesync.read_network(path)
