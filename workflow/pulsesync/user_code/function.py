"""One of the user's functions, and how it is called."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from pulsesync.errors import PulsesyncError
from pulsesync.user_code.data import Digests, digests_of, file_digest
from pulsesync.user_code.loading import Loaded, explaining, load
from pulsesync.user_code.roles import RESPOND


@dataclass(frozen=True, eq=False)
class UserFunction:
    """All but ``loaded_here`` can be stored, so that only the jobs that need it run the code."""

    label: str
    doc: str
    defaults: dict[str, Any]  # of its further arguments; None where there is none
    digest: str  # of all that is known before a trial
    sources: dict[str, str]  # by path from its folder; its own file is first
    folder: str
    role: str = RESPOND
    where: str = ""  # its file and line
    whole: list[str] = field(default_factory=list)  # the arguments annotated int
    required: list[str] = field(default_factory=list)  # those without a default
    origins: list[str] = field(default_factory=list)  # from_E and the like, which are not above
    libraries: dict[str, str] = field(default_factory=dict)  # with their versions
    config_folder: str = ""
    files: Digests = field(default_factory=dict)  # read on loading, or declared in the config
    constants: str = ""  # of a model: a digest of those, and of its trial
    ledger: str = ""  # the name of its ledger, and what the files in that now hold
    files_in_ledger: Digests = field(default_factory=dict)
    state: dict[str, Any] = field(default_factory=dict)  # the outline of a model that has one
    load_mb: float = 0.0
    load_seconds: float = 0.0
    loaded_here: Loaded | None = None

    def to_json(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)[:-1]}

    @cached_property
    def loaded(self) -> Loaded:
        """A job runs the text that was planned with, and checks all else."""
        if self.loaded_here:
            return self.loaded_here
        self.require_unchanged(self.files)
        name, text = next(iter(self.sources.items()))
        loaded = load(self.role, text, Path(self.folder, name), self.config_folder)
        for library, version in self.libraries.items():
            if loaded.libraries.get(library, version) != version:
                raise PulsesyncError(
                    f"{self.label} was planned with {library} {version}, and this job has "
                    f"{loaded.libraries[library]}, whose numbers may differ. Use one version "
                    f"throughout."
                )
        if loaded.constants != self.constants:
            raise self.changed(
                "has other constants: its data were edited, or it draws them at random"
            )
        self.require_unchanged(self.files)
        return loaded

    def where_taken(self, argument: str) -> str:
        """The file and line of a function that has this argument."""
        return self.state.get("first_taken", {}).get(argument, self.where)

    def refusal(self, problem: str) -> PulsesyncError:
        return PulsesyncError(f"{self.where}: {self.role} {problem}")

    def changed(self, how: str) -> PulsesyncError:
        return self.refusal(
            f"is not as when this run began, so this job wrote nothing. It {how}. "
            "Run again; finished work is kept."
        )

    def require_unchanged(self, files: Digests) -> None:
        for name, content in files.items():
            if file_digest(Path(self.folder, name)) != content:
                raise self.changed(f"depends on {name}, which was edited")

    def arguments(self, available: Mapping[str, Any]) -> dict[str, Any]:
        """A whole number stays an int where the function expects one, so that range() takes it."""
        chosen = {name: available[name] for name in self.defaults if name in available}
        for name, value in chosen.items():
            expects_int = type(self.defaults[name]) is int or name in self.whole
            if expects_int and isinstance(value, float) and value.is_integer():
                chosen[name] = int(value)
        return chosen

    def call(
        self, leading: list[Any], available: Mapping[str, Any], at: str
    ) -> tuple[Any, Digests]:
        """The result, and the files that it read."""
        function, workspace, read = self.loaded.function, self.loaded.workspace, set[str]()
        with (
            explaining(self.where, f"{self.role} raised", f" ({at})"),
            workspace.entered(read) if workspace else contextlib.nullcontext(),
        ):
            result = function(*leading, **self.arguments(available))
        return result, self.data_among(read)

    def data_among(self, paths: set[str]) -> Digests:
        """Its own file is no data, though a warning reads it to show a line."""
        files = digests_of(paths, Path(self.folder))
        return {name: files[name] for name in files if [name] != list(self.sources)[:1]}
