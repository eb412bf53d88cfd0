"""Edge lists and adjacency matrices in text. What could be read two ways is refused."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pulsesync.networks.cells import SPACES, Cells, is_number, split_cells
from pulsesync.networks.graph import Graph, from_edges, from_matrix
from pulsesync.values import shown

MAX_TITLE_ROWS = 10
_NODE = r"(node|vertex|neuron|cell|id|name)"
_HEADINGS = {
    "source": rf"(source|src|from|pre|presynaptic|sender|origin|tail){_NODE}*|{_NODE}+(1|a|from)",
    "target": rf"(target|tgt|dst|dest|destination|to|post|postsynaptic|receiver|head){_NODE}*"
    rf"|{_NODE}+(2|b|to)",
    "weight": r"(edge|link)?(weights?|w|value|strength|count|synapses)",
    "type": r"type",
}
NAME_COLUMNS = "Put a first line that names the columns: source, target and weight."


class Layout(NamedTuple):
    body: Cells
    columns: dict[str, int]
    notes: list[str]


def _filled(row: list[str]) -> list[str]:
    """Spreadsheets pad rows with empty cells."""
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _headings(row: list[str]) -> dict[str, int]:
    words = [re.sub(r"[\W_]|\(.*\)", "", cell.lower()) for cell in row]
    found = {
        meaning: [at for at, word in enumerate(words) if re.fullmatch(pattern, word)]
        for meaning, pattern in _HEADINGS.items()
    }
    columns = {
        meaning: words.index(meaning) if meaning in words else places[0]
        for meaning, places in found.items()
        if places
    }
    return columns if {"source", "target"} <= columns.keys() else {}


def _without_title(cells: Cells) -> tuple[Cells, list[str]]:
    rows = [_filled(cells.row(at)) for at in range(min(len(cells), MAX_TITLE_ROWS + 1))]
    count = next((at for at, row in enumerate(rows) if _headings(row)), None)
    if count is None:
        numeric = len(rows) > 1 and all(map(is_number, _filled(cells.row(len(cells) - 1))))
        width = int(np.median(cells.widths))

        def is_title(row: list[str]) -> bool:
            wordy = cells.delimiter == SPACES and numeric and len(row) != width
            return not is_number(row[0]) and (len(row) == 1 or wordy)

        count = next((at for at, row in enumerate(rows) if not (row and is_title(row))), 0)
    elif any(len(row) == len(rows[count]) and any(map(is_number, row)) for row in rows[:count]):
        raise cells.error(count, "this header comes after links. Move it to the top.")
    return cells.after(count), [f"line {line} skipped as a title" for line in cells.lines[:count]]


def _is_small_matrix(cells: Cells) -> bool:
    """Two or three rows of as many numbers could also be a list of links."""
    rows = [_filled(cells.row(at)) for at in range(len(cells))]
    if not all(len(row) == len(rows) and all(map(is_number, row)) for row in rows):
        return False
    no_ids = not all(cell.isdigit() for row in rows for cell in row[:2])
    if no_ids or all(re.fullmatch(r"0*[.,]?0*", row[at]) for at, row in enumerate(rows)):
        return True
    if any(row[0] == row[1] for row in rows):
        raise cells.error(
            0, f"this may be a matrix or a list of links. Zero its diagonal, or: {NAME_COLUMNS}"
        )
    return False


def _matrix_labels(cells: Cells) -> tuple[bool, bool] | None:
    """Whether a matrix has names above it and beside it; None if this is no matrix."""
    n, first, last = len(cells), _filled(cells.row(0)), _filled(cells.row(len(cells) - 1))
    if n < 2 or not n - 1 <= max(len(first), len(last)) <= n + 1:
        return None
    beside = pc.list_element(cells.rows, 0).to_pylist()[1:]
    numeric = all(map(is_number, first))
    if n > 2 + numeric and sorted(first[1 - n :]) == sorted(set(beside)) == sorted(beside):
        return True, True
    counting = n > 4 and first in ([str(i + base) for i in range(n - 1)] for base in (0, 1))
    if len(first) == len(last) == n - 1 and (counting or not numeric) and all(map(is_number, last)):
        return (True, False) if n > 4 or _is_small_matrix(cells.after(1)) else None
    if len(first) == n and numeric:
        return (False, False) if n > 3 or _is_small_matrix(cells) else None
    if len(first) == n + 1 > 3 and all(map(is_number, first[1:])) and not numeric:
        return False, True
    if len(first) == len(last) == n > 3 and not first[0] and all(map(is_number, last[1:])):
        odd = next((at for at, name in enumerate(beside, start=1) if name not in first), 0)
        raise cells.error(odd, "a matrix's rows and columns must have the same names, each once.")
    return None


def _matrix(cells: Cells, above: bool, beside: bool, notes: list[str]) -> Graph:
    body = cells.after(int(above))
    size, end = len(body), len(body) + beside
    for at in np.flatnonzero(body.widths != end).tolist():
        if body.widths[at] < end or len(_filled(body.row(at))) > end:
            entries = body.widths[at] - beside
            raise body.error(at, f"this row of the matrix has {entries} entries, not {size}.")
    texts = pc.list_flatten(pc.list_slice(body.rows, int(beside), end))
    blank = pc.equal(texts, "")
    if blanks := pc.sum(blank).as_py():
        notes = [*notes, f"{blanks:,} empty cells taken as 0"]
    values = body.numbers(pc.if_else(blank, "0", texts), size).reshape(size, size)
    row_names = pc.list_element(body.rows, 0).to_pylist() if beside else None
    names = _filled(cells.row(0))[-size:] if above else row_names
    if names and len(set(names)) < size:
        raise cells.error(0, "a name is repeated. Give each node its own.")
    if names and row_names:
        row_of = {name: at for at, name in enumerate(row_names)}
        values = values[[row_of[name] for name in names]]
    return from_matrix(values, names, notes)


def _is_header(cells: Cells) -> bool:
    """For a first row with none of the usual headings."""
    first, rest = _filled(cells.row(0)), cells.after(1)
    if len(cells) == 1 or any(map(is_number, first)):
        return False
    sample = [rest.row(at) for at in range(min(len(rest), 50))]
    if any(all(len(row) > at and is_number(row[at]) for row in sample) for at in range(len(first))):
        return True
    named = pc.list_flatten(pc.list_slice(rest.rows, 0, 2))
    if not pc.any(pc.is_in(named, pa.array(first[:2]))).as_py():
        raise cells.error(
            0,
            f"'{shown(cells.delimiter.join(first))}' may be a header or a link, as these names "
            f"occur nowhere else. {NAME_COLUMNS}",
        )
    return False


def _layout(cells: Cells, konect: bool) -> Layout:
    header = _filled(cells.row(0))
    columns, body = _headings(header), cells.after(1)
    commented = [re.split(r"\s*[,;\t]\s*|\s+", line.strip("#% ")) for line in cells.comments[-1:]]
    if not columns and commented and len(commented[0]) == len(header) and _headings(commented[0]):
        header, columns, body = commented[0], _headings(commented[0]), cells
    if columns:
        spare = [at for at, name in enumerate(header) if name and at not in columns.values()]
        unused = [header[at] for at in sorted({*spare, columns.get("type", -1)} - {-1})]
        notes = [f"column {shown(name)} not used" for name in unused]
        return Layout(body, columns, notes)

    notes, body = [], cells
    if _is_header(cells):
        notes, body = [f"line {cells.lines[0]} taken as a header"], cells.after(1)
    row = _filled(body.row(0))
    index = int(bool(notes) and not header[0])  # pandas writes its row numbers first
    row = row[index:]
    if row[2:3] and row[2].startswith("{"):
        raise body.error(
            0, "this has networkx's attributes. Save with data=False or data=['weight']."
        )
    if len(row) > 3 and not konect:
        raise body.error(
            0, f"{len(row)} columns make neither a square matrix nor plain links. {NAME_COLUMNS}"
        )
    if len(row) == 3 and not is_number(row[2]) and (is_number(row[0]) or is_number(row[1])):
        raise body.error(0, f"the third column, '{shown(row[2])}', is no weight. {NAME_COLUMNS}")
    columns = {"source": index, "target": index + 1} | (
        {"weight": index + 2} if len(row) > 2 else {}
    )
    for meaning in ("source", "target"):
        fractions = pc.match_substring_regex(
            body.column(columns[meaning], meaning), r"^-?\d*[.,]\d+$"
        )
        if (at := pc.index(fractions, True).as_py()) >= 0:
            name = body.row(at)[columns[meaning]]
            raise body.error(at, f"the node '{name}' looks like a weight. {NAME_COLUMNS}")
    return Layout(body, columns, notes)


def _refuse_stray_cells(body: Cells, width: int) -> None:
    """A decimal comma in a CSV file, or a space in a name, would shift the columns."""
    if (wide := np.flatnonzero(body.widths > width)).size:
        extra = pc.list_slice(body.rows.take(wide), width).combine_chunks()
        if (at := pc.index(pc.not_equal(extra.flatten(), ""), True).as_py()) >= 0:
            row = wide[extra.value_parent_indices()[at].as_py()]
            raise body.error(
                row,
                f"this has more than the {width} cells of the first line. Give every line the "
                "same columns, and put quotes round a name or number that contains the delimiter.",
            )


def in_natural_order(ends: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    """The distinct names, and each end's place among them. The order of lines has no effect."""
    encoded = pc.dictionary_encode(ends).combine_chunks()
    names = encoded.dictionary
    keys = {"name": names}
    if pc.all(pc.ascii_is_decimal(names)).as_py():
        digits = pc.utf8_ltrim(names, "0")
        keys = {"length": pc.binary_length(digits), "digits": digits} | keys
    order = pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys]).to_numpy()
    return names.take(order).to_pylist(), np.argsort(order).astype(np.int32)[
        encoded.indices.to_numpy()
    ]


def _declared_direction(cells: Cells, layout: Layout) -> bool | None:
    for comment in cells.comments:
        if found := re.match(r"(?i)\s*(%\s*(a?sym)\b|#\s*((un)?directed)\b(?!\s*[:=]))", comment):
            return (found[2] or found[3]).lower() in ("asym", "directed")
    if "type" in layout.columns and (layout.body.widths > layout.columns["type"]).all():  # Gephi's
        column = pc.utf8_lower(pc.list_element(layout.body.rows, layout.columns["type"]))
        kinds = set(pc.unique(column).to_pylist())
        if kinds == {"directed", "undirected"}:
            at = pc.index(pc.not_equal(column, column[0]), True).as_py()
            raise layout.body.error(
                at, "directed and undirected links are mixed. List all as directed."
            )
        if kinds in ({"directed"}, {"undirected"}):
            return "directed" in kinds
    return None


def read_delimited(text: str, directed: bool) -> Graph:
    cells, notes = _without_title(split_cells(text))
    konect = [m[1] for line in cells.comments if (m := re.match(r"\s*%\s*(a?sym|bip)\b", line))]
    if konect[:1] == ["bip"]:
        raise cells.error(
            0,
            "this network is bipartite, and its two sides share numbers. Give each node its "
            "own name.",
        )
    if not konect and not _headings(cells.row(0)) and (labels := _matrix_labels(cells)):
        return _matrix(cells, *labels, notes)

    body, columns, remarks = layout = _layout(cells, bool(konect))
    if not len(body):
        raise cells.error(0, "there are no links after this header.")
    if not konect:
        _refuse_stray_cells(body, max(len(_filled(cells.row(0))), max(columns.values()) + 1))
    sources, targets = (body.column(columns[end], end) for end in ("source", "target"))
    if _headings(header := cells.row(0)):
        again = pc.and_(
            *(
                pc.equal(end, header[columns[key]])
                for key, end in (("source", sources), ("target", targets))
            )
        )
        if (at := pc.index(again, True).as_py()) >= 0:
            raise body.error(at, "the header is repeated. Remove this line.")
    weights = (
        body.numbers(body.column(columns["weight"], "weight")) if "weight" in columns else None
    )
    declared = _declared_direction(cells, layout)
    if declared is not None:
        remarks.append("the file gives its direction")
    names, ends = in_natural_order(pa.chunked_array([*sources.chunks, *targets.chunks]))
    one_way = directed if declared is None else declared
    return from_edges(
        names, ends[: len(body)], ends[len(body) :], weights, one_way, notes + remarks
    )
