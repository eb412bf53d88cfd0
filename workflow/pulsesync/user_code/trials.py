"""Try a plain function before any job, and hold its later calls to the files that it read then."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pulsesync.errors import PulsesyncError
from pulsesync.storage.atomic import write_text
from pulsesync.storage.fingerprint import digest, library_digest
from pulsesync.user_code.function import OwnFunction
from pulsesync.user_code.home import data_digest

Facts = dict[str, Any]
# Calls the function once. Returns what was learnt, with a "digest" of the result; and the files
# read.
Attempt = Callable[[], tuple[Facts, dict[str, str]]]


@dataclass(frozen=True, eq=False)
class Tried:
    own: OwnFunction
    facts: Facts
    data: dict[str, str]  # a digest of each file that it reads when called

    arguments: dict[str, Any] = field(default_factory=dict)  # if they are the same for all calls

    # Random streams are named after this. So a seed's numbers are the same from a file and from
    # a notebook, and after any edit.
    digest = "function"

    @property
    def label(self) -> str:
        return self.own.label

    @property
    def identity(self) -> str:
        return digest(self.own.digest, self.data, self.arguments)

    def call(self, leading: list[Any], available: Mapping[str, Any], at: str) -> Any:
        result, data = self.own.call(leading, {**self.arguments, **available}, at)
        unknown = [name for name in data if self.data.get(name, "") != data[name]]
        if unknown and not self.own.given:  # in a job, whose result will be kept
            raise self.own.refusal(
                f"read {unknown[0]}, which has changed or which it did not read when it "
                f"was checked. "
                "Read it once, at the top of the file, and run again."
            )
        return result


class Trials:
    """With a ``store``, each trial is made once for each version of the function and its data."""

    def __init__(self, store: Path | None = None, known: Mapping[str, Any] | None = None) -> None:
        self.store, self.known = store, dict(known or {})
        self._repeatable: set[str] = set()

    def _stored(self, own: OwnFunction, path: Path | None) -> Any:
        if not path or not path.exists():
            return None
        facts, data = json.loads(path.read_text(encoding="utf-8"))
        current = all(data_digest(own.loaded.folder / name) == data[name] for name in data)
        return (facts, data) if current else None

    def _made(self, own: OwnFunction, attempt: Attempt) -> Any:
        facts, data = attempt()
        if own.digest not in self._repeatable and attempt()[0] != facts:
            fix = "Draw from rng alone, and hand it to libraries as their seed."
            if own.role not in ("network", "start"):
                fix = "Give its random numbers a fixed seed."
            raise own.refusal(
                "gave two different results for the same input, so its runs could not be "
                f"repeated. {fix}"
            )
        self._repeatable.add(own.digest)
        return facts, data

    def of(self, own: OwnFunction, question: object, attempt: Attempt) -> Tried:
        key = digest(own.role, own.digest, question)
        if key not in self.known:
            if not own.given:
                raise PulsesyncError(
                    f"the plan lacks the check of {own.label}. Run the workflow again."
                )
            path = self.store and self.store / "trials" / digest(key, library_digest())
            if not (found := self._stored(own, path)):
                found = self._made(own, attempt)
                if path:
                    write_text(path, json.dumps(found))
            self.known[key] = found
        return Tried(own, *self.known[key])
