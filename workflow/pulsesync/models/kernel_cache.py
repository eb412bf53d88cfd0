"""Compile each kernel once per machine and version of its code.

numba notices edits only in the file of the function that it caches, so the cache folder is
named after a digest of the kernel and all its helpers.
"""

import contextlib
import fcntl
import importlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba

from pulsesync.fingerprint import code_digest
from pulsesync.models.jit import OPTIONS

log = logging.getLogger(__name__)
_loaded: dict[str, Callable[..., float]] = {}


def _cache_folder(name: str) -> Path | None:
    """The first place that is ours to write to. Cached code gets executed, so it must be ours."""
    home_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [os.environ.get("NUMBA_CACHE_DIR"), home_cache]
    with contextlib.suppress(OSError):
        places.append(tempfile.gettempdir())
    for place in filter(None, places):
        root = Path(place, f"pulsesync-{os.getuid()}")
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.lstat().st_uid == os.getuid():
                (root / name).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / name).close()
                return root / name
    return None


@contextlib.contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """Point numba at the folder, one process at a time: the first compiles, the rest load."""
    with (folder / "lock").open("w") as lock:
        with contextlib.suppress(OSError):  # some cluster file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        settings: Any = numba.config
        previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            settings.CACHE_DIR = previous


def _compile(module: str, arguments: tuple[Any, ...], cache: bool) -> Callable[..., float]:
    function = importlib.import_module(module).run
    signature = tuple(numba.typeof(argument) for argument in arguments)
    kernel = numba.njit(signature, nogil=True, cache=cache, **OPTIONS)(function)
    log.info("%s the kernel %s", "loaded" if kernel.stats.cache_hits else "compiled", module)
    # The entry point skips type dispatch, which costs as much as a small run.
    return kernel.overloads[signature].entry_point


def load_kernel(module: str, arguments: tuple[Any, ...]) -> Callable[..., float]:
    """The compiled ``run`` of a model's module, for arguments of the types of these."""
    if module not in _loaded and (folder := _cache_folder(code_digest(module))):
        try:
            with _caching_in(folder):
                _loaded[module] = _compile(module, arguments, cache=True)
        except Exception as error:  # a full disk or a damaged cache must not stop a run
            log.warning("cannot use the kernel cache in %s (%r); delete it", folder, error)
    if module not in _loaded:
        _loaded[module] = _compile(module, arguments, cache=False)
    return _loaded[module]
