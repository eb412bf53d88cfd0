"""Digests of source code and settings: what decides whether a stored result is still current."""

import hashlib
import json
import re
from functools import cache

from pulsesync.storage.snapshot import SOURCES, file_of

# These choose, check and keep values, which digests hold anyway. They compute no result, and
# through them every module would reach every other.
_NO_SAY = tuple(
    f"pulsesync.{name}"
    for name in (
        *(
            "config",
            "pipeline",
            "storage",
            "version",
            "errors",
            "limits",
            "values",
            "networks.given",
        ),
        *(
            "models.catalogue",
            "models.files",
            "models.model",
            "models.grid",
            "models.equipping",
            "user_code",
        ),
    )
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


@cache
def code_digest(*modules: str) -> str:
    """Digest the text of these modules and of every pulsesync module that they import."""
    files: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        file = file_of(module)
        if file and file not in files and not module.startswith(_NO_SAY):
            files.add(file)
            waiting.extend(imports_in(SOURCES[file].decode()))
    return bytes_digest(*(SOURCES[file] for file in sorted(files)))


@cache
def library_digest() -> str:
    return bytes_digest(*SOURCES.values())
