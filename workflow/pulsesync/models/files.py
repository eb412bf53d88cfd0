"""The models and networks that a config or a call names, each read once."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models import catalogue, response
from pulsesync.models.model import Model
from pulsesync.networks import given
from pulsesync.networks.given import Network
from pulsesync.storage.atomic import write_text
from pulsesync.storage.fingerprint import code_digest, digest


def _path_of(raw: str | os.PathLike[str]) -> Path:
    return Path(getattr(raw, "folder", ""), os.path.expanduser(raw)).absolute()


class Files:
    """With a ``store``, what is slow to read or check is kept there by its content."""

    def __init__(self, store: Path | None = None) -> None:
        self.store = store
        self.models: dict[str, Model] = {}
        self.networks: dict[tuple[str, bool], Network] = {}
        self._paths: dict[str, Path] = {}

    def _label(self, raw: str | os.PathLike[str]) -> str:
        """The name as it was typed, which stands for the file in every table."""
        label, path = str(raw), _path_of(raw)
        if self._paths.setdefault(label, path) != path:
            raise PulsesyncError(
                f"{label} means both {self._paths[label]} and {path}. Rename one of them."
            )
        return label

    def _check_compiles(self, own: response.Response) -> None:
        """That takes a second or two, so it is done once for each version of the file."""
        version = digest(own.digest, code_digest("pulsesync.kernels.responses.compiling"))
        if self.store and not (passed := self.store / "models" / version).exists():
            from pulsesync.kernels.responses.compiling import compile_response

            compile_response(own)
            write_text(passed, "")

    def model(self, raw: object) -> Model:
        if callable(raw):
            return response.as_model(response.from_function(raw))
        if not isinstance(raw, str | os.PathLike) or not str(raw).lower().endswith(".py"):
            try:
                return catalogue.MODELS[values.choice(raw, catalogue.MODELS, "model")]
            except PulsesyncError as error:
                raise PulsesyncError(f"{error} Or name a .py file of your own.") from None
        if (label := self._label(raw)) not in self.models:
            own = response.from_file(_path_of(raw), label)
            self._check_compiles(own)
            self.models[label] = response.as_model(own)
        return self.models[label]

    def network(self, raw: Any, directed: bool) -> Network:
        if not isinstance(raw, str | os.PathLike):
            return given.from_object(raw.value)
        if (key := (self._label(raw), directed)) not in self.networks:
            self.networks[key] = given.from_file(_path_of(raw), key[0], directed, self.store)
        return self.networks[key]

    def to_json(self) -> dict[str, Any]:
        """All that jobs need, so that they never read the user's files, which may have changed."""
        responses = (model.response for model in self.models.values() if model.response)
        return {
            "models": [asdict(replace(own, given=None)) for own in responses],
            "networks": [[key[1], network.to_json()] for key, network in self.networks.items()],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Files":
        files = cls()
        for fields in stored.get("models", []):
            files.models[fields["label"]] = response.as_model(response.Response(**fields))
        for directed, fields in stored.get("networks", []):
            files.networks[fields["label"], directed] = Network(**fields)
        return files
