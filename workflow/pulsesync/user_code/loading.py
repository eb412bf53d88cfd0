"""Run a user's file, and take one function from it."""

import ast
import contextlib
import os
from collections.abc import Iterator
from importlib.util import decode_source
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from pulsesync.errors import PulsesyncError
from pulsesync.storage.fingerprint import digest
from pulsesync.user_code import equations
from pulsesync.user_code.copying import constants_digest
from pulsesync.user_code.data import file_digest
from pulsesync.user_code.excerpt import excerpt, imports_in, parsed, strings_in
from pulsesync.user_code.places import described, unwrapped
from pulsesync.user_code.probing import results_digest
from pulsesync.user_code.roles import RESPOND, ROLES
from pulsesync.user_code.workspace import Workspace


class Loaded(NamedTuple):
    function: Any  # or the Equations of a model with a state
    workspace: Workspace | None = None  # a notebook's function has none of the rest
    code: str = ""  # what it needs of its file, without comments
    strings: frozenset[str] = frozenset()  # in that code; some may name files
    read: frozenset[str] = frozenset()  # helpers and data
    libraries: dict[str, str] = {}  # noqa: RUF012
    constants: str = ""  # of a model: a digest of those, and of its trial


@contextlib.contextmanager
def explaining(fallback: str, action: str, ending: str = "") -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        where, what = described(error, fallback)
        if isinstance(error, ModuleNotFoundError):
            ending += ". Install it, or put a helper of yours beside this file or the config."
        raise PulsesyncError(f"{where}: {action} {what}{ending}") from None


def text_of(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except OSError as error:
        raise PulsesyncError(
            f"cannot read {path}: {error.strerror}. Paths are relative to the config file."
        ) from None
    except (SyntaxError, ValueError) as error:
        raise PulsesyncError(
            f"{path}, line 1: this is not valid Python in UTF-8 ({error})."
        ) from None


def _run(
    tree: ast.Module, file: Path, paths: list[str], read: set[str]
) -> tuple[ModuleType, Workspace]:
    """Data files are looked for beside it, and failing that in the working folder."""
    workspace = Workspace(file.parent, paths, imports_in(tree))
    try:
        module = workspace.run(tree, file, read)
    except FileNotFoundError:
        workspace.folder = Path.cwd()
        return workspace.run(tree, file, read), workspace
    typed = set() if "__file__" in ast.unparse(tree) else strings_in(tree)
    for name in typed & {os.path.relpath(path, file.parent) for path in read}:
        beside, here = file.parent / name, Path.cwd() / name
        if file_digest(here) not in ("", file_digest(beside)):
            raise ValueError(f"it could mean {beside} or {here}, which differ. Remove one.")
    return module, workspace


def digest_of(found: FunctionType | equations.Equations, with_code: bool = False) -> str:
    """Of all that is compiled into a model."""
    if not isinstance(found, equations.Equations):
        return constants_digest(found, with_code=with_code)
    constants = constants_digest(*found.functions.values(), with_code=with_code)
    firing = filter(None, [found.threshold_name, found.on_crossing])
    parts = list(found.start.items()), found.threshold, list(found.functions), constants
    return digest(*parts, *firing)


def load(role: str, text: str, file: Path, config_folder: str) -> Loaded:
    tree, read = parsed(text, str(file)), set[str]()
    lines, used = equations.lines_of_names(tree), equations.names_used_in(tree)
    may_have_state = role == RESPOND and bool(lines.keys() & {equations.STATE, "*"})
    needed, to_run = excerpt(tree, equations.NAMES if may_have_state else [role], ROLES)
    paths = list(dict.fromkeys(filter(None, [str(file.parent), config_folder])))
    with explaining(f"{file}, line 1", "running this gave"):
        module, workspace = _run(to_run, file, paths, read)
    if may_have_state and equations.has_state(module, equations.STATE in used):
        places = {name: f"{file}, line {line}" for name, line in lines.items()}
        function: Any = equations.equations_of(module, places, used)
    elif not isinstance(function := unwrapped(getattr(module, role, None)), FunctionType):
        also = f"; or declare {equations.EXAMPLE}" if role == RESPOND else ""
        raise PulsesyncError(
            f"{file}, line 1: the file defines no function {role}. Add one, such as: "
            f"{ROLES[role].example}{also}"
        )
    strings, constants = frozenset(strings_in(needed)), ""
    imports = imports_in(needed)
    if role == RESPOND:  # it is compiled under its digest, so its trial cannot wait for a point
        with workspace.entered(read):
            constants = digest(digest_of(function), results_digest(function))
        read |= {os.path.abspath(workspace.folder / name) for name in strings} - workspace.written
    else:
        imports.add("numpy")  # its arguments are NumPy's
    for helper in read - {str(file)}:
        if helper.endswith(".py") and os.path.isfile(helper):
            imports |= imports_in(parsed(text_of(Path(helper)), helper))
    libraries = workspace.libraries(imports)
    return Loaded(
        function, workspace, ast.unparse(needed), strings, frozenset(read), libraries, constants
    )
