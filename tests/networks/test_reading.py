"""One small network, as many programs and people write it."""

import gzip
import io
import re

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io as scipy_io
from scipy import sparse

import pulsesync
from pulsesync import limits
from workflow_helpers import DATA

NAMES = ["007", "7", "NA", "b c"]
MATRIX = np.array([[0, 1.5, 0, 0], [0, 0, 2, 0], [0.25, 0, 0, 3], [0, 1, 0, 0]])
CSV = "source,target,weight\n007,7,1.5\n7,NA,2\nNA,007,0.25\nNA,b c,3\nb c,7,1\n"
GRAPH = nx.relabel_nodes(nx.DiGraph(MATRIX), dict(enumerate(NAMES)))
TABLE = pd.DataFrame(MATRIX, NAMES, NAMES)


@pytest.fixture
def read(tmp_path):
    def read(content, directed=None, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return pulsesync.read_network(tmp_path / "file", directed, **options)

    return read


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


NAMED = {
    "clean": CSV,
    "byte-order mark and CRLF": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "Excel's hint": "sep=;\n" + CSV.replace(",", ";"),
    "title and empty rows": "My network,,\n,,\n" + CSV.replace("\n7", "\n\n,,\n7"),
    "padded": CSV.replace(",", " ,  "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CSV),
    "spaces": CSV.replace("b c", '"b c"').replace(",", "  "),
    "other order": pd.read_csv(io.StringIO(CSV), dtype=str, na_filter=False)
    .iloc[::-1, ::-1]
    .to_csv(),
    "no header": CSV.partition("\n")[2],
    "own header": CSV.replace("source,target,weight", "cell_x,partner,n"),
    "gzipped": gzip.compress(CSV.encode()),
    "labelled matrix": TABLE.to_csv(),
    "matrix with rows in another order": TABLE.iloc[::-1].to_csv(sep="\t"),
    "matrix with a header only": TABLE.to_csv(index=False),
    "GraphML": saved(lambda file: nx.write_graphml(GRAPH, file)),
    "GML": saved(lambda file: nx.write_gml(GRAPH, file)).replace(b"weight", b"value"),
    "Pajek": saved(lambda file: nx.write_pajek(GRAPH, file)),
}
UNNAMED = {
    "matrix": saved(lambda file: np.savetxt(file, MATRIX)),
    "npy": saved(lambda file: np.save(file, MATRIX)),
    "npz": saved(lambda file: np.savez_compressed(file, MATRIX)),
    "sparse npz": saved(lambda file: sparse.save_npz(file, sparse.csc_array(MATRIX))),
    "Matrix Market": saved(lambda file: scipy_io.mmwrite(file, sparse.coo_array(MATRIX))),
    "KONECT": "% asym posweighted\n% 5 4 4\n1 2  1.5 99\n2 3  2 99\n3 1  .25 99\n3 10 3 99\n10 "
    "2 1 99\n",
    "matrix with row names": "a,0,1.5,0,0\nb,0,0,2,0\nc,.25,0,0,3\nd,0,1,0,0\n",
}


@pytest.mark.parametrize("form", NAMED)
def test_named_forms_give_the_clean_files_network(read, form):
    found = read(NAMED[form], directed=True)
    assert found.node_names == NAMES
    assert np.array_equal(found.toarray(), MATRIX)


@pytest.mark.parametrize("form", UNNAMED)
def test_forms_that_declare_their_direction(read, form):
    assert np.array_equal(read(UNNAMED[form], directed=False).toarray(), MATRIX)


@pytest.mark.parametrize(
    ("text", "directed", "forth", "back", "said"),
    [
        ("a b\nb a\na b\nb b\n", None, 1, 1, "1 self-loop dropped; 2 repeated edges counted once"),
        ("a b\na b\nb c\nc d\n", True, 1, 0, "directed; unweighted"),
        ("a b 2\nb a 2\n", None, 2, 2, "1 edge listed both ways counted once"),
        ("a b 2\nb a 3\n", None, 5, 5, "1 repeated edge added up"),
        ("a b 2\na b 2\n", None, 4, 4, "1 repeated edge added up"),
        ("a b 2\nb a 2\n", True, 2, 2, "2 links; directed"),
        ("# Directed graph\n1\t2\n5 9\r\n", None, 1, 0, "2 components, the largest of 2 nodes"),
        ("% sym unweighted\n1 2\n", True, 1, 1, "undirected"),
        ("Source,Target,Type\na,b,Directed\n", None, 1, 0, "the file gives its direction"),
        ('*Vertices 3\n1 "a"\n*Arcs\n*Edges\n1 2\n', None, 1, 1, "3 nodes"),
        (
            "graph [ node [ id 1 ] node [ id 2 ]\n"
            + "edge [ source 1 target 2 value 1e-1 ]\n" * 2
            + "]",
            None,
            0.2,
            0.2,
            "added",
        ),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", None, 1, 1, "3 nodes"),
        ("0 1 0\n0 0 1\n1 0 0\n", None, 1, 0, "read as a matrix"),
        ("0 1 5\n1 2 5\n2 0 5\n", None, 5, 5, "3 edges"),
    ],
)
def test_direction_and_repeats(read, text, directed, forth, back, said):
    found = read(text, directed)
    assert (found[0, 1], found[1, 0]) == (forth, back)
    assert said in found.summary


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace("1.5", "1,5"), "line 2: this has more than the 3 cells"),
        (CSV.replace("0.25", "n/a"), "line 4: the weight 'n/a' is not a number"),
        (CSV.replace(",3\n", ",\n"), "line 5: 'NA,b c,' has no weight"),
        (CSV + "Total\n", "line 7: 'Total' has no target"),
        (CSV + CSV, "line 7: the header is repeated"),
        (
            "from;to;weight\na;b;1,250\nb;c;3\n",
            "line 2: the weight '1,250' may have a decimal or a thousands mark",
        ),
        ("0.5,1,2\n1.5,2,3\n2.5,3,4\n1,4,1\n", "line 1: the node '0.5' looks like a weight"),
        ("left,right\na,b\nb,c\n", "line 1: 'left,right' may be a header or a link"),
        ("0 1 0 1 1\n1 0 1 1 1\n0 1 0 1 1\n", "line 1: 5 columns make neither a square matrix"),
        ("0 1 0 1\n1 0 1 1\n0 1 0\n1 1 1 0\n", "line 3: this row of the matrix has 3 entries"),
        ("1 1 0\n1 1 1\n0 1 1\n", "line 1: this may be a matrix or a list of links"),
        ("é,b\n".encode() + "b,é\n".encode("cp1252"), "line 2: byte 0xe9 is not Unicode"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '1 3' is not valid Pajek"),
        (
            '<!DOCTYPE g [<!ENTITY x SYSTEM "other.txt">]><graphml>&x;</graphml>',
            "never expanded",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n9000000000 9000000000 1\n1 2 1\n",
            "the limit is",
        ),
        (saved(lambda file: np.save(file, np.array([[0, np.nan], [1, 0]]))), "from 0 to 1 is nan"),
        (saved(lambda file: np.save(file, np.array([{}]))), "could not be read as a network"),
        (gzip.compress(CSV.encode(), mtime=0)[:30], "gzip archive is damaged"),
        ("", "there are no links"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(read, content, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(content)


def test_a_small_archive_of_too_much_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_NETWORK_BYTES", 10**6)
    with pytest.raises(ValueError, match="over the limit of 1 MB"):
        read(gzip.compress(b"1 2\n" * 10**6))


def test_a_file_a_matrix_and_a_graph_give_the_same_run(read, tmp_path):
    found, given = read(CSV, directed=True), {"k": 0.3, "leak": 0.4, "directed": True}
    runs = [
        pulsesync.firings("peskin", None, 9, network=own, **given)
        for own in (tmp_path / "file", found, MATRIX, GRAPH)
    ]
    assert all(run.equals(runs[0]) for run in runs)
    assert not runs[0].equals(pulsesync.firings("peskin", None, 9, network=MATRIX.T, **given))


def ring(N):
    return [(i, (i + 1) % N, 1) for i in range(N)]


@pytest.mark.parametrize(
    ("name", "directed", "edges"),
    [
        ("snap_signed.txt", True, [(0, 1, -1), (1, 2, -1), (2, 3, 1), (3, 0, 1)]),
        ("othername.graphml", False, [(0, 1, 2), (1, 2, -7)]),
        ("default_all.graphml", False, [(0, 1, 2), (1, 2, 5)]),
        ("bothways.graphml", False, [(0, 1, 2), (1, 2, 2)]),
        ("snap_temporal.txt", False, [(0, 1, 1), (2, 3, 1), (4, 1, 1), (1, 2, 1)]),
        *((name, False, ring(4)) for name in ("timehdr.csv", "tij.csv", "floatids.csv")),
        ("savetxt12.txt", False, ring(12)),
        ("ring.adjlist", False, ring(8)),
        ("pynn.txt", True, [(i, j, 0.5) for i, j, _ in ring(6)]),
        ("gephi_hashtags.csv", False, [(2, 0, 2), (0, 3, 1), (3, 2, 1), (1, 3, 1)]),
        ("onepercent_general.mtx", True, [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 4, 1)]),
        ("fortran.mtx", True, [(0, 1, 150), (1, 2, 0.2)]),
        ("intfrac.mtx", True, [(0, 1, 1.5), (1, 2, 0.5)]),
        ("edge_directed.graphml", True, [(0, 1, 1), (1, 2, 1)]),
    ],
)
def test_files_from_other_programs(name, directed, edges):
    found = pulsesync.read_network(DATA / "inputs" / name)
    expected = {(a, b): w for a, b, w in edges} | {(b, a): w for a, b, w in edges if not directed}
    assert dict(found.todok().items()) == expected


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("out.partial", "line 2: '1 2' has no weight"),
        ("nested.graphml", "a graph within a node"),
        ("yed_group.graphml", "a graph within a node"),
        ("twographs.graphml", "2 graphs"),
        ("project.paj", "2 networks"),
        ("relations.net", "2 relations"),
        ("matrix_short.net", "2 rows for 3 vertices"),
    ],
)
def test_files_of_which_only_a_part_could_be_used_are_refused(name, cause):
    with pytest.raises(ValueError, match=cause):
        pulsesync.read_network(DATA / "inputs" / name)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("source,target\na,c\nb,c\n", "2 nodes or groups hear no one else, so it cannot"),
        ("source,target\nZoë,a\na,Zoe\u0308\n", "2 nodes and 2 links"),
        ("source,target\nAnn,b\nb,ann\n", "differ only in case, such as Ann and ann"),
        ("source,target\nZoë,b\n".encode("cp1252"), "read as Windows-1252"),
        ("source,target\na,b\n#b,c\n", "1 line skipped as comments"),
        ("source,target,Nbr\na,b,3\n", "column Nbr not used (to use it, set weight: Nbr"),
        (
            "source,target,length\na,b,3\na,b,4\n",
            "length not used: the link from a to b is listed with",
        ),
    ],
)
def test_the_summary_says_what_was_assumed_or_left_out(read, content, said):
    assert said in read(content, directed=True).summary


def workbook(frame):
    book = openpyxl.Workbook()
    for row in [list(frame), *frame.to_numpy().tolist()]:
        book.active.append(row)
    return saved(book.save)


LINKS = pd.DataFrame(
    {"source": ["a", "b", "a"], "target": ["b", "c", "c"], "Nbr": [2, 3, 4], "far": [5, 6, 0]}
)
LINKED = nx.from_pandas_edgelist(LINKS, edge_attr=True, create_using=nx.DiGraph)


@pytest.mark.parametrize(
    "content",
    [
        LINKS.to_csv(index=False),
        workbook(LINKS),
        "\n".join(nx.generate_graphml(LINKED)),
        "\n".join(nx.generate_gml(LINKED)),
    ],
    ids=["csv", "xlsx", "graphml", "gml"],
)
def test_weights_and_lengths_are_chosen_alike_in_every_format(read, content):
    found = read(content, True, weight="Nbr", length="far", transpose=True)
    assert found.toarray().tolist() == [[0, 0, 0], [2, 0, 0], [4, 3, 0]]
    assert found.lengths.toarray().tolist() == [[0, 0, 0], [5, 0, 0], [0, 6, 0]]
    with pytest.raises(
        ValueError,
        match=r"weight: nr is not one of its columns .* Choose from: Nbr, far",
    ):
        read(content, weight="nr")


@pytest.mark.parametrize(
    "network",
    [
        TABLE,
        TABLE.iloc[:, ::-1],
        (
            FRAME := pd.read_csv(
                io.StringIO(CSV), dtype={"source": str, "target": str}, na_filter=False
            )
        ),
        FRAME.pivot(index="source", columns="target", values="weight"),
        FRAME.to_numpy().tolist(),
        MATRIX.tolist(),
    ],
    ids=["labelled", "columns reordered", "edges", "pivot", "list of edges", "nested list"],
)
def test_frames_and_lists_go_by_their_labels(network):
    run, expected = (
        pulsesync.firings("peskin", None, 9, 0.3, network=own, directed=True)
        for own in (network, MATRIX)
    )
    assert run.equals(expected)


def test_a_pivot_table_keeps_the_nodes_that_only_send_or_only_receive():
    table = LINKS.pivot(index="source", columns="target", values="Nbr")
    runs = [
        pulsesync.firings("peskin", None, 9, 0.3, network=own)
        for own in (table, [[0, 2, 4], [0, 0, 3], [0, 0, 0]])
    ]
    assert runs[0].equals(runs[1])
