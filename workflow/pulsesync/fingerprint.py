"""Digests of source code and settings: what decides whether a stored result is still current."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pulsesync.locations import PACKAGE

# They choose and size the work, but have no say in the numbers of a run.
_NOT_SIMULATION = frozenset({"pulsesync.models.registry", "pulsesync.fingerprint"})


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:12]


def _file_of(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


def imports_in(source: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def code_digest(*modules: str, ignoring: frozenset[str] = frozenset()) -> str:
    """Digest the text of these modules and of every pulsesync module that they import."""
    sources: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        ours = module.startswith("pulsesync.") and _file_of(module).is_file()
        if ours and module not in sources and module not in ignoring:
            sources[module] = _file_of(module).read_text(encoding="utf-8")
            waiting.extend(imports_in(sources[module]))
    return digest(sources)


def simulation_digest(kernel_module: str) -> str:
    """Changes when, and only when, code that computes this kernel's runs changes."""
    return code_digest(kernel_module, "pulsesync.models.runner", ignoring=_NOT_SIMULATION)


def tree_digest(*folders: Path) -> str:
    """Digest all source files, templates and styles under these folders."""
    suffixes = {".py", ".html", ".css", ".js"}
    files = [file for folder in folders for file in sorted(folder.rglob("*"))]
    return digest([file.read_text(encoding="utf-8") for file in files if file.suffix in suffixes])
