"""Run a user's code in its own folder, and notice the files that it reads."""

import contextlib
import hashlib
import importlib
import os
import sys
import threading
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from pulsesync.user_code.places import is_library_file, is_users

_NO_DATA_FOLDERS = (
    "/proc/",
    "/sys/",
    "/dev/",
    "/etc/",
    "/usr/share/",
    os.path.expanduser("~/.cache/"),
)
_NO_DATA_SUFFIXES = (".py", ".pyc", ".so", ".nbi", ".nbc", ".log")

_one_at_a_time = threading.RLock()  # the working folder belongs to the whole process
_listener = threading.local()
_imported: set[str] = set()


def _note_reading(event: str, given: tuple[Any, ...]) -> None:
    opened = getattr(_listener, "opened", None)
    if event == "open" and opened is not None and not isinstance(given[0], int):
        path = os.path.abspath(os.fsdecode(given[0]))
        other = path.startswith(_NO_DATA_FOLDERS) or path.endswith(_NO_DATA_SUFFIXES)
        if not (given[2] & (os.O_WRONLY | os.O_RDWR) or other or is_library_file(path)):
            opened.add(Path(path))


@lru_cache(maxsize=1)
def _start_listening() -> None:
    sys.addaudithook(_note_reading)


@lru_cache(maxsize=4096)
def _content_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def data_digest(path: Path) -> str:
    """Empty if there is no such file."""
    if not path.is_file():
        return ""
    status = path.stat()
    return _content_digest(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size)


def forget_imports() -> None:
    """So that an edit to a helper elsewhere on ``sys.path`` is seen by the next load."""
    while _imported:
        sys.modules.pop(_imported.pop(), None)
    importlib.invalidate_caches()


@contextlib.contextmanager
def at_home(folder: Path, paths: list[str]) -> Iterator[set[Path]]:
    """Yields the files read so far. What the code adds to ``sys.path`` is kept in ``paths``."""
    _start_listening()
    with _one_at_a_time, contextlib.chdir(folder):
        usual, known, bytecode = list(sys.path), set(sys.modules), sys.dont_write_bytecode
        sys.path[:0], sys.dont_write_bytecode = paths, True  # a quick edit could hide behind it
        _listener.opened = set()
        try:
            yield _listener.opened
        finally:
            _listener.opened = None
            paths[:] = [os.path.abspath(path) for path in sys.path if path not in usual]
            for path in set(sys.path) - set(usual):
                sys.path_importer_cache.pop(path, None)
            sys.path[:], sys.dont_write_bytecode = usual, bytecode
            for name in sys.modules.keys() - known:
                module = sys.modules[name]
                if is_users(module) and str(module.__file__).endswith(".py"):
                    _imported.add(name)
