"""Keep results/runs and results/sizes equal to the current plan.

Simulations stay in the cache, whichever sweep asked for them. These folders hold labelled
copies of just those that the config now names, so that reading a folder gives no stale run.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa

from pulsesync import blocks, storage
from pulsesync.observables import OBSERVABLES
from pulsesync.plan import Block, Plan
from pulsesync.point import POINT_COLUMNS

_LABEL_TYPES = (pa.string(), pa.string(), pa.int64(), pa.float64(), pa.float64())
_LABELS = list(zip(POINT_COLUMNS, _LABEL_TYPES, strict=True))
_RUN_COLUMNS = ["seed", "t", *OBSERVABLES]
_SCHEMAS = {
    "runs": pa.schema([*_LABELS, *(blocks.SCHEMA.field(name) for name in _RUN_COLUMNS)]),
    "sizes": pa.schema(
        [*_LABELS, ("seed", "int64"), ("t", "float64"), ("size", "int64"), ("count", "int64")]
    ),
}
_SYNC_SCHEMA = pa.schema([*_LABELS, ("seed", "int64"), ("t_sync", "float64"), ("t_max", "float64")])


def _labelled(table: pa.Table, sweep: str, block: Block, schema: pa.Schema) -> pa.Table:
    labels = [pa.repeat(label, len(table)) for label in (sweep, *block.point)]
    return pa.Table.from_arrays([*labels, *table.columns], schema=schema)


def _remove_stale(folder: Path, current: set[Path]) -> None:
    """Remove the results that the plan does not name. Other files are the user's."""
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir():
            if not any(path.iterdir()):
                path.rmdir()
        elif path.match(".*.partial/*") or (path.match("seeds_*.parquet") and path not in current):
            path.unlink()


def _copy(results: Path, kind: str, sweep: str, block: Block) -> None:
    source = results / block.path
    if kind == "runs":
        tables = storage.read_row_groups(source, _RUN_COLUMNS)
    else:
        tables = map(blocks.size_rows, storage.read_row_groups(source))
    with storage.open_checked(source) as file:
        parameters = json.loads(file.schema_arrow.metadata[storage.METADATA_KEY])["parameters"]
    storage.write_tables(
        results / block.published_path(kind, sweep),
        _SCHEMAS[kind],
        (_labelled(table, sweep, block, _SCHEMAS[kind]) for table in tables),
        {"sweep": sweep, **parameters},
    )


def _sync_times(results: Path, plan: Plan) -> Iterator[pa.Table]:
    for name, sweep in plan.config.sweeps.items():
        for block in plan.blocks[name]:
            for group in storage.read_row_groups(results / block.path, ["seed", "t_sync", "t"]):
                last_rows = np.arange(len(sweep.times) - 1, len(group), len(sweep.times))
                yield _labelled(group.take(last_rows), name, block, _SYNC_SCHEMA)


def publish(results: Path, plan: Plan) -> None:
    wanted = {results / path: source for path, source in plan.published().items()}
    for kind in _SCHEMAS:
        _remove_stale(results / kind, set(wanted))
    for path, source in wanted.items():
        if not path.exists():  # its name holds a digest of all that determines its content
            _copy(results, *source)
    storage.write_tables(
        results / "sync_times.parquet",
        _SYNC_SCHEMA,
        _sync_times(results, plan),
        plan.parameters(),
    )
