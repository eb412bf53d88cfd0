"""Recognise a network file by its content, and read it. docs/networks.md lists the formats."""

import io
import re
import shlex
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from pulsesync.errors import PulsesyncError
from pulsesync.networks.delimited import in_natural_order, read_delimited
from pulsesync.networks.graph import Graph, check_size, from_edges, from_matrix
from pulsesync.networks.text import check_bytes, decode, read_bytes
from pulsesync.values import shown

WEIGHT_NAMES = ("weight", "Weight", "value")


def _from_pairs(names: list[str], edges: list[tuple[int, int, Any]], directed: bool) -> Graph:
    """A weight of None is 1."""
    sources, targets = (np.array([edge[end] for edge in edges], np.int32) for end in (0, 1))
    weights = None
    if any(weight is not None for *_, weight in edges):
        weights = np.ones(len(edges))
        for at, (source, target, weight) in enumerate(edges):
            try:
                weights[at] = 1 if weight is None else float(weight)
            except (TypeError, ValueError):
                raise PulsesyncError(
                    f"the weight from {names[source]} to {names[target]}, {shown(weight)}, is not "
                    "a number. Write one such as 2 or 0.5."
                ) from None
    return from_edges(names, sources, targets, weights, directed)


def _from_networkx(graph: Any, labelled: bool = False) -> Graph:
    index = {node: at for at, node in enumerate(graph)}
    names = [
        str(data.get("label", node) if labelled else node) for node, data in graph.nodes.items()
    ]
    if len(set(names)) < len(names):
        names = list(map(str, graph))
    usual = graph.graph.get("edge_default", {})
    key = next(
        (n for n in WEIGHT_NAMES if n in usual or any(n in d for *_, d in graph.edges(data=True))),
        "",
    )
    edges = [(index[a], index[b], w) for a, b, w in graph.edges(data=key, default=usual.get(key))]
    return _from_pairs(names, edges, graph.is_directed())


def _graphml(data: bytes) -> Graph:
    import networkx

    check_bytes(len(data), markup=True)
    if re.search(rb"<!ENTITY", data.replace(b"\0", b"")):
        raise PulsesyncError("it defines XML entities, which are never expanded. Write them out.")
    return _from_networkx(
        networkx.read_graphml(io.BytesIO(data), force_multigraph=True, edge_key_type=str)
    )


def _gml(text: str) -> Graph:
    import networkx

    check_bytes(len(text), markup=True)
    if not re.search(r"\bmultigraph\s+1", text):  # or networkx would refuse repeated edges
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(r"(?m)(^|\s)graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    # networkx would read 1e-3 as 1, followed by a key e.
    text = re.sub(r"(\b(?:[wW]eight|value)\s+[-+]?\d+)([eE][-+]?\d+)", r"\1.0\2", text)
    return _from_networkx(networkx.parse_gml(text, label="id"), labelled=True)


def _pajek(text: str) -> Graph:
    """networkx takes the direction from the last heading, even one with nothing under it."""
    check_bytes(len(text), markup=True)
    names: list[str] = []
    found: dict[bool, list[tuple[int, int, Any]]] = {True: [], False: []}
    section, matrix_row = "", 0

    def node(word: str) -> int:
        if not 1 <= int(word) <= len(names):
            raise ValueError(f"there is no vertex {word}")
        return int(word) - 1

    for number, line in enumerate(text.split("\n"), start=1):
        try:
            if not (words := line.split()) or line.lstrip().startswith("%"):
                continue
            if words[0].startswith("*"):
                section, matrix_row = words[0][1:].lower(), 0
                if section == "vertices":
                    check_size(int(words[1]), 0)
                    names = [str(at + 1) for at in range(int(words[1]))]
                elif section in ("partition", "vector", "permutation", "cluster"):
                    break
            elif section == "vertices":
                label = shlex.split(line)[1:] if '"' in line else words[1:]
                names[node(words[0])] = (label or words)[0]
            elif section in ("arcs", "edges"):
                weight = float(words[2]) if words[2:] and not words[2].isalpha() else None
                found[section == "arcs"].append((node(words[0]), node(words[1]), weight))
            elif section in ("arcslist", "edgeslist"):
                found[section == "arcslist"] += [(node(words[0]), node(w), None) for w in words[1:]]
            elif section == "matrix" and len(words) == len(names) > matrix_row:
                found[True] += [(matrix_row, at, w) for at, w in enumerate(map(float, words)) if w]
                matrix_row += 1
            else:
                raise ValueError(f"it does not fit the section *{section}")
        except (ValueError, IndexError) as error:
            raise PulsesyncError(
                f"line {number}: '{shown(line)}' is not valid Pajek ({error})."
            ) from None
    arcs, edges = found[True], found[False]
    if arcs:
        arcs += [*edges, *((b, a, weight) for a, b, weight in edges if a != b)]
    return _from_pairs(names, arcs or edges, directed=bool(arcs))


def _matrix_market(text: str) -> Graph:
    from scipy.io import mminfo, mmread

    data = text.lstrip().encode() + b"\n"
    rows, columns, entries, _, field, _ = mminfo(io.BytesIO(data))
    check_size(max(rows, columns), entries)
    matrix = mmread(io.BytesIO(data))
    if field == "pattern":
        matrix = sparse.csr_array(matrix) != 0
    return from_matrix(matrix, [str(at + 1) for at in range(rows)])


def _array(values: np.ndarray, directed: bool) -> Graph:
    """A square one is a matrix; otherwise it lists links."""
    if values.ndim != 2 or values.shape[1] not in (2, 3) or len(values) == values.shape[1]:
        return from_matrix(values)
    ids = values[:, :2].T.ravel()
    if not np.array_equal(ids, ids.astype(np.int64)):
        raise PulsesyncError("it is not square, and its first two columns are not whole numbers.")
    names, ends = in_natural_order(
        pa.chunked_array([pa.array(ids.astype(np.int64)).cast(pa.string())])
    )
    weights = values[:, 2].astype(float) if values.shape[1] == 3 else None
    return from_edges(names, ends[: len(values)], ends[len(values) :], weights, directed)


def _npy(data: bytes) -> np.ndarray:
    shape = re.search(rb"'shape': \(([\d, ]*)\)", data[:4096])
    check_bytes(int(np.prod([float(n) for n in re.findall(rb"\d+", shape[1])])) if shape else 0)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _archive(data: bytes, directed: bool) -> Graph:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()))
        members = archive.namelist()
        if "format.npy" in members:
            matrix = sparse.load_npz(io.BytesIO(data))
            check_size(max(matrix.shape), matrix.nnz)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return from_matrix(matrix)
        if len(members) == 1 and members[0].endswith(".npy"):
            return _array(_npy(archive.read(members[0])), directed)
    raise PulsesyncError(
        f"this archive holds {shown(', '.join(members))}, not one array. Save a spreadsheet as "
        "CSV, or a matrix with numpy.save or scipy.sparse.save_npz."
    )


def _recognised(data: bytes, directed: bool) -> Graph:
    if data.startswith(b"\x93NUMPY"):
        return _array(_npy(data), directed)
    if data.startswith(b"PK\x03\x04"):
        return _archive(data, directed)
    if re.match(
        rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(\?xml|!|graphml)", data[:400].replace(b"\0", b"")
    ):
        return _graphml(data)
    text = decode(data)
    del data
    start = text[:20_000]
    if start.lstrip().lower().startswith("%%matrixmarket"):
        return _matrix_market(text)
    if re.search(r"(?im)^\s*\*vertices\b", start):
        return _pajek(text)
    if re.search(r"(?m)^(?!\s*[#%])(.*\s)?graph\s*\[", start):
        return _gml(text)
    return read_delimited(text, directed)


def read_file(path: Path, directed: bool) -> Graph:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _recognised(read_bytes(path), directed)
    except PulsesyncError as error:
        raise PulsesyncError(f"in {path}, {error}") from None
    except MemoryError:
        raise PulsesyncError(f"{path} does not fit in memory. Use a part of it.") from None
    except Exception as error:  # the libraries' parsers raise many kinds
        raise PulsesyncError(
            f"{path} could not be read as a network ({type(error).__name__}: {str(error)[:200]}). "
            "Check that it is whole, or save it as a CSV file of source, target and weight."
        ) from None


def read_object(value: Any) -> Graph:
    """A networkx graph, or a matrix from NumPy, SciPy or pandas."""
    if hasattr(value, "adj"):
        return _from_networkx(value)
    return from_matrix(value if sparse.issparse(value) else np.asarray(value))
