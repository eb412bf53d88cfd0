"""The library's source, read once and imported from memory.

Python imports lazily, so an edit or a ``git pull`` could otherwise leave a process running a mix
of two versions, under the digest of either. Here the code that runs is the code that is digested.
"""

import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType

PACKAGE = Path(__file__).resolve().parents[1]

# By path within the package. An installed package also carries the workflow, in bundle/.
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_bytes()
    for pattern in ("**/[!.]*.py", "report/templates/[!.]*")
    for path in sorted(PACKAGE.glob(pattern))
    if path.relative_to(PACKAGE).parts[0] != "bundle"
}


def file_of(module: str) -> str | None:
    package, _, inner = module.partition(".")
    stem = inner.replace(".", "/")
    candidates = (f"{stem}.py", f"{stem}/__init__.py") if package == "pulsesync" else ()
    return next((file for file in candidates if file in SOURCES), None)


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compile(SOURCES[str(file_of(fullname))], self.path, "exec", dont_inherit=True)


class _Finder:
    @staticmethod
    def find_spec(name: str, *_: object, **__: object) -> ModuleSpec | None:
        if file := file_of(name):
            path = str(PACKAGE / file)
            return spec_from_file_location(name, path, loader=_Loader(name, path))
        return None


sys.meta_path.insert(0, _Finder)
