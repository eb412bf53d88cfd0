"""Which code is the user's, and where in it something went wrong."""

import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from pulsesync.storage.library import PACKAGE

_LIBRARIES = (
    *(
        f"{Path(prefix, lib)}/"
        for prefix in (sys.prefix, sys.base_prefix)
        for lib in ("lib", "lib64")
    ),
    f"{PACKAGE}/",
    "<frozen",
)
_INSTALLED = ("/site-packages/", "/dist-packages/", ".egg-info/", ".dist-info/")


def is_library_file(file: str) -> bool:
    return file.startswith(_LIBRARIES) or any(folder in file for folder in _INSTALLED)


def is_users(value: object) -> bool:
    """Whether this is a function or a module of the user's, and not of a library."""
    if isinstance(value, FunctionType):
        return not is_library_file(str(value.__globals__.get("__file__") or "<cell>"))
    if not isinstance(value, ModuleType):
        return False
    file = vars(value).get("__file__") or next(iter(vars(value).get("__path__", ())), None)
    return bool(file) and not is_library_file(f"{file}/")


def unwrapped(value: Any) -> Any:
    """The Python function behind one that the user compiled or vectorised."""
    if type(value).__module__.partition(".")[0] not in ("numba", "numpy"):
        return value
    value = getattr(value, "_dispatcher", value)
    return getattr(value, "py_func", None) or getattr(value, "pyfunc", value)


def positional(original: Any) -> FunctionType:
    """Its arguments are passed in order, also those that the user made keyword-only."""
    code = original.__code__
    code = code.replace(
        co_argcount=code.co_argcount + code.co_kwonlyargcount,
        co_kwonlyargcount=0,
        co_posonlyargcount=0,
    )
    return FunctionType(code, original.__globals__, original.__name__, None, original.__closure__)


def location(function: Callable[..., Any]) -> str:
    return f"{function.__code__.co_filename}, line {function.__code__.co_firstlineno}"


def described(error: BaseException, fallback: str) -> tuple[str, str]:
    """The last line of the user's that an exception passed through, and the exception."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not is_library_file(frame.filename)
        # Some libraries generate code, which has no file.
        if os.path.isfile(frame.filename) or fallback.startswith(frame.filename)
    ]
    where = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else fallback
    return where, f"{type(error).__name__}: {str(error)[:300]}"
