"""Digest a function with all that it can reach: helpers, classes, constants and libraries.

Other functions in the same file do not count, so an edit to a theory simulates nothing.
"""

import ast
import dis
import enum
import inspect
import io
import pickle
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.storage.fingerprint import bytes_digest, digest
from pulsesync.user_code.places import is_users, location, unwrapped

# With one of these, the code does not show which names it uses.
_DYNAMIC = {"globals", "eval", "exec", "vars", "getattr"}


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for item in code.co_consts:
        if isinstance(item, CodeType):
            yield from _nested(item)


def names_in(code: CodeType) -> list[str]:
    return sorted({name for own in _nested(code) for name in own.co_names})


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The global and the enclosed values that it uses, by name."""
    code, scope = function.__code__, function.__globals__
    steps = (step for own in _nested(code) for step in dis.get_instructions(own))
    names = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return {name: scope[name] for name in names if name in scope} | {
        name: cell.cell_contents for name, cell in cells
    }


def _imports_of(function: FunctionType) -> Iterator[Any]:
    for own in _nested(function.__code__):
        constants: list[Any] = []
        for step in dis.get_instructions(own):
            if step.opname == "IMPORT_NAME":
                level, items = constants[-2:]
                importer = function.__builtins__["__import__"]
                try:
                    yield importer(step.argval, function.__globals__, None, items, level)
                except ImportError:
                    continue  # calling it will say so, with the line
            elif step.opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
                constants.append(step.argval)


def draws_from_a_global_generator(value: Any) -> bool:
    owner = getattr(value, "__self__", None)
    return owner is not None and owner in (random.random.__self__, np.random.rand.__self__)  # type: ignore[attr-defined]


@cache
def version_of(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return str(getattr(sys.modules.get(library), "__version__", ""))


class Reach:
    """``sources`` has the text of the user's files, by path."""

    def __init__(self, sources: Mapping[str, str], folder: str) -> None:
        self.libraries: set[str] = set()
        self._sources, self._folder = sources, folder
        self._seen: list[tuple[Any, list[str]]] = []

    def of(self, value: Any, names: list[str]) -> str:
        """``names`` are those that may be looked up in a module."""
        stand_in = self._stand_in

        class Pickler(pickle.Pickler):
            def persistent_id(self, item: Any) -> str | None:
                return stand_in(unwrapped(item), names)

        Pickler(content := io.BytesIO(), 5).dump(value)
        return bytes_digest(content.getvalue())

    def _stand_in(self, value: Any, names: list[str]) -> str | None:
        """A digest for what pickling would give by name only, or differently each time."""
        if isinstance(value, str | PurePath):
            moved = self._folder and str(value).startswith(self._folder)
            return str(value).removeprefix(self._folder) if moved else None
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return digest(str(value.dtype), value.shape, bytes_digest(value.tobytes()))
        if isinstance(value, set | frozenset):
            return digest(sorted(self.of(item, names) for item in value))
        if isinstance(value, property | staticmethod | classmethod):
            return self.of(getattr(value, "fget", None) or value.__func__, names)  # type: ignore[union-attr]
        if not (callable(value) or isinstance(value, ModuleType)):
            return None
        if is_users(value):
            visit = value, names if isinstance(value, ModuleType) else []
            for at, (other, looked_up) in enumerate(self._seen):
                if other is value and looked_up == visit[1]:
                    return f"again {at}"
            self._seen.append(visit)
            if isinstance(value, FunctionType):
                return self._function(value)
            return (
                self._module(value, names) if isinstance(value, ModuleType) else self._class(value)
            )
        if hasattr(value, "__wrapped__") and is_users(inspect.unwrap(value)):
            return self.of(inspect.unwrap(value), names)
        return self._of_a_library(value, names)

    def _of_a_library(self, value: Any, names: list[str]) -> str | None:
        if draws_from_a_global_generator(value):
            return f"random {value.__name__}"
        special = sys.modules.get("scipy.special")
        if isinstance(value, np.ufunc) and value is getattr(special, value.__name__, None):
            self.libraries.add("scipy")  # a ufunc does not say where it is from
        if not isinstance(value, ModuleType | FunctionType | type):
            return None
        home = value.__name__ if isinstance(value, ModuleType) else value.__module__
        self.libraries.add(str(home).partition(".")[0])
        if isinstance(value, FunctionType) and "<locals>" in value.__qualname__:
            return self.of([cell.cell_contents for cell in value.__closure__ or ()], names)
        return f"{home} {value.__name__}"

    def _code(self, code: CodeType) -> Any:
        """Its text if we have that, as bytecode differs between versions of Python."""
        found = [
            ast.unparse(node)
            for node in ast.walk(ast.parse(self._sources.get(code.co_filename, "")))
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            if min(own.lineno for own in [node, *getattr(node, "decorator_list", ())])
            == code.co_firstlineno
        ]
        if found:
            return [code.co_name, found]
        constants = [
            self._code(item) if isinstance(item, CodeType) else self.of(item, [])
            for item in code.co_consts
        ]
        return [code.co_code.hex(), code.co_names, code.co_varnames, constants]

    def _function(self, function: FunctionType) -> str:
        names, used = names_in(function.__code__), globals_of(function)
        if {"globals", "eval", "exec"} & set(names):
            used |= {
                name: value for name, value in function.__globals__.items() if name[:2] != "__"
            }
        used |= {
            "its defaults": (function.__defaults__, function.__kwdefaults__),
            "its attributes": vars(function),
            "its imports": list(_imports_of(function)),
        }
        parts = {}
        for name, value in used.items():
            try:
                parts[name] = self.of(value, names)
            except PulsesyncError:
                raise
            except Exception:  # pickling fails in many ways
                raise PulsesyncError(
                    f"{location(function)}: the function uses {name}, a {type(value).__name__}, "
                    "and there is no telling when that changes. Read what you need from it into "
                    "numbers or arrays, at the top of the file."
                ) from None
        return digest(self._code(function.__code__), parts)

    def _module(self, module: ModuleType, names: list[str]) -> str:
        file = Path(str(module.__file__))
        text = self._sources.get(str(file)) or (
            bytes_digest(file.read_bytes()) if file.is_file() else ""
        )
        used = [name for name in sorted(vars(module)) if name in names or _DYNAMIC & set(names)]
        return digest(
            text, {name: self.of(vars(module)[name], names) for name in used if name[:2] != "__"}
        )

    def _class(self, kind: type) -> str:
        members = {
            name: getattr(value, "func", value)
            for name, value in vars(kind).items()
            if is_users(value) or not (name.startswith("__") or name == "_abc_impl")
            if isinstance(value, property) or not inspect.isdatadescriptor(value)
        }
        if issubclass(kind, enum.Enum):
            methods = {name: value for name, value in members.items() if is_users(value)}
            members = methods | {name: member.value for name, member in kind.__members__.items()}
        return self.of([kind.__name__, kind.__bases__, members], [])


def digest_of(
    function: Callable[..., Any], sources: Mapping[str, str], folder: str
) -> tuple[str, dict[str, str]]:
    """The digest, and the version of each library that it reaches."""
    assert isinstance(function, FunctionType)
    reach = Reach(sources, folder)
    own = reach._function(function)
    return own, {
        name: version_of(name) for name in sorted(reach.libraries - sys.stdlib_module_names)
    }
