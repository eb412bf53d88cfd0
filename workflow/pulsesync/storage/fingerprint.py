"""Digests of source code and settings: what decides whether a stored result is still current."""

import hashlib
import json
import re
from functools import cache

from pulsesync.storage.library import SOURCES

# These choose, check and keep values, which digests hold anyway. They compute no result, and
# through them every module would reach every other.
_NO_SAY = tuple(
    f"pulsesync.{name}"
    for name in """
    config pipeline storage user_code version errors limits values networks.given
    models.catalogue models.files models.model models.grid models.user_functions
    models.free_parameters models.populations.adding models.populations.reading networks.trains
    """.split()  # noqa: SIM905
)
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def bytes_digest(*contents: bytes | memoryview) -> str:
    return digest([hashlib.sha256(content).hexdigest() for content in contents])


def imports_in(source: str) -> list[str]:
    """Every name that might be an imported module."""
    found: list[str] = []
    for package, names in _IMPORT.findall(source):
        words = re.findall(r"[\w.]+", names)
        found += [package, *(f"{package}.{word}" for word in words)] if package else words
    return found


def _file_of(module: str) -> str | None:
    package, _, inner = module.partition(".")
    stem = inner.replace(".", "/")
    candidates = (f"{stem}.py", f"{stem}/__init__.py") if package == "pulsesync" else ()
    return next((file for file in candidates if file in SOURCES), None)


@cache
def code_files(*modules: str) -> list[str]:
    """These modules' files, and those of all that they import. With none named, every file."""
    files: set[str] = set() if modules else set(SOURCES)
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        file = _file_of(module)
        if file and file not in files and not module.startswith(_NO_SAY):
            files.add(file)
            waiting.extend(imports_in(SOURCES[file].decode()))
    return sorted(files)


@cache
def code_digest(*modules: str) -> str:
    return bytes_digest(*(SOURCES[file] for file in code_files(*modules)))
