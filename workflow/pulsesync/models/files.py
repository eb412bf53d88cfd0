"""The functions and networks that a config or a call names, each read once."""

import glob
import os
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from pulsesync.errors import PulsesyncError
from pulsesync.networks import given, kinds, trains
from pulsesync.networks.given import Network
from pulsesync.networks.options import Options
from pulsesync.user_code import describing
from pulsesync.user_code.equations import STATE, Equations
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.trials import Trials


def _is_code(raw: object) -> bool:
    return callable(raw) or isinstance(raw, ModuleType) or hasattr(raw, STATE)


def is_function(raw: object) -> bool:
    return _is_code(raw) or (
        isinstance(raw, str | os.PathLike) and str(raw).lower().endswith(".py")
    )


class Files:
    """With a ``store``, what is slow to read or check is kept there by its content.

    ``results`` has the cache, and so the ledgers of what earlier jobs read.
    """

    def __init__(self, store: Path | None = None, results: Path | None = None) -> None:
        self.store, self.results, self.trials = store, results, Trials(store)
        self.is_stored = False  # it came with a plan, and reads nothing more
        self._data: list[str] = []
        self.functions: dict[tuple[str, Any], UserFunction] = {}  # by role and label
        self.networks: dict[tuple[str, bool], Network] = {}
        self.texts: dict[str, str] = {}  # of style files
        self.trains: dict[str, trains.Train] = {}  # of sources
        self._paths: dict[str, Path] = {}
        self.t_max = 0.0  # of the sweep whose points are being made; a function may ask for it

    def _path(self, raw: str | os.PathLike[str]) -> Path:
        """The name as it was typed stands for the file in every table, so it must mean one."""
        path = Path(getattr(raw, "folder", ""), os.path.expanduser(raw)).absolute()
        if self._paths.setdefault(str(raw), path) != path:
            raise PulsesyncError(
                f"{raw} means both {self._paths[str(raw)]} and {path}. Rename one of them."
            )
        return path

    def declare_data(self, pattern: str) -> str:
        """All of the user's functions depend on these files, and on all in these folders."""
        if not self.is_stored:
            folder, name = getattr(pattern, "folder", Path()), os.path.expanduser(pattern)
            matches = (
                [name]
                if (folder / name).exists()
                else glob.glob(name, root_dir=folder, recursive=True)
            )
            paths = [(folder / match).absolute() for match in matches]
            found = [
                str(file) for path in paths for file in (path, *path.rglob("*")) if file.is_file()
            ]
            if not found:
                raise PulsesyncError(
                    f"{pattern} names no file. Paths are relative to the config file."
                )
            ours = [str(path.absolute()) + os.sep for path in (self.results, self.store) if path]
            if inside := [file for file in found if file.startswith(tuple(ours))]:
                raise PulsesyncError(
                    f"{pattern} includes {inside[0]}, which the workflow writes. Name less."
                )
            self._data += found
        return str(pattern)

    def text(self, raw: str) -> str:
        if raw not in self.texts:
            try:
                self.texts[str(raw)] = (path := self._path(raw)).read_text(encoding="utf-8-sig")
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", "it is not text in UTF-8")
                raise PulsesyncError(
                    f"cannot read {path}: {reason}. Paths are relative to the config file."
                ) from None
        return self.texts[raw]

    def function(self, role: str, raw: Any) -> UserFunction:
        if _is_code(raw):
            if (role, id(raw)) not in self.functions:
                self.functions[role, id(raw)] = describing.from_function(role, raw)
            return self.functions[role, id(raw)]
        if not is_function(raw):
            raise PulsesyncError(
                f"{raw} is not a Python file. Name a .py file that defines {role}."
            )
        path = self._path(raw)
        if (role, str(raw)) not in self.functions:
            config_folder = str(raw.folder.absolute()) if hasattr(raw, "folder") else ""
            function = describing.from_file(role, path, str(raw), config_folder, self._data)
            self.functions[role, str(raw)] = (
                describing.with_ledger(function, self.results) if self.results else function
            )
        return self.functions[role, str(raw)]

    def network(self, raw: Any, directed: bool) -> Network:
        if isinstance(raw, kinds.InMemory):
            return given.from_object(raw.value, Options(directed))
        path, options = self._path(raw.path), replace(raw.options, directed=directed)
        if (key := (raw.label, directed)) not in self.networks:
            self.networks[key] = given.from_file(path, raw.label, options, self.store)
        return self.networks[key]

    def train(self, raw: Any) -> trains.Train:
        if not isinstance(raw, str | os.PathLike):
            return trains.from_table(raw)
        path = self._path(raw)
        if str(raw) not in self.trains:
            self.trains[str(raw)] = trains.from_file(path)
        return self.trains[str(raw)]

    def to_json(self) -> dict[str, Any]:
        """All that jobs need, so that they never read the user's files, which may have changed."""
        return {
            "functions": [function.to_json() for function in self.functions.values()],
            "networks": [[key[1], network.to_json()] for key, network in self.networks.items()],
            "texts": self.texts,
            "trains": {name: train.to_text() for name, train in self.trains.items()},
            "trials": self.trials.known,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Files":
        files = cls()
        files.is_stored, files.trials.known = True, stored.get("trials", {})
        files.texts = stored.get("texts", {})
        for name, text in stored.get("trains", {}).items():
            files.trains[name] = trains.Train.from_text(text)
        # Format 2 had only responses, under "models".
        for fields in (*stored.get("models", []), *stored.get("functions", [])):
            function = UserFunction(**{key: fields[key] for key in fields if key != "given"})
            if function.state:  # up to pulsesync 0.4, there was one way to fire
                function.state.update(Equations._field_defaults | function.state)
            files.functions[function.role, function.label] = function
        for directed, fields in stored.get("networks", []):
            files.networks[fields["label"], directed] = Network.from_json(fields)
        return files
