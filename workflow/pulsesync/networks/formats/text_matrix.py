"""Adjacency matrices in text, with or without names."""

import re
import unicodedata

import numpy as np
import pyarrow.compute as pc

from pulsesync import limits
from pulsesync.networks.formats.cells import NAME_COLUMNS, Cells, filled, is_number
from pulsesync.networks.graph import Graph, check_size, from_matrix


def _names(cells: list[str]) -> list[str]:
    return [unicodedata.normalize("NFC", cell) for cell in cells]


def _is_small_matrix(cells: Cells) -> bool:
    """Two or three rows of as many numbers could also be a list of links."""
    rows = [filled(cells.row(at)) for at in range(len(cells))]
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


def _labels_among_blanks(cells: Cells) -> tuple[bool, bool] | None:
    """A square with empty cells where a list of links would name its nodes."""
    if not 3 < len(cells) <= cells.widths.min() + 1 <= len(cells) + 2:
        return None
    first, starts = cells.row(0), pc.list_slice(cells.rows, 0, 2).to_pylist()
    above = all(cell and not is_number(cell) for cell in first)
    beside = not above and all(row[0] and not is_number(row[0]) for row in starts)
    if not above and not all(map(is_number, filter(None, first[beside:]))):
        return None
    if not first[0] and all(first[1:]) and all(row[0] for row in starts[1:]):
        return None  # these may be names that are numbers
    square = len(cells) - above == len(first) - beside > 3
    return (above, beside) if square and sum("" in row for row in starts[1:]) > 1 else None


def matrix_labels(cells: Cells) -> tuple[bool, bool] | None:
    """Whether a matrix has names above it and beside it; None if this is no matrix."""
    n, first, last = len(cells), _names(filled(cells.row(0))), filled(cells.row(len(cells) - 1))
    if n < 2 or not n - 1 <= max(len(first), len(last)) <= n + 1:
        return _labels_among_blanks(cells)
    beside = _names(pc.list_element(cells.rows, 0).to_pylist()[1:])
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
    return _labels_among_blanks(cells)


def read_matrix(cells: Cells, above: bool, beside: bool, notes: list[str]) -> Graph:
    body = cells.after(int(above))
    size, end = len(body), len(body) + beside
    for at in np.flatnonzero(body.widths != end).tolist():
        if body.widths[at] < end or len(filled(body.row(at))) > end:
            entries = body.widths[at] - beside
            raise body.error(at, f"this row of the matrix has {entries} entries, not {size}.")
    texts = pc.list_flatten(pc.list_slice(body.rows, int(beside), end))
    if len(texts) > limits.MAX_LINKS_IN_FILE:
        check_size(size, pc.sum(pc.match_substring_regex(texts, "^[^eE]*[1-9]")).as_py())
    blank = pc.equal(texts, "")
    if blanks := pc.sum(blank).as_py():
        notes = [*notes, f"{blanks:,} empty cells taken as 0"]
    values = body.numbers(pc.if_else(blank, "0", texts), size).reshape(size, size)
    row_names = _names(pc.list_element(body.rows, 0).to_pylist()) if beside else None
    names = _names(filled(cells.row(0))[-size:]) if above else row_names
    if names and len(set(names)) < size:
        raise cells.error(0, "a name is repeated. Give each node its own.")
    if names and row_names:
        row_of = {name: at for at, name in enumerate(row_names)}
        values = values[[row_of[name] for name in names]]
    return from_matrix(values, names, notes)
