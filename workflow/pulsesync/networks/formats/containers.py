"""Files that may hold several tables: Excel's workbooks, and MATLAB's."""

import io
import re
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pulsesync import limits
from pulsesync.errors import PulsesyncError
from pulsesync.networks.formats.arrays import as_csv, read_array
from pulsesync.networks.formats.delimited import read_delimited
from pulsesync.networks.formats.text import check_bytes
from pulsesync.networks.graph import Graph, check_size
from pulsesync.networks.options import Options
from pulsesync.values import shown

Rows = Iterable[Sequence[Any]]
COMPRESSED = 15  # MATLAB's code for a zipped variable


def _chosen(names: Sequence[str], kind: str, options: Options) -> str:
    listed = ", ".join(map(shown, names[:20]))
    if not names:
        raise PulsesyncError(f"none of its {kind} can be a network. Save a square matrix in it.")
    if options.part is None and len(names) > 1:
        raise PulsesyncError(
            f"there are {len(names)} {kind}: {listed}. Choose one with part, as in "
            f"network: {{file: ..., part: {shown(names[0])}}}."
        )
    if options.part is not None and options.part not in names:
        raise PulsesyncError(
            f"part: {shown(options.part)} is not one of its {kind}. Choose from: {listed}."
        )
    return options.part or names[0]


def _noting_the_rest(graph: Graph, name: str, names: Iterable[str]) -> Graph:
    others = ", ".join(other for other in names if other != name)
    notes = [f"{shown(name)} was read, and not {shown(others)}"] if others else []
    return replace(graph, notes=[*graph.notes, *notes])


def _filled(rows: Rows) -> list[list[Any]]:
    """One far cell pads its whole row, so cells are counted as they come."""
    kept, cells = [], 0
    for row in rows:
        cells += len(row) + 1
        if cells > limits.MAX_CELLS_IN_SHEET:
            raise PulsesyncError(
                f"a sheet spans over {limits.MAX_CELLS_IN_SHEET:,} cells. Save it as CSV."
            )
        kept.append(list(row))
    return kept if any(cell not in (None, "") for row in kept for cell in row) else []


def _read_sheet(sheets: Mapping[str, Rows], options: Options) -> Graph:
    filled = {name: rows for name, sheet in sheets.items() if (rows := _filled(sheet))}
    name = _chosen(list(filled), "sheets", options)
    try:
        graph = read_delimited(as_csv(filled[name]), options)
    except PulsesyncError as error:
        row = re.sub(r"^line (\d+)", lambda found: f"row {int(found[1]) - 1}", str(error))
        raise PulsesyncError(f"sheet {shown(name)}, {row}") from None
    return _noting_the_rest(graph, name, filled)


def read_xlsx(data: bytes, options: Options) -> Graph:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book:
        sheet.reset_dimensions()  # some programs declare a wrong size
    return _read_sheet({sheet.title: sheet.iter_rows(values_only=True) for sheet in book}, options)


def read_xls(data: bytes, options: Options) -> Graph:
    import xlrd

    def value(cell: Any) -> Any:
        """The format has only floats, but the node 7 is not called 7.0."""
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return int(cell.value) if whole else cell.value

    check_bytes(len(data), markup=True)
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)
    sheets = {
        sheet.name: (list(map(value, row)) for row in sheet.get_rows()) for sheet in book.sheets()
    }
    return _read_sheet(sheets, options)


def _unzipped_bytes(data: bytes) -> int:
    """Each of MATLAB's variables opens with its size, also inside its zipped form."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    at, total = 128, 0
    while at + tag.size <= len(data):
        kind, size = tag.unpack_from(data, at)
        body = data[at + tag.size : at + tag.size + min(size, 4096)]
        at += tag.size + size
        if kind == COMPRESSED:
            _, size = tag.unpack(zlib.decompressobj().decompress(body, tag.size))
        total += size
    return total


def _arrays(variables: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _arrays(value, f"{within}{name}.")
        elif sparse.issparse(value) or (isinstance(value, np.ndarray) and value.size > 1):
            yield within + name, value


def read_matlab(data: bytes, options: Options) -> Graph:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise PulsesyncError("MATLAB's format 7.3 cannot be read. Save it with save(..., '-v7').")
    if data.startswith(b"MATLAB"):
        check_bytes(_unzipped_bytes(data))
    arrays = dict(_arrays(loadmat(io.BytesIO(data), simplify_cells=True)))
    tables = {name: a for name, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "biuf"}
    square = [name for name, a in tables.items() if a.shape[0] == a.shape[1]]
    # Beside a square matrix, three columns are more often positions than links.
    usable = square if square and options.part is None else list(tables)
    name = _chosen(usable, "matrices", options)
    table = tables[name]
    links = table.nnz if sparse.issparse(table) else np.count_nonzero(table)
    check_size(max(table.shape), int(links))
    if hasattr(table, "check_format"):
        table.check_format(full_check=True)
    if sparse.issparse(table) and name not in square:
        raise PulsesyncError(f"{shown(name)} has the shape {table.shape}. It must be square.")
    return _noting_the_rest(read_array(table, options), name, arrays)
