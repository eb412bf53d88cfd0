"""The library's own source, as it was when this process first imported it."""

from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]

# By path within the package. An installed package also carries the workflow, in bundle/.
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_bytes()
    for pattern in ("**/[!.]*.py", "report/templates/[!.]*")
    for path in sorted(PACKAGE.glob(pattern))
    if path.relative_to(PACKAGE).parts[0] != "bundle"
}


def is_unedited(files: Iterable[str]) -> bool:
    """Python imports lazily, so after an edit a process may run a mix of two versions."""
    try:
        return all((PACKAGE / file).read_bytes() == SOURCES[file] for file in files)
    except OSError:
        return False
