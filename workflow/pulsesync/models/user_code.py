"""Read and run a user's model file, with the modules beside it that it imports.

They are run from the text that was digested, and never enter ``sys.modules``. So two studies may
use the same file names, and an edit is seen at once.
"""

import ast
import builtins
import sys
import traceback
from collections.abc import Callable, Iterator
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.storage.fingerprint import bytes_digest

_INSTALLED = tuple(str(Path(prefix, "lib")) for prefix in (sys.prefix, sys.base_prefix))


def location(function: Callable[..., Any]) -> str:
    return f"{function.__code__.co_filename}, line {function.__code__.co_firstlineno}"


def _files_for(module: str) -> list[str]:
    stem = module.replace(".", "/")
    return [f"{stem}/__init__.py", f"{stem}.py"]


def _absolute(module: str | None, level: int, importer: str) -> str:
    package = importer.split("/")[:-level] if level else []
    return ".".join([*package, *filter(None, [module])])


def _imported(tree: ast.AST, importer: str) -> Iterator[str]:
    for node in ast.walk(tree):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = _absolute(node.module, node.level, importer)
            names = [f"{base}.{alias.name}".strip(".") for alias in node.names]
        for parts in (name.split(".") for name in names):
            yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


def read_with_imports(path: Path) -> dict[str, str]:
    sources: dict[str, str] = {}
    waiting = [path.name]
    while waiting:
        name = waiting.pop()
        file = path.parent / name
        try:
            sources[name] = decode_source(file.read_bytes())
            tree = ast.parse(sources[name], str(file))
        except OSError as error:
            raise PulsesyncError(
                f"cannot read {file}: {error.strerror}. Paths are relative to the config file."
            ) from None
        except (SyntaxError, ValueError) as error:
            raise PulsesyncError(
                f"{file}, line {getattr(error, 'lineno', None) or 1}: this is not valid Python "
                f"in UTF-8 ({getattr(error, 'msg', error)})."
            ) from None
        for module in _imported(tree, name):
            found = [other for other in _files_for(module) if (path.parent / other).is_file()]
            waiting += [other for other in found[:1] if other not in (*sources, *waiting)]
    return sources


def execute(sources: dict[str, str], folder: Path) -> ModuleType:
    """Run the first source as a module."""
    modules: dict[str, ModuleType] = {}

    def run(name: str, file: str | None) -> ModuleType:
        module = modules[name] = ModuleType(f"pulsesync_user.{name}")
        module.__file__ = str(folder / (file or name))
        own_import = lambda *given, **named: import_from(file or "", *given, **named)  # noqa: E731
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": own_import}
        if file:
            exec(compile(sources[file], module.__file__, "exec", dont_inherit=True), vars(module))
        return module

    def beside(name: str) -> ModuleType | None:
        file = next((file for file in _files_for(name) if file in sources), None)
        is_folder = any(file.startswith(f"{name.replace('.', '/')}/") for file in sources)
        if name not in modules and (file or is_folder or not name):
            parent, _, own = name.rpartition(".")
            package = beside(parent) if name else None
            if name not in modules:
                run(name, file)
            if package:
                setattr(package, own, modules[name])
        return modules.get(name)

    def import_from(
        importer: str,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> ModuleType | None:
        full = _absolute(name, level, importer)
        if not (module := beside(full)):
            return builtins.__import__(full, None, None, fromlist)
        for item in fromlist or ():
            beside(f"{full}.{item}".strip("."))
        return module if fromlist else beside(full.partition(".")[0])

    main = next(iter(sources))
    try:
        return run(main.removesuffix(".py"), main)
    except (Exception, SystemExit) as error:
        own_files = {str(folder / file) for file in sources}
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in own_files]
        file, line = (frames[-1].filename, frames[-1].lineno) if frames else (folder / main, None)
        raise PulsesyncError(
            f"{file}, line {line or getattr(error, 'lineno', 1)}: running this gave "
            f"{type(error).__name__}: {error}"
        ) from None


def is_users(value: object) -> bool:
    """Whether this is a function or a module of the user's own, and not of a library."""
    if isinstance(value, FunctionType):
        file = value.__globals__.get("__file__") or "<notebook>"
    else:
        file = getattr(value, "__file__", None) if isinstance(value, ModuleType) else None
    return bool(file) and not str(file).startswith(_INSTALLED) and "-packages" not in str(file)


def names_in(code: CodeType) -> list[str]:
    inner = (names_in(item) for item in code.co_consts if isinstance(item, CodeType))
    return sorted({*code.co_names, *(name for names in inner for name in names)})


def reached_by(function: Callable[..., Any]) -> list[Any]:
    """The function, its helpers, and the outside values that compiling would freeze into them."""
    found: list[Any] = []

    def visit(value: Any, names: list[str]) -> None:
        value = getattr(value, "py_func", value)
        if isinstance(value, tuple):
            for item in value:
                visit(item, names)
        elif isinstance(value, ModuleType) and is_users(value):
            for name in (name for name in names if name in vars(value)):
                visit(vars(value)[name], [other for other in names if other != name])
        elif not is_users(value):
            found.append(value)
        elif not any(value is other for other in found):
            found.append(value)
            names = names_in(value.__code__)
            used = [value.__globals__[name] for name in names if name in value.__globals__]
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            visit((*used, *cells, *(value.__defaults__ or ())), names)

    visit(function, [])
    return found


def constants_digest(function: Callable[..., Any]) -> str:
    def content(value: Any) -> bytes:
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}".encode() + value.tobytes()
        plain = isinstance(value, int | float | complex | str | np.generic)
        return (repr(value) if plain else str(getattr(value, "__name__", ""))).encode()

    return bytes_digest(*map(content, reached_by(function)))
