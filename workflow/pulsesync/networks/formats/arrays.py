"""Arrays of numbers from a file, and Matrix Market's text."""

import io
import re
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from pulsesync.errors import PulsesyncError
from pulsesync.networks.edges import Edges, from_edges, without_columns
from pulsesync.networks.formats.cells import SPACES
from pulsesync.networks.formats.names import in_natural_order
from pulsesync.networks.formats.splitting import split
from pulsesync.networks.graph import Graph, check_size, from_matrix
from pulsesync.networks.options import Options
from pulsesync.values import shown

MATRIX_MARKET = re.compile(r"\s*%+\s*matrixmarket\s+(.*)", re.IGNORECASE)


def _with_whole_size_line(body: str) -> str:
    """Network Repository's may give only the nodes and the entries, or the rows and the columns."""
    first, _, entries = body.partition("\n")
    if len(sizes := split(first, SPACES)) != 2:
        return body
    count = sum(1 for _ in re.finditer(r"(?m)^[ \t]*\S", entries))
    if sizes[1] not in (sizes[0], str(count)):
        raise PulsesyncError(
            f"its size line, '{shown(first.strip())}', does not fit its {count:,} entries. "
            "Write the rows, the columns and the entries there."
        )
    return f"{sizes[0]} {sizes[0]} {count}\n{entries}"


def read_matrix_market(text: str, options: Options) -> Graph:
    """SciPy reads each number only as far as it understands it, so they are put right first."""
    from scipy.io import mminfo, mmread

    banner, _, body = text.lstrip().partition("\n")
    kind = MATRIX_MARKET.sub(r"\1", banner).lower().replace("integer", "real")
    body = re.sub(r"(?m)^[ \t]*%.*", "", body).translate(str.maketrans("dD", "ee")).strip()
    if (
        odd := re.search(r"(?<!\S)\S*?[^\s\d.eE+-]\S*", body)
        if re.search(r"[^\s\d.eE+-]", body)
        else None
    ):
        raise PulsesyncError(f"'{shown(odd[0])}' is not a number. Write one such as 2 or 0.5.")
    if "coordinate" in kind:
        body = _with_whole_size_line(body)
        cells = 2 if "pattern" in kind else 3
        if extra := re.search(rf"\n[ \t]*(\S+[ \t]+){{{cells}}}\S.*", body):
            raise PulsesyncError(
                f"'{shown(extra[0].strip())}' has over {cells} numbers, which '{kind}' "
                f"does not allow."
            )
    mirrored = "coordinate" in kind and kind.split()[-1] == "symmetric"
    data = (
        f"%%MatrixMarket {kind.replace('symmetric', 'general') if mirrored else kind}\n{body}\n"
    ).encode()
    rows, columns, entries, *_ = mminfo(io.BytesIO(data))
    check_size(max(rows, columns), entries)
    # SciPy's native code crashes on an empty array, and writes past the end of a triangle.
    if not rows == columns > 1:
        raise PulsesyncError(
            f"its size is {rows} by {columns}. Give a square matrix of 2 rows or more."
        )
    if "array" in kind and "general" not in kind:
        expected = rows * (rows - 1 if "skew" in kind else rows + 1) // 2
        if (count := sum(1 for _ in re.finditer(r"\S+", body)) - 2) != expected:
            raise PulsesyncError(
                f"it has {count:,} numbers, and '{kind}' needs {expected:,}. Fetch it again."
            )
    matrix, names = mmread(io.BytesIO(data)), [str(at + 1) for at in range(rows)]
    if mirrored:  # some list both triangles
        weights = {} if "pattern" in kind else {"weight": lambda: matrix.data}
        return from_edges(Edges(names, matrix.row, matrix.col, False, weights), options)
    if "pattern" in kind:
        matrix = sparse.csr_array(matrix) != 0
    return without_columns(from_matrix(matrix, names), options)


def read_array(values: Any, options: Options) -> Graph:
    """A square one is a matrix; otherwise it lists links."""
    dense = not sparse.issparse(values)
    if not (dense and values.ndim == 2 and values.shape[1] in {2, 3} - {len(values)}):
        links = np.count_nonzero(values) if dense else values.nnz
        check_size(max(values.shape, default=0), int(links))
        return without_columns(from_matrix(values), options)
    check_size(0, len(values))
    ids = values[:, :2].T.ravel()
    if not np.array_equal(ids, ids.astype(np.int64)):
        raise PulsesyncError("it is not square, and its first two columns are not whole numbers.")
    names, ends = in_natural_order(
        pa.chunked_array([pa.array(ids.astype(np.int64)).cast(pa.string())])
    )
    edges = Edges(names, ends[: len(values)], ends[len(values) :], options.directed, {})
    if values.shape[1] == 3:
        edges = edges._replace(attributes={"3": lambda: values[:, 2].astype(float)}, third="3")
    return from_edges(edges, options)
