"""Result files as pandas DataFrames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from pulsesync import storage
from pulsesync.errors import PulsesyncError


def write_frame(path: Path, frame: pd.DataFrame, parameters: Mapping[str, Any]) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    storage.write_tables(path, table.schema, [table], parameters)


def read_frame(path: Path) -> pd.DataFrame:
    """One file, or all the files under a folder."""
    files = sorted(path.rglob("[!.]*.parquet")) if path.is_dir() else [path]
    if not files:
        raise PulsesyncError(f"{path} holds no Parquet files. Run the workflow to build them.")
    table = pa.concat_tables(storage.read_whole(file) for file in files)
    frame: pd.DataFrame = table.to_pandas(use_threads=storage.USE_THREADS)
    return frame
