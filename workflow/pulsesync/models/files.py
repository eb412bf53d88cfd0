"""The functions and networks that a config or a call names, each read once."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from pulsesync.errors import PulsesyncError
from pulsesync.networks import given, kinds
from pulsesync.networks.given import Network
from pulsesync.networks.options import Options
from pulsesync.user_code import function
from pulsesync.user_code.function import OwnFunction
from pulsesync.user_code.trials import Trials


def is_function(raw: object) -> bool:
    return callable(raw) or (
        isinstance(raw, str | os.PathLike) and str(raw).lower().endswith(".py")
    )


class Files:
    """With a ``store``, what is slow to read or check is kept there by its content."""

    def __init__(self, store: Path | None = None) -> None:
        self.store, self.trials = store, Trials(store)
        self.functions: dict[tuple[str, Any], OwnFunction] = {}  # by role and label
        self.networks: dict[tuple[str, bool], Network] = {}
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

    def function(self, role: str, raw: Any) -> OwnFunction:
        if callable(raw):
            if (role, raw) not in self.functions:
                self.functions[role, raw] = function.from_function(role, raw)
            return self.functions[role, raw]
        if not is_function(raw):
            raise PulsesyncError(
                f"{raw} is not a Python file. Name a .py file that defines {role}."
            )
        path = self._path(raw)
        if (role, str(raw)) not in self.functions:
            self.functions[role, str(raw)] = function.from_file(role, path, str(raw))
        return self.functions[role, str(raw)]

    def network(self, raw: Any, directed: bool) -> Network:
        if isinstance(raw, kinds.InMemory):
            return given.from_object(raw.value, Options(directed))
        path, options = self._path(raw.path), replace(raw.options, directed=directed)
        if (key := (raw.label, directed)) not in self.networks:
            self.networks[key] = given.from_file(path, raw.label, options, self.store)
        return self.networks[key]

    def to_json(self) -> dict[str, Any]:
        """All that jobs need, so that they never read the user's files, which may have changed."""
        return {
            "functions": [own.to_json() for own in self.functions.values()],
            "networks": [[key[1], network.to_json()] for key, network in self.networks.items()],
            "trials": self.trials.known,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Files":
        files = cls()
        files.trials.known = stored.get("trials", {})
        # Format 2 had only responses, under "models".
        for fields in (*stored.get("models", []), *stored.get("functions", [])):
            own = OwnFunction(**fields)
            files.functions[own.role, own.label] = own
        for directed, fields in stored.get("networks", []):
            files.networks[fields["label"], directed] = Network(**fields)
        return files
