"""Block files: the runs of one point for a range of seeds, one row per run and time."""

import logging
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from pulsesync import storage
from pulsesync.observables import OBSERVABLES
from pulsesync.point import Point

if TYPE_CHECKING:
    from pulsesync.models.runner import Runs

ROWS_PER_GROUP = 100_000
RUNS_PER_GROUP_WITH_SIZES = 100
SECONDS_BETWEEN_LOGS = 5

SCHEMA = pa.schema(
    [
        ("seed", pa.int64()),
        ("t", pa.float64()),
        *((name, pa.float64()) for name in OBSERVABLES),
        ("t_sync", pa.float64()),
        # Both are empty except at the sweep's size_times.
        ("size", pa.large_list(pa.int64())),
        ("count", pa.large_list(pa.int64())),
    ]
)

log = logging.getLogger(__name__)


def to_arrow(values: np.ndarray) -> pa.Array:
    """Like ``pyarrow.array``, which would import pandas."""
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, [None, data])


def _as_table(runs: "Runs", seeds: range, times: np.ndarray) -> pa.Table:
    census = np.concatenate([np.empty((0, 3), np.int64), *runs.census])
    runs_of_census = np.repeat(np.arange(len(runs.census)), [len(rows) for rows in runs.census])
    rows_of_census = runs_of_census * len(times) + census[:, 0]
    offsets = to_arrow(np.searchsorted(rows_of_census, np.arange(len(seeds) * len(times) + 1)))
    flat = [
        np.repeat(np.array(seeds), len(times)),
        np.tile(times, len(seeds)),
        *np.moveaxis(runs.observables, -1, 0),
        np.repeat(runs.t_sync, len(times)),
    ]
    lists = [pa.LargeListArray.from_arrays(offsets, to_arrow(census[:, i])) for i in (1, 2)]
    return pa.Table.from_arrays([*map(to_arrow, flat), *lists], schema=SCHEMA)


def simulate_block(
    path: Path, point: Point, seeds: range, times: np.ndarray, size_times: Sequence[float]
) -> None:
    from pulsesync.models.runner import run_seeds  # readers of blocks need no compiler

    runs_per_group = max(1, ROWS_PER_GROUP // len(times))
    if size_times:
        runs_per_group = min(runs_per_group, RUNS_PER_GROUP_WITH_SIZES)
    written = 0
    last_log = time.monotonic()

    def log_progress(runs_done: float) -> None:
        nonlocal last_log
        if time.monotonic() - last_log >= SECONDS_BETWEEN_LOGS:
            last_log = time.monotonic()
            whole, fraction = divmod(written + runs_done, 1)
            log.info("%d of %d runs done; t = %.3g", whole, len(seeds), fraction * times[-1])

    def groups() -> Iterator[pa.Table]:
        nonlocal written
        while group := seeds[written : written + runs_per_group]:
            yield _as_table(run_seeds(point, group, times, size_times, log_progress), group, times)
            written += len(group)
            log_progress(0)

    parameters = point._asdict() | {
        "first_seed": seeds[0],
        "last_seed": seeds[-1],
        "t_max": times[-1],
        "size_times": list(size_times),
    }
    storage.write_tables(path, SCHEMA, groups(), parameters)


def size_rows(group: pa.Table) -> pa.Table:
    """A row group's size distributions as rows of seed, t, size and count."""
    size, count = (group[name].combine_chunks() for name in ("size", "count"))
    rows = group.select(["seed", "t"]).take(size.value_parent_indices())
    return rows.append_column("size", size.flatten()).append_column("count", count.flatten())
