"""Result files as pandas DataFrames."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pulsesync.errors import PulsesyncError
from pulsesync.storage import parquet

MAX_NAMED = 12


def _files_of(folder: Path) -> list[Path]:
    files = sorted(
        file
        for file in folder.rglob("*.parquet")
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )
    if not files:
        raise PulsesyncError(f"{folder} holds no Parquet files. Run the workflow to build them.")
    return files


def _several_tables(folder: Path, files: list[Path]) -> PulsesyncError:
    names = sorted({file.relative_to(folder).parts[0] for file in files} - {"cache"})
    return PulsesyncError(
        f"{folder} holds several different tables. Name one of them: "
        f"{', '.join(names[:MAX_NAMED])}{', ...' if len(names) > MAX_NAMED else '.'}"
    )


def read_frame(path: Path) -> pd.DataFrame:
    """One file, or all the files under a folder."""
    files = _files_of(path) if path.is_dir() else [path]
    schemas = set()
    for file in files:
        with parquet.open_checked(file, every_byte=False) as opened:
            schemas.add(opened.schema_arrow.remove_metadata())
        if len(schemas) > 1:
            raise _several_tables(path, files)
    table = pa.concat_tables(parquet.read_whole(file) for file in files)
    frame: pd.DataFrame = table.to_pandas(use_threads=parquet.USE_THREADS)
    return frame


def categories(codes: np.ndarray, names: Sequence[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(names))
