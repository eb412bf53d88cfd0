"""How the user asks for a network to be read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError


@dataclass(frozen=True)
class Options:
    directed: bool = False  # for a list of edges that does not say
    weight: str | bool | None = None  # a column's name; False for none; None to go by its name
    length: str | bool | None = None
    transpose: bool = False
    part: str | None = None  # a sheet, a variable, or a file in an archive
    nodes: int | None = None  # N, if it is known: a table of edges cannot show isolated nodes

    @property
    def chosen(self) -> dict[str, Any]:
        """Those that go beside a file's name."""
        given = {
            "weight": self.weight,
            "length": self.length,
            "transpose": self.transpose or None,
            "part": self.part,
        }
        return {key: value for key, value in given.items() if value is not None}


def _column(raw: object) -> str | bool | None:
    if isinstance(raw, Mapping | list) or raw is True:
        raise PulsesyncError(f"{values.shown(raw)} names no column. Give one name, or false.")
    return None if raw is None else False if values.spelling(raw) == "false" else str(raw)


def parse_options(given: Mapping[str, Any]) -> Options:
    parsers = {
        "directed": lambda raw: raw is not None and values.truth(raw),
        "weight": _column,
        "length": _column,
        "transpose": values.truth,
        "part": lambda raw: None if raw is None else str(raw),
    }
    parsed: dict[str, Any] = {
        key: values.named(key, parsers[key], raw) for key, raw in given.items()
    }
    return Options(**parsed)
