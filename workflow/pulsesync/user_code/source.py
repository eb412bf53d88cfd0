"""Read and run a user's Python file, with the modules beside it that it imports.

They are run from the text that was digested, and do not stay in ``sys.modules``. So two studies may
use the same file names, and an edit is seen at once.
"""

import ast
import builtins
import sys
from collections.abc import Iterator
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from pulsesync.errors import PulsesyncError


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


def _compiled(source: str, file: str) -> CodeType:
    """numba's own cache would hand back a helper with the constants of an earlier run."""
    tree = ast.parse(source, file)
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("jit", "vectorize")):
            node.keywords = [keyword for keyword in node.keywords if keyword.arg != "cache"]
    return compile(tree, file, "exec", dont_inherit=True)


def execute(sources: dict[str, str], folder: Path) -> ModuleType:
    """Run the first source as a module."""
    modules: dict[str, ModuleType] = {}

    def run(name: str, file: str | None) -> ModuleType:
        module = modules[name] = ModuleType(f"pulsesync_user.{name}")
        module.__file__ = str(folder / (file or name))
        own_import = lambda *given, **named: import_from(file or "", *given, **named)  # noqa: E731
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": own_import}
        if file:
            sys.modules[module.__name__] = module  # where dataclasses look for it
            try:
                exec(_compiled(sources[file], module.__file__), vars(module))
            finally:
                sys.modules.pop(module.__name__, None)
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
    return run(main.removesuffix(".py"), main)
