"""Make a UserFunction, from a file or from a notebook."""

import ast
import contextlib
import inspect
import secrets
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.storage.fingerprint import digest
from pulsesync.user_code import equations
from pulsesync.user_code.data import Ledger, file_digest
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.loading import Loaded, digest_of, load, text_of
from pulsesync.user_code.places import location, unwrapped
from pulsesync.user_code.roles import RESPOND, ROLES
from pulsesync.user_code.usage import metered


def _further_arguments(role: str, function: FunctionType) -> list[inspect.Parameter]:
    leading, takes, example, _ = ROLES[role]
    arguments = list(inspect.signature(function).parameters.values())
    if len(arguments) < leading or any("VAR" in argument.kind.name for argument in arguments):
        raise PulsesyncError(
            f"{location(function)}: the function must take {takes}, then each parameter by name, "
            f"as in: {example}"
        )
    return arguments[leading:]


def _described(role: str, label: str, loaded: Loaded, file_doc: str = "") -> UserFunction:
    """By its signature alone."""
    if isinstance(function := loaded.function, equations.Equations):
        further, state = equations.further_arguments(function), function.outline()
        state["first_taken"] = {
            name: location(taker)
            for taker in reversed(function.functions.values())
            for name in equations.arguments_of(taker)
        }
        doc, where = file_doc, function.where
    else:
        further, state = _further_arguments(role, function), {}
        doc, where = inspect.getdoc(function) or file_doc, location(inspect.unwrap(function))
    origins = [item.name for item in further if role == RESPOND and equations.is_origin(item)]
    further = [item for item in further if item.name not in origins]
    return UserFunction(
        label=label,
        origins=origins,
        doc=doc,
        defaults={
            item.name: None if item.default is item.empty else values.scalar(item.default)
            for item in further
        },
        digest=secrets.token_hex(8),
        sources={},
        folder="",
        role=role,
        where=where,
        state=state,
        whole=[item.name for item in further if item.annotation in (int, "int")],
        required=[item.name for item in further if item.default is item.empty],
        loaded_here=loaded,
    )


def _from_namespace(source: Any) -> UserFunction:
    """A module or a class, which stands for a file with STATE."""
    label = getattr(source, "__name__", type(source).__name__)
    used = {name for name in dir(source) if name.startswith("_")}
    with contextlib.suppress(OSError, TypeError, SyntaxError):
        used |= equations.names_used_in(ast.parse(textwrap.dedent(inspect.getsource(source))))
    found = equations.equations_of(source, dict.fromkeys(dir(source), label), used)
    described = _described(RESPOND, label, Loaded(found), getattr(source, "__doc__", "") or "")
    return replace(described, digest=digest_of(found, with_code=True))


def from_function(role: str, raw: object) -> UserFunction:
    """Nothing of a notebook's is stored. Only a model has a digest, to be compiled once."""
    if role == RESPOND and equations.has_state(raw):
        return _from_namespace(raw)
    raw = getattr(raw, role, raw) if isinstance(raw, type | ModuleType) else raw
    if not isinstance(function := unwrapped(raw), FunctionType):
        raise PulsesyncError(
            f"{values.shown(raw)} is not a plain function. Define one, such as: "
            f"{ROLES[role].example}"
        )
    described = _described(role, function.__name__, Loaded(function))
    if role == RESPOND:
        return replace(described, digest=digest_of(function, with_code=True))
    return described


def from_file(
    role: str, path: Path, label: str, config_folder: str, declared: Iterable[str]
) -> UserFunction:
    """``declared`` are the files that the config lists as data."""
    text = text_of(path)
    loaded, usage = metered(partial(load, role, text, path, config_folder))
    function = replace(
        _described(role, label, loaded, ast.get_docstring(ast.parse(text)) or ""),
        sources={path.name: text},
        folder=str(path.parent),
    )
    files = function.data_among({*loaded.read, *declared})
    function.sources.update(helper_texts(function, files))
    return replace(
        function,
        digest=digest(loaded.code, files, loaded.libraries, loaded.constants),
        libraries=loaded.libraries,
        config_folder=config_folder,
        files=files,
        constants=loaded.constants,
        load_mb=usage.mem_mb,
        load_seconds=usage.seconds,
    )


def helper_texts(function: UserFunction, files: Iterable[str]) -> dict[str, str]:
    return {name: text_of(Path(function.folder, name)) for name in files if name.endswith(".py")}


def with_ledger(function: UserFunction, results: Path) -> UserFunction:
    """A file that only jobs read counts once it changes, as the first results lack its digest."""
    entries = Ledger(results, function.digest).entries()
    now = {name: file_digest(Path(function.folder, name)) for name, _ in entries}
    edited = {name: now[name] for name, content in entries if content != now[name]}
    return replace(
        function,
        digest=digest(function.digest, edited) if edited else function.digest,
        ledger=function.digest,
        files_in_ledger=now,
    )
