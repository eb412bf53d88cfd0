"""Split delimited text into cells, quickly, and remembering each row's line."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pulsesync.errors import PulsesyncError
from pulsesync.networks.graph import check_size
from pulsesync.values import shown

SPACES = " "
NUMBER = r"[-+\x{2212}]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?"
GROUPED = r"^-?[1-9]\d{0,2}[.,]\d{3}$"
SAMPLE_LINES = 200
_CHUNK = 1 << 23


def is_number(text: str) -> bool:
    return bool(re.fullmatch(NUMBER.replace(r"\x{2212}", "\N{MINUS SIGN}"), text))


@dataclass(frozen=True)
class Cells:
    rows: pa.ChunkedArray  # a list of trimmed cells for each line that has any
    lines: np.ndarray
    delimiter: str
    comments: list[str]  # those before the first row
    later_comments: list[str]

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
        return PulsesyncError(f"line {self.lines[index]}: {problem}")

    def column(self, index: int, meaning: str) -> pa.ChunkedArray:
        lacking = self.widths <= index
        if not lacking.any():
            column = pc.list_element(self.rows, index)
            lacking = pc.equal(column, "").to_numpy()
        if lacking.any():
            at = int(np.argmax(lacking))
            text = shown(self.delimiter.join(self.row(at)))
            raise self.error(at, f"'{text}' has no {meaning}. Fill that in, or remove the line.")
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


def _split(line: str, delimiter: str) -> list[str]:
    text = line.replace("\t", " ").strip() if delimiter == SPACES else line
    return [
        cell.strip()
        for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    ]


def _delimiter(sample: list[str]) -> str:
    """The first mark, outside quotes, that most lines have."""
    bare = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    blank_separated = [re.split(r" *\t *| +", line.strip(" ")) for line in bare]
    if all(
        len(cells) > 1 and cells[0].isdigit() and all(map(is_number, cells))
        for cells in blank_separated
    ):
        return SPACES  # such files often mix tabs and spaces
    for mark in "\t;,|":
        split = [[cell.strip() for cell in line.split(mark)] for line in bare]
        if 2 * sum(len(cells) > 1 and bool(cells[1] or cells[-1]) for cells in split) > len(bare):
            # "1 2 0,5" has a decimal comma, and "1 2\t0.5" mixes its blanks.
            numeric = [line.split() for line in bare if all(map(is_number, line.split()))]
            spaced = [words for words in numeric if len(words) > 1 and is_number(words[0])]
            mixed = sum(" " in cells[0] for cells in split)
            return SPACES if 2 * min(len(spaced), mixed) > len(bare) else mark
    counts = Counter(mark for line in bare for mark in "\t;,|" if mark in line)
    spaced_out = any(len(line.split()) > 1 for line in bare[-1:])
    return counts.most_common(1)[0][0] if counts and not spaced_out else SPACES


def _cells_of(lines: pa.Array, delimiter: str) -> pa.Array:
    if delimiter == SPACES:
        rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, delimiter)
    cells = pc.utf8_trim_whitespace(rows.values)
    quoted = pc.match_substring(cells, '"')
    if pc.any(quoted).as_py():
        if not pc.all(pc.match_substring_regex(cells.filter(quoted), '^"[^"]*"$')).as_py():
            return pa.array([_split(line, delimiter) for line in lines.to_pylist()], rows.type)
        cells = pc.utf8_trim_whitespace(pc.utf8_trim(cells, '"'))
    return pa.ListArray.from_arrays(rows.offsets, cells)


def split_cells(text: str, marks: str = "#%") -> Cells:
    """After the first row, a line is a comment if it starts with one of the ``marks``."""
    check_size(0, text.count("\n") - SAMPLE_LINES)
    parts, numbers, comments, later = [], [], [], []
    start, first_line, delimiter = 0, 1, ""
    while start < len(text):
        end = text.find("\n", start + _CHUNK) % (len(text) + 1)
        lines = pc.split_pattern(pa.array([text[start:end]]), "\n").values
        kept = ~pc.match_substring_regex(lines, r'^[\s,;|"]*$|^\s*[#%]').to_numpy(False)
        for at in np.flatnonzero(~kept & (bool(delimiter) | (np.cumsum(kept) > 0))):
            if (line := lines[at].as_py().strip()).startswith(("#", "%")):
                kept[at] = line[0] not in marks and not re.match(r".(\s|$)", line)
                later += [] if kept[at] else [line]
        if not delimiter:
            comments += lines[: np.argmax(kept) if kept.any() else None].to_pylist()
            sample = lines.filter(kept)[:SAMPLE_LINES].to_pylist()
            if sample and (hint := re.fullmatch(r'"?sep=(.)"?', sample[0])):  # Excel's
                delimiter, kept[np.argmax(kept)] = hint[1], False
            delimiter = delimiter or (_delimiter(sample) if sample else "")
        if kept.any():
            parts.append(_cells_of(lines.filter(kept), delimiter))
            numbers.append(first_line + np.flatnonzero(kept).astype(np.int32))
        start, first_line = end + 1, first_line + len(lines)
    if not parts:
        raise PulsesyncError("there are no links. Write one per line, as: source,target")
    return Cells(pa.chunked_array(parts), np.concatenate(numbers), delimiter, comments, later)


def filled(row: list[str]) -> list[str]:
    """Spreadsheets pad rows with empty cells."""
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


NAME_COLUMNS = "Put a first line that names the columns: source, target and weight."
