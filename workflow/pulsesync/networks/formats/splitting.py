"""Split delimited text into cells, remembering each row's line."""

import csv
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pulsesync.errors import PulsesyncError
from pulsesync.networks.formats.cells import SPACES, Cells, is_number, packed
from pulsesync.networks.graph import check_size, counted

SAMPLE_ROWS, CHUNK_ROWS = 200, 2**18
COMMENT = r"(?m:^[^\S\n]*[#%].*)"
QUOTED = r'(?<![^\s,;|])"[^"]*+(?:""[^"]*+)*+"'
_NO_ROW = re.compile(r'[\s,;|"]*+$|\s*+[#%]')
_TUPLE = r"(?<![^\s,;])\((?:[^()\n\"]|\([^()\n\"]*+\))*+\)(?![^\s,;])"

csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))  # the file's size is limited instead


def _spaced(line: str) -> str:
    return line.replace("\t", " ").strip() + "\n"


def split(line: str, delimiter: str, strict: bool = False) -> list[str]:
    text = _spaced(line) if delimiter == SPACES else line
    reader = csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=strict)
    return [cell.strip() for cell in next(reader)]


def with_tuples_quoted(text: str) -> str:
    """networkx writes the nodes of a grid as (0, 1), with no quotes."""
    return re.sub(
        f"{QUOTED}|({_TUPLE})",
        lambda found: f'"{found[0]}"' if ", " in (found[1] or "") else found[0],
        text,
    )


def _delimiter(sample: list[str]) -> str:
    """The first mark, outside quotes, that most lines have."""
    bare = [re.sub(r'"[^"]*"', "q", line).replace("\n", " ") for line in sample]
    words = [split(line, SPACES) for line in bare]
    numeric = [cells for cells in words if len(cells) > 1 and all(map(is_number, cells))]
    gaps = any(re.search(r"(^|\t) *(\t|$)", line) for line in bare)  # empty cells between tabs
    if len(numeric) == len(bare) and all(cells[0].isdigit() for cells in numeric) and not gaps:
        return SPACES  # such files often mix tabs and spaces
    for mark in "\t;,|":
        rows = [split(line, mark) for line in bare]
        if 2 * sum(len(cells) > 1 and bool(cells[1] or cells[-1]) for cells in rows) > len(bare):
            # "1 2 0,5" has a decimal comma, and "1 2\t0.5" mixes its blanks.
            mixed = sum(" " in cells[0] for cells in rows)
            return SPACES if 2 * min(len(numeric), mixed) > len(bare) else mark
    counts = Counter(mark for line in bare for mark in "\t;,|" if mark in line)
    return counts.most_common(1)[0][0] if counts and len(words[-1]) < 2 else SPACES


def _check_quotes(row: str, delimiter: str, line: int) -> None:
    """Only for a row of several lines, where a stray quote would swallow links."""
    try:
        split(row if delimiter == SPACES else row.replace(" ", ""), delimiter, strict=True)
    except csv.Error:
        raise PulsesyncError(
            f"line {line}: a quote opens a cell, and none closes it. Add that, or remove the quote."
        ) from None


def _plain_cells(text: str, delimiter: str) -> Cells | None:
    """Without quotes, or gaps between rows, Arrow gives the same as csv in half the time."""
    lines = pc.split_pattern(pa.array([text.rstrip("\n")]), "\n").values
    is_row = ~pc.match_substring_regex(lines, r"^[\s,;|]*$|^\s*[#%]").to_numpy(False)
    if not is_row[(first := int(is_row.argmax())) :].all():
        return None
    chunks = []
    for part in (
        lines[start : start + CHUNK_ROWS] for start in range(first, len(lines), CHUNK_ROWS)
    ):
        if delimiter == SPACES:
            rows = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(part))
        else:
            rows = pc.split_pattern(part, delimiter)
        chunks.append(pa.ListArray.from_arrays(rows.offsets, pc.utf8_trim_whitespace(rows.values)))
    comments = [line.strip() for line in lines[:first].to_pylist()]
    numbers = np.arange(first, len(lines), dtype=np.int32) + 1
    return Cells(pa.chunked_array(chunks), numbers, delimiter, comments, "line")


def split_cells(text: str, marks: str = "#%") -> tuple[Cells, list[str], list[str]]:
    """Also the comments after the first row, which start with one of the ``marks``; and notes."""
    check_size(0, text.count("\n") - SAMPLE_ROWS)
    comments: list[str] = []
    later: list[str] = []
    pending: list[str] = []  # the lines of the row that is being read
    numbers, broken = array("i"), []

    records = (found[0] for found in re.finditer(f'{COMMENT}|(?:{QUOTED}|[^"\n]+|")++', text))
    sample = list(islice((row for row in records if not _NO_ROW.match(row)), SAMPLE_ROWS))
    hint = re.fullmatch(r'"?sep=(.)"?', sample[0]) if sample else None  # Excel's
    delimiter = hint[1] if hint else _delimiter(sample)
    if not hint and '"' not in text and (cells := _plain_cells(text, delimiter)):
        return cells, [], []
    if delimiter != "\t":
        text = text.replace('\t"', ' "')  # csv skips only spaces before a quote

    def lines() -> Iterator[str]:
        for number, line in enumerate(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"), 1):
            if not pending:
                if _NO_ROW.match(line):
                    bare = line.strip()
                    if not numbers:
                        comments.append(bare)
                        continue
                    if not bare.startswith(("#", "%")):
                        continue
                    if bare[0] in marks or not bare[1:2].strip():
                        later.append(bare)
                        continue
                numbers.append(number)
            pending.append(line)
            yield _spaced(line) if delimiter == SPACES else line

    def rows() -> Iterator[list[str]]:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(pending) > 1:
                _check_quotes("".join(pending), delimiter, numbers[-1])
                broken.append(numbers[-1])
            pending.clear()
            yield row

    skipped = int(bool(hint))
    table = packed(islice(rows(), skipped, None))
    notes = [f"quotes join line {line} and the next into one row" for line in broken[:1]]
    notes += counted(len(broken[1:]), "more row", "joined likewise")
    return Cells(table, np.array(numbers)[skipped:], delimiter, comments, "line"), later, notes
