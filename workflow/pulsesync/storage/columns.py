"""Result tables, built from the values of many points without a DataFrame for each."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pulsesync.storage import parquet
from pulsesync.storage.tables import Types

# Each value is an array with one item per row, or one value for all of the part's rows.
Part = dict[str, Any]

ROWS_PER_GROUP = 100_000
_ARROW = {float: pa.float64(), int: pa.int64(), bool: pa.bool_(), str: pa.string()}


class Repeated:
    """Text that takes few values: row i has ``values[codes[i]]``."""

    def __init__(self, values: Iterable[str], codes: np.ndarray) -> None:
        self.values, self.codes = list(values), codes


def _length(part: Part) -> int:
    return next((len(value) for value in part.values() if isinstance(value, np.ndarray)), 1)


def _column(values: list[Any], lengths: list[int], kind: type) -> pa.Array:
    if not any(isinstance(value, np.ndarray | Repeated) for value in values):
        if len(values) == 1:
            return pa.repeat(pa.scalar(values[0], _ARROW[kind]), lengths[0])
        rows = np.repeat(np.arange(len(values)), lengths)
        return pa.array(values, _ARROW[kind]).take(rows)
    if kind is str:
        values = [
            value if isinstance(value, Repeated) else Repeated([value], np.zeros(length, int))
            for value, length in zip(values, lengths, strict=True)
        ]
        starts = np.cumsum([0, *(len(value.values) for value in values)])
        rows = np.concatenate([value.codes + at for value, at in zip(values, starts, strict=False)])
        return pa.array([text for value in values for text in value.values], pa.string()).take(rows)
    filled = [
        value if isinstance(value, np.ndarray) else np.full(length, value, kind)
        for value, length in zip(values, lengths, strict=True)
    ]
    return parquet.to_arrow(np.concatenate(filled).astype(kind, copy=False))


def _groups(types: Types, parts: Iterable[Part]) -> Iterator[pa.Table]:
    waiting: list[Part] = []
    rows = 0

    def joined() -> pa.Table:
        lengths = [_length(part) for part in waiting]
        columns = {
            name: _column([part.get(name) for part in waiting], lengths, kind)
            for name, kind in types.items()
        }
        return pa.table(columns)

    for part in parts:
        waiting.append(part)
        rows += _length(part)
        if rows >= ROWS_PER_GROUP / 2:
            yield joined()
            waiting, rows = [], 0
    if rows:
        yield joined()


def write_parts(path: Path, types: Types, parts: Iterable[Part], parameters: Part) -> None:
    """A column that a part lacks is empty in its rows."""
    schema = pa.schema([(name, _ARROW[kind]) for name, kind in types.items()])
    parquet.write_tables(path, schema, _groups(types, parts), parameters, write_statistics=False)
