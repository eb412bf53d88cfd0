"""A table's cells as text, with each row's place in its file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pulsesync.errors import PulsesyncError
from pulsesync.networks.edges import RowError
from pulsesync.values import shown

SPACES = " "
NUMBER = r"[-+\x{2212}]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?"
GROUPED = r"^-?[1-9]\d{0,2}[.,]\d{3}$"
_CHUNK = 1 << 19  # cells


def is_number(text: str) -> bool:
    return bool(re.fullmatch(NUMBER.replace(r"\x{2212}", "\N{MINUS SIGN}"), text))


@dataclass(frozen=True)
class Cells:
    rows: pa.ChunkedArray  # a list of trimmed cells for each line that has any
    lines: np.ndarray
    delimiter: str = ","
    comments: Sequence[str] = ()  # those before the first row
    unit: str = "row"  # what ``lines`` counts

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return self.rows[index].as_py()

    def after(self, count: int) -> "Cells":
        return replace(self, rows=self.rows[count:], lines=self.lines[count:])

    @cached_property
    def widths(self) -> np.ndarray:
        return pc.list_value_length(self.rows).to_numpy()

    def error(self, index: int, problem: str) -> PulsesyncError:
        return RowError(f"{self.unit} {self.lines[index]}: {problem}", index)

    def column(self, index: int, meaning: str) -> pa.ChunkedArray:
        lacking = self.widths <= index
        if not lacking.any():
            column = pc.list_element(self.rows, index)
            lacking = pc.equal(column, "").to_numpy()
        if lacking.any():
            at = int(np.argmax(lacking))
            text = shown(self.delimiter.join(self.row(at)))
            raise self.error(
                at, f"'{text}' has no {meaning}. Fill that in, or remove the {self.unit}."
            )
        return column

    def numbers(
        self, texts: pa.ChunkedArray, per_row: int = 1, meaning: str = "weight"
    ) -> np.ndarray:
        """``texts`` holds so many cells of each row."""

        def refuse(where: pa.ChunkedArray, problem: str) -> None:
            if (at := pc.index(where, True).as_py()) >= 0:
                raise self.error(
                    at // per_row, f"the {meaning} '{shown(texts[at].as_py())}' {problem}"
                )

        valid = pc.match_substring_regex(texts, f"^{NUMBER}$")
        refuse(pc.invert(valid), "is not a number. Write one such as 2 or 0.5.")
        commas, points = pc.match_substring(texts, ","), pc.match_substring(texts, ".")
        # 1,250 is a fraction only if another weight shows that this file has decimal commas.
        for marked in (commas, points) if self.delimiter == ";" else (commas,):
            grouped = pc.match_substring_regex(texts.filter(marked), GROUPED)
            if pc.all(grouped).as_py():
                refuse(
                    marked, "may have a decimal or a thousands mark. Write it without, or add a 0."
                )
        plain = texts
        if pc.any(commas).as_py():
            refuse(points, "has a point, and others have a comma. Use one decimal mark throughout.")
            plain = pc.replace_substring(plain, ",", ".")
        if pc.any(pc.match_substring(texts, "\N{MINUS SIGN}")).as_py():
            plain = pc.replace_substring(plain, "\N{MINUS SIGN}", "-")
        parsed = pc.cast(plain, pa.float64())
        refuse(pc.invert(pc.is_finite(parsed)), "is too large. Scale the weights down.")
        return parsed.to_numpy()


def packed(rows: Iterable[Sequence[str]]) -> pa.ChunkedArray:
    """Trimmed, and in Arrow's form, which takes a tenth of the memory of Python's."""
    chunks, rows = [], iter(rows)
    while True:
        cells: list[str] = []
        ends = [0]
        for row in rows:
            cells += row
            ends.append(len(cells))
            if len(cells) > _CHUNK:
                break
        if not cells:
            break
        trimmed = pc.utf8_trim_whitespace(pa.array(cells, pa.string()))
        chunks.append(pa.ListArray.from_arrays(pa.array(ends, pa.int32()), trimmed))
    if not chunks:
        raise PulsesyncError("there are no links. Write one per line, as: source,target")
    return pa.chunked_array(chunks)


def cells_of(rows: Iterable[Iterable[object]]) -> Cells:
    """From a sheet, a frame or a list."""
    texts = [["" if cell is None else str(cell) for cell in row] for row in rows]
    kept = [at for at, row in enumerate(texts) if "".join(row).strip()]
    return Cells(packed(texts[at] for at in kept), np.array(kept) + 1)


def filled(row: list[str]) -> list[str]:
    """Spreadsheets pad rows with empty cells."""
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


NAME_COLUMNS = "Put a first line that names the columns: source, target and weight."
