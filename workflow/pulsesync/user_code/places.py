"""Which code is the user's own, and where in it something went wrong."""

import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from pulsesync.storage.snapshot import PACKAGE

_LIBRARIES = (
    *(str(Path(prefix, "lib")) for prefix in (sys.prefix, sys.base_prefix)),
    f"{PACKAGE}/",
    "<frozen",
)


def is_library_file(file: str) -> bool:
    return file.startswith(_LIBRARIES) or "-packages" in file


def is_users(value: object) -> bool:
    """Whether this is a function, class or module of the user's own, and not of a library."""
    if isinstance(value, FunctionType):
        name, file = (
            value.__globals__.get("__name__"),
            value.__globals__.get("__file__") or "<cell>",
        )
    elif isinstance(value, type):
        home = sys.modules.get(value.__module__)
        name = value.__module__
        file = getattr(home, "__file__", None) if home and name != "__main__" else "<cell>"
    elif isinstance(value, ModuleType):
        name, file = value.__name__, getattr(value, "__file__", None)
    else:
        return False
    return str(name).startswith("pulsesync_user.") or bool(file and not is_library_file(str(file)))


def unwrapped(value: Any) -> Any:
    """The Python function behind one that the user compiled or vectorised."""
    if type(value).__module__.partition(".")[0] not in ("numba", "numpy"):
        return value
    value = getattr(value, "_dispatcher", value)
    return getattr(value, "py_func", None) or getattr(value, "pyfunc", value)


def location(function: Callable[..., Any]) -> str:
    return f"{function.__code__.co_filename}, line {function.__code__.co_firstlineno}"


def described(error: BaseException, fallback: str) -> tuple[str, str]:
    """The last line of the user's that an exception passed through, and the exception."""
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not is_library_file(f.filename)
    ]
    where = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else fallback
    return where, f"{type(error).__name__}: {str(error)[:300]}"
