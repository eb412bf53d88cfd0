"""Compile each kernel once per kind of processor and version of its code.

numba notices edits only in the file of the function that it caches, so the cache folder is
named after a digest of the kernel and all its helpers.
"""

import atexit
import contextlib
import fcntl
import gc
import logging
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from pulsesync.compiler.helpers import KernelCompiler
from pulsesync.compiler.jit import OPTIONS
from pulsesync.storage.fingerprint import code_digest, code_files, digest
from pulsesync.storage.library import is_unedited

Kernel = Callable[..., Any]
PATIENCE_SECONDS = 4
MAX_KEPT = 400  # compiled kernels and functions

log = logging.getLogger(__name__)
_loaded: dict[tuple[Kernel, tuple[type, ...]], Kernel] = {}
_loading = threading.Lock()
_settings: Any = numba.config


def _last_use(folder: Path) -> float:
    for path in (folder / "ready", folder):
        with contextlib.suppress(OSError):
            return path.stat().st_mtime
    return 0.0


def _make_room(root: Path) -> None:
    """Each edit of a model leaves a folder behind. Those unused for longest go."""
    for folder in sorted(root.iterdir(), key=_last_use, reverse=True)[MAX_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)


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
                if not (root / name).exists():
                    _make_room(root)
                (root / name).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / name).close()
                return root / name
    return None


def _platform() -> list[str]:
    """Nodes that share a home may differ in any of these."""
    name = _settings.CPU_NAME or binding.get_host_cpu_name()
    features = _settings.CPU_FEATURES or binding.get_host_cpu_features().flatten()
    return [name, features, numba.__version__, sys.version]


def _version(function: Kernel, kinds: tuple[type, ...]) -> str:
    kernel = function.__name__, [kind.__name__ for kind in kinds], function.__code__.co_filename
    return digest(code_digest(function.__module__), kernel, _platform())


@contextlib.contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    """Point numba at the folder. The first process compiles while others wait; later none waits."""
    with contextlib.ExitStack() as held:
        if not (folder / "ready").exists():
            lock = held.enter_context((folder / "lock").open("w"))
            with contextlib.suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, fcntl.LOCK_EX)
            if (folder / "ready").exists():
                held.close()
        previous, _settings.CACHE_DIR = _settings.CACHE_DIR, str(folder)
        try:
            yield
            (folder / "ready").touch()
        finally:
            _settings.CACHE_DIR = previous


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """numba makes millions of objects, and Python would search them for garbage again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _compile(function: Kernel, arguments: tuple[Any, ...], **options: Any) -> Kernel:
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with _without_collecting():
        kernel = numba.njit(signature, nogil=True, pipeline_class=KernelCompiler, **options)(
            function
        )
    how = "loaded" if kernel.stats.cache_hits else "compiled"
    log.info("%s the kernel %s.%s", how, function.__module__, function.__name__)
    # The entry point skips type dispatch, which costs as much as a small run.
    return kernel.overloads[signature].entry_point


def load_kernel(
    function: Kernel, arguments: tuple[Any, ...], *inner: type, options: dict[str, Any] = OPTIONS
) -> Kernel:
    """The function compiled for these arguments. Their classes and ``inner`` decide the types."""
    key = function, (*map(type, arguments), *inner)
    with _loading:
        wanted = key not in _loaded and is_unedited(code_files(function.__module__))
        if wanted and (folder := _cache_folder(_version(*key))):
            try:
                with _caching_in(folder):
                    _loaded[key] = _compile(function, arguments, cache=True, **options)
            except numba.core.errors.NumbaError:
                raise
            except Exception as error:  # a full disk or a damaged cache must not stop a run
                log.warning("cannot use the kernel cache in %s (%r); delete it", folder, error)
        if key not in _loaded:
            _loaded[key] = _compile(function, arguments, **options)
        return _loaded[key]


def compile_beside(
    load: Callable[[], Kernel], function: Kernel, arguments: tuple[Any, ...]
) -> None:
    """Have another process call ``load``, which compiles that kernel, if a core is to spare."""
    kinds = tuple(map(type, arguments))
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    if (function, kinds) in _loaded or cores < 2:
        return
    folder = _cache_folder(_version(function, kinds))
    if folder and not (folder / "ready").exists():
        program = f"from {load.__module__} import {load.__name__} as load; load()"
        places = map(str, [*sys.path, Path(__file__).parents[2]])  # jobs load us by our path
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(places)}
        with contextlib.suppress(OSError):  # whatever fails there is tried again here, and told
            silent: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            other = subprocess.Popen([sys.executable, "-Pc", program], env=environment, **silent)
            threading.Thread(target=other.wait, daemon=True).start()
            atexit.register(other.kill)


def cached_by_name(name: str, build: Callable[[bool], Any]) -> Any:
    """For compiled code that is no kernel of ours. ``build`` is told whether to use the cache."""
    with _loading:
        if folder := _cache_folder(digest(name, _platform())):
            with contextlib.suppress(OSError, EOFError, pickle.PickleError), _caching_in(folder):
                return build(True)
        return build(False)


@contextlib.contextmanager
def explaining_a_wait(message: str) -> Iterator[None]:
    """Say this if the block takes more than a few seconds. "pulsesync:" would mark an error."""
    timer = threading.Timer(PATIENCE_SECONDS, log.warning, ["pulsesync is %s", message])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def call_kernel(function: Kernel, *arguments: Any) -> Any:
    return load_kernel(function, arguments)(*arguments)
