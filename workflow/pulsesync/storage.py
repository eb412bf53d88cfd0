"""Result files: written whole or not at all, versioned, and checked when read.

pyarrow imports pandas from many of its conveniences; this module uses none of those.
"""

import contextlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pulsesync.errors import PulsesyncError
from pulsesync.version import __version__

FORMAT_VERSION = 1
METADATA_KEY = b"pulsesync"

# Otherwise Arrow starts a thread for every core of the machine.
USE_THREADS = False


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which takes the place of ``path`` once it is on disk."""
    # A folder for each target makes what a killed job left easy to find, and a random name
    # within it keeps two writers apart.
    scratch = path.with_name(f".{path.name}.partial")
    partial = scratch / secrets.token_hex(4)
    try:
        scratch.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise PulsesyncError(
            f"cannot write {path}: {reason}. Free some space or fix the folder's permissions, "
            "then run again; finished files are kept."
        ) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def stamp(parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT_VERSION, "version": __version__, "parameters": parameters}


def check_format(path: Path, stamped: Mapping[str, Any]) -> None:
    if stamped["format"] > FORMAT_VERSION:
        raise PulsesyncError(
            f"{path} has format {stamped['format']}, from pulsesync {stamped.get('version')}; "
            f"this is pulsesync {__version__}, which reads formats up to {FORMAT_VERSION}. "
            "Upgrade pulsesync, or use another output folder."
        )


def write_tables(
    path: Path, schema: pa.Schema, tables: Iterable[pa.Table], parameters: Mapping[str, Any]
) -> None:
    """Stream tables into one Parquet file, a row group each."""
    schema = schema.with_metadata({METADATA_KEY: json.dumps(stamp(parameters))})
    with (
        atomic(path) as partial,
        pq.ParquetWriter(partial, schema, compression="zstd", write_page_checksum=True) as writer,
    ):
        for table in tables:
            writer.write_table(table)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn any failure to read this file into an error that names it."""
    try:
        yield
    except PulsesyncError:
        raise
    except FileNotFoundError:
        raise PulsesyncError(f"{path} is missing. Run the workflow to build it.") from None
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise PulsesyncError(
            f"{path} is damaged or is not a pulsesync result ({error}). "
            "Delete this file and run the workflow again to rebuild it."
        ) from None


def open_checked(path: Path) -> pq.ParquetFile:
    with reading(path):
        file = pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False)
        check_format(path, json.loads(file.schema_arrow.metadata[METADATA_KEY]))
        return file


def read_row_groups(path: Path, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    with open_checked(path) as file, reading(path):
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns, use_threads=USE_THREADS)


def read_whole(path: Path) -> pa.Table:
    with open_checked(path) as file, reading(path):
        return file.read(use_threads=USE_THREADS)
