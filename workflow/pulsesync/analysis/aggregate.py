"""Stream a sweep's blocks into summary tables. No theory enters here."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pulsesync import blocks, storage
from pulsesync.analysis import sizes, synchrony
from pulsesync.analysis.bands import error_floor, simultaneous_band
from pulsesync.analysis.decay import fit_decay
from pulsesync.analysis.ensemble import Ensemble
from pulsesync.config.schema import Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.observables import OBSERVABLES
from pulsesync.plan import Block
from pulsesync.point import Point

log = logging.getLogger(__name__)


def ensemble_table(N: int, times: np.ndarray, ensemble: Ensemble) -> pd.DataFrame:
    bands = [
        simultaneous_band(ensemble.influences(column), error_floor(name, N, ensemble.n))
        for column, name in enumerate(OBSERVABLES)
    ]
    mean, (below, above) = ensemble.mean.T.ravel(), np.concatenate(bands, axis=1)
    return pd.DataFrame(
        {
            "observable": np.repeat(OBSERVABLES, len(times)),
            "t": np.tile(times, len(OBSERVABLES)),
            "mean": mean,
            "sem": ensemble.sem.T.ravel(),
            "low": mean - below,
            "high": mean + above,
        }
    )


def _size_table(N: int, size_times: list[float], ensemble: Ensemble) -> pd.DataFrame:
    edges = sizes.bin_edges(N)
    return pd.DataFrame(
        {
            "t": np.repeat(size_times, len(edges) - 1),
            "size_low": np.tile(edges[:-1], len(size_times)),
            "size_high": np.tile(edges[1:] - 1, len(size_times)),
            "mean": ensemble.mean.ravel(),
            "sem": ensemble.sem.ravel(),
            "c": np.repeat(ensemble.mean @ np.diff(edges), len(edges) - 1),
        }
    )


def _summarise(point: Point, sweep: Sweep, groups: Iterable[pa.Table]) -> dict[str, pd.DataFrame]:
    times = np.array(sweep.times)
    curves = Ensemble(sweep.seeds, (len(times), len(OBSERVABLES)))
    distributions = Ensemble(
        sweep.seeds, (len(sweep.size_times), len(sizes.bin_edges(point.N)) - 1)
    )
    t_sync = np.empty(sweep.seeds)
    for group in groups:
        values = np.column_stack([group[name].to_numpy() for name in OBSERVABLES])
        curves.add(values.reshape(-1, len(times), len(OBSERVABLES)))
        seeds = group["seed"].to_numpy()[:: len(times)]
        t_sync[seeds] = group["t_sync"].to_numpy()[:: len(times)]
        if sweep.size_times:
            rows = blocks.size_rows(group).to_pandas(use_threads=storage.USE_THREADS)
            distributions.add(sizes.binned_densities(rows, seeds, sweep.size_times, point.N))
    return {
        "ensemble": ensemble_table(point.N, times, curves),
        "decay": pd.DataFrame([fit_decay(point, times, curves)]),
        "synchrony": pd.DataFrame(synchrony.share_synchronised(t_sync, times)),
        "sync_medians": pd.DataFrame([synchrony.median_time(t_sync) | {"t_max": sweep.t_max}]),
        "sizes": _size_table(point.N, sweep.size_times, distributions),
    }


def _row_groups(results: Path, sweep: Sweep, parts: Iterable[Block]) -> Iterator[pa.Table]:
    for block in parts:
        path = results / block.path
        next_seed = block.first_seed
        for group in storage.read_row_groups(path):
            if group["seed"][0].as_py() != next_seed or len(group) % len(sweep.times):
                break
            next_seed += len(group) // len(sweep.times)
            if next_seed > block.last_seed + 1:
                break
            yield group
        if next_seed != block.last_seed + 1:
            raise PulsesyncError(
                f"{path} does not hold the runs that its name promises. "
                "Delete this file and run the workflow again to rebuild it."
            )


def aggregate(results: Path, sweep: Sweep, sweep_blocks: list[Block]) -> dict[str, pd.DataFrame]:
    tables = defaultdict(list)
    for point, parts in groupby(sweep_blocks, key=lambda block: block.point):
        log.info("aggregating %s", point.name)
        for name, table in _summarise(point, sweep, _row_groups(results, sweep, parts)).items():
            labelled = table.assign(**point._asdict(), n_seeds=sweep.seeds)
            tables[name].append(labelled[[*Point._fields, *table.columns, "n_seeds"]])
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
