"""Block files: the runs of one simulation job, one row per run and time.

The entries follow each other in the order that the footer lists them. A row group holds whole runs.
"""

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pulsesync.errors import PulsesyncError
from pulsesync.run_outcomes import RUN_OUTCOMES
from pulsesync.storage import parquet
from pulsesync.storage.entries import Entry, listed_in, to_numpy

ROWS_PER_GROUP = 100_000
CENSUS_ROWS_PER_GROUP = 1_000_000


class Runs(NamedTuple):
    seeds: np.ndarray
    observables: np.ndarray  # run x time x observable; NaN once a run has run away
    t_sync: np.ndarray  # NaN if not synchronised by the last time
    runaway: np.ndarray
    firings: np.ndarray
    outcomes: np.ndarray  # run x (RUN_OUTCOMES and those of populations), if they were measured
    census: np.ndarray  # sorted rows of (run, time index, size, count)


_PER_RUN = {"seed": "int64", "t_sync": "float64", "runaway": "int64", "firings": "int64"}
_PER_RUN |= dict.fromkeys(RUN_OUTCOMES, "float64")


def _as_table(runs: Runs, schema: pa.Schema) -> pa.Table:
    n_runs, n_times, _ = runs.observables.shape
    per_run = runs.seeds, runs.t_sync, runs.runaway.astype(np.int64), runs.firings, *runs.outcomes.T
    flat = [
        *(np.repeat(values, n_times) for values in per_run),
        *runs.observables.transpose(2, 0, 1),
    ]
    rows = runs.census[:, 0] * n_times + runs.census[:, 1]
    offsets = parquet.to_arrow(np.searchsorted(rows, np.arange(n_runs * n_times + 1)))
    lists = [
        pa.LargeListArray.from_arrays(offsets, parquet.to_arrow(runs.census[:, i])) for i in (2, 3)
    ]
    return pa.Table.from_arrays([*map(parquet.to_arrow, flat), *lists], schema=schema)


def write_block(
    path: Path,
    entries: Sequence[Entry],
    n_times: Sequence[int],
    observables: Sequence[str],
    by_population: Sequence[str],
    batches: Iterable[Runs],
) -> None:
    """``batches`` are the entries' runs in order, a few at a time."""
    schema = pa.schema(
        [
            *_PER_RUN.items(),
            *((name, "float64") for name in (*by_population, *observables)),
            *((name, pa.large_list(pa.int64())) for name in ("size", "count")),
        ]
    )

    schema = pa.schema([field.with_nullable(False) for field in schema])  # quicker to write

    def groups() -> Iterator[pa.Table]:
        waiting: list[pa.Table] = []
        filled = 0.0
        for runs in batches:
            waiting.append(_as_table(runs, schema))
            filled += len(waiting[-1]) / ROWS_PER_GROUP + len(runs.census) / CENSUS_ROWS_PER_GROUP
            if filled >= 0.5:
                yield pa.concat_tables(waiting).combine_chunks()
                waiting, filled = [], 0.0
        if waiting:
            yield pa.concat_tables(waiting).combine_chunks()

    listed = {"entries": list(entries), "n_times": list(n_times), "more": list(by_population)}
    parquet.write_tables(path, schema, groups(), listed, write_statistics=False)


class BlockReader:
    """Keeps the last row group, as small points follow each other within one."""

    def __init__(self, path: Path, per_run_only: bool = False) -> None:
        self.path = path
        self._file = parquet.open_checked(path)
        listed = parquet.stamp_of(self._file)["parameters"]
        self._per_run = [*_PER_RUN, *listed.get("more", ())]
        self._wanted = self._per_run if per_run_only else None
        self._entries: dict[str, list[tuple[Entry, int, int]]] = {}
        row = 0
        for entry, times in zip(listed_in(self._file), listed["n_times"], strict=True):
            self._entries.setdefault(entry.key, []).append((entry, row, times))
            row += entry.length * times
        footer = self._file.metadata
        sizes = (footer.row_group(group).num_rows for group in range(footer.num_row_groups))
        self._starts = list(itertools.accumulate(sizes, initial=0))
        self._group, self._columns = -1, list[pa.Array]()

    def _rows(self, group: int, start: int, stop: int, n_times: int) -> Runs:
        if group != self._group:
            with parquet.reading(self.path):
                table = self._file.read_row_group(group, self._wanted, parquet.USE_THREADS)
            self._group, self._columns = group, [part.chunk(0) for part in table.columns]
        columns = [column[start:stop] for column in self._columns]
        per_run = [to_numpy(part)[::n_times] for part in columns[: len(self._per_run)]]
        (seeds, t_sync, runaway, firings), outcomes = per_run[:4], np.column_stack(per_run[4:])
        if self._wanted:
            return Runs(seeds, np.empty(0), t_sync, runaway > 0, firings, outcomes, np.empty(0))
        *observed, sizes, counts = columns[len(self._per_run) :]
        values = np.stack([to_numpy(part).reshape(-1, n_times) for part in observed])
        ends = to_numpy(sizes.offsets)
        rows = np.repeat(np.arange(stop - start), np.diff(ends))
        listed = (to_numpy(part.values)[ends[0] : ends[-1]] for part in (sizes, counts))
        census = np.column_stack([*np.divmod(rows, n_times), *listed])
        return Runs(
            seeds, values.transpose(1, 2, 0), t_sync, runaway > 0, firings, outcomes, census
        )

    def read(self, wanted: Entry) -> Iterator[Runs]:
        for entry, row, n_times in self._entries.get(wanted.key, []):
            if entry.first <= wanted.first and wanted.last <= entry.last:
                start = row + (wanted.first - entry.first) * n_times
                stop = start + wanted.length * n_times
                while start < stop:
                    group = bisect.bisect_right(self._starts, start) - 1
                    origin, end = self._starts[group], min(stop, self._starts[group + 1])
                    yield self._rows(group, start - origin, end - origin, n_times)
                    start = end
                return
        raise PulsesyncError(f"{self.path} was replaced during this run. Run the workflow again.")


class Blocks:
    """Reads runs from many block files, of which it keeps a few open."""

    def __init__(self, per_run_only: bool = False) -> None:
        self._open = lru_cache(maxsize=3)(lambda path: BlockReader(path, per_run_only))

    def read(self, pieces: Iterable[tuple[Entry, Path]]) -> Iterator[Runs]:
        for entry, path in pieces:
            yield from self._open(path).read(entry)
