"""A network file's bytes and text, within the limits on size."""

import bz2
import contextlib
import gzip
import hashlib
import json
import re
import zlib
from pathlib import Path
from typing import Any

from pulsesync import limits
from pulsesync.errors import PulsesyncError

_CHUNK = 1 << 24


def check_bytes(size: int, markup: bool = False) -> None:
    limit = limits.MAX_MARKUP_BYTES if markup else limits.MAX_NETWORK_BYTES
    if size > limit:
        raise PulsesyncError(
            f"it is over the limit of {limit / 1e6:,.0f} MB for this kind of file, once unzipped. "
            "Use a part of the network, or a more compact format such as SciPy's .npz."
        )


def file_digest(path: Path) -> str:
    try:
        check_bytes(path.stat().st_size if path.is_file() else 0)
        if path.exists() and not path.is_file():
            raise OSError("it is not a plain file")
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise PulsesyncError(
            f"cannot read {path}: {error.strerror or error}. In a config, paths are relative to it."
        ) from None
    except PulsesyncError as error:
        raise PulsesyncError(f"in {path}, {error}") from None


def unpacked(file: Any) -> bytes:
    """All of an open file, which may be compressed."""
    if (start := file.peek(10)).startswith(b"\x1f\x8b"):
        kind, file = "gzip", gzip.GzipFile(fileobj=file)
    elif re.match(rb"BZh\d1AY&SY", start):
        kind, file = "bzip2", bz2.BZ2File(file)
    else:
        kind = "zip"
    chunks, size = [], 0
    try:
        while chunk := file.read(_CHUNK):
            chunks.append(chunk)
            check_bytes(size := size + len(chunk))
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise PulsesyncError(f"the {kind} archive is damaged ({error}). Fetch it again.") from None
    return b"".join(chunks)


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return unpacked(file)
    except OSError as error:
        reason = error.strerror or error
        raise PulsesyncError(f"it cannot be read: {reason}. Check the path.") from None


def _in_a_windows_code_page(data: bytes, error: UnicodeDecodeError) -> str:
    """Only names can be affected. A file that is partly UTF-8 would give one node two of them."""
    with contextlib.suppress(UnicodeDecodeError):
        if error.encoding == "utf-8" and data.decode("utf-8", "ignore").isascii():
            return data.decode("cp1252")
    line = data[: error.start].count(b"\n") + 1
    raise PulsesyncError(
        f"line {line}: byte {data[error.start]:#x} is not Unicode. Save it as text in UTF-8."
    ) from None


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text, from any Unicode encoding and with any line ends; and a note if it was neither."""
    try:
        text, notes = data.decode(json.detect_encoding(data)), []
    except UnicodeDecodeError as error:
        text = _in_a_windows_code_page(data, error)
        notes = ["not Unicode, so read as Windows-1252 (if names look wrong, save it as UTF-8)"]
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise PulsesyncError(f"line {line}: this is not text. Save it as CSV in UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
    return text.replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").rstrip("\x1a"), notes
