"""The result tables, cut to what the report shows."""

from pathlib import Path

import pandas as pd

from pulsesync.config.schema import Config
from pulsesync.storage.frames import read_frame
from pulsesync.pipeline.plan import RESULT_TABLES

Tables = dict[str, pd.DataFrame]


def load(results: Path, config: Config, names: tuple[str, ...] = RESULT_TABLES) -> Tables:
    """Each table with its alternatives appended, and only the observables that a sweep shows."""
    shown = [
        (name, observable)
        for name, sweep in config.sweeps.items()
        for observable in (*sweep.observables, *(["largest"] if sweep.size_times else []))
    ]
    tables: Tables = {}
    for name in names:
        table = read_frame(results / f"{name}.parquet")
        if "observable" in table:
            table = table[pd.MultiIndex.from_frame(table[["sweep", "observable"]]).isin(shown)]
        main = name.removesuffix("_alternatives")
        tables[main] = (
            pd.concat([tables[main], table], ignore_index=True) if main != name else table
        )
    return tables


def of_sweep(tables: Tables, sweep: str) -> Tables:
    return {name: table[table["sweep"] == sweep] for name, table in tables.items()}
