"""A network that the user brought, parsed once and known by its content."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.networks.links import Links
from pulsesync.networks.options import Options
from pulsesync.storage.atomic import atomic, write_text
from pulsesync.storage.fingerprint import bytes_digest, code_digest, digest
from pulsesync.user_code.trials import Tried

if TYPE_CHECKING:
    from pulsesync.networks.graph import Graph


@dataclass(frozen=True, eq=False)
class Network:
    label: str
    digest: str  # of its links, however they were written
    N: int
    links: int
    directed: bool
    weighted: bool
    summary: str  # how it was read
    signed: bool = False  # it has links of both signs
    longest: float | None = None  # of its links, if they have lengths
    lengths_digest: str = ""
    lengths_fault: str = ""  # why it has none although it lists some, and the fix
    source_digest: str = ""  # of the file's bytes, as sha256sum gives it
    stored: str = ""  # the parsed copy
    graph: "Graph | None" = field(default=None, repr=False)
    drawn_by: Tried | None = None  # if a function draws one for each seed; the rest is of its trial

    @property
    def identity(self) -> str:
        return self.drawn_by.identity if self.drawn_by else self.digest + self.lengths_digest

    def to_json(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)[:-2]}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Network":
        return cls(**{item.name: stored[item.name] for item in fields(cls) if item.name in stored})

    def _stored(self, *names: str) -> list[np.ndarray]:
        try:
            with np.load(self.stored) as arrays:
                return [arrays[name] for name in names]
        except Exception as error:  # a damaged archive fails in many ways
            raise PulsesyncError(
                f"the parsed copy of {self.label} cannot be read ({error}). "
                f"Delete {self.stored} and run again."
            ) from None

    def load(self) -> Links:
        return self.graph.links() if self.graph else Links(*self._stored(*Links._fields))

    def positions(self) -> np.ndarray:
        return self.graph.positions if self.graph else self._stored("positions")[0]

    def node_names(self) -> list[str]:
        return self.graph.names if self.graph else json.loads(self._stored("names")[0].tobytes())


@dataclass(frozen=True, eq=False)
class Linked(Network):
    """What ``links`` make. A link's length is the time by which it is slower than the quickest."""

    delay: float = 0.0  # of the quickest
    lengths: tuple[float, ...] = ()
    heaviest: float = 1.0  # weight


def _described(graph: "Graph", label: str, summary: str = "") -> Network:
    links = graph.links()
    return Network(
        label=label,
        digest=bytes_digest(*(array.data for array in links[:3])),
        longest=float(links.lengths.max()) if len(links.lengths) else None,
        lengths_digest=bytes_digest(links.lengths.data),
        lengths_fault=graph.lengths_fault,
        N=len(graph.names),
        links=len(links.targets),
        directed=graph.directed,
        weighted=len(links.weights) > 0,
        signed=bool((links.weights < 0).any() and (links.weights > 0).any()),
        summary=summary,
        graph=graph,
    )


def from_object(value: Any, options: Options, label: str = "") -> Network:
    from pulsesync.networks.reading import read_object

    graph = read_object(value, options)
    loops = "; ".join(note for note in graph.notes if "self-loop" in note)
    return _described(graph, label or type(value).__name__, loops)


def from_file(path: Path, label: str, options: Options, store: Path | None) -> Network:
    from pulsesync.networks.formats.text import file_digest

    source = file_digest(path)
    version = digest(
        source, path.suffixes, asdict(options), code_digest("pulsesync.networks.reading")
    )
    stem = (store or Path()).absolute() / "networks" / version
    record, arrays = stem.with_suffix(".json"), stem.with_suffix(".npz")
    if not (store and record.exists() and arrays.exists()):
        from pulsesync.networks.reading import read_file

        graph = read_file(path, options)
        network = replace(_described(graph, label, graph.summary()), source_digest=source)
        if not store:
            return network
        if file_digest(path) != source:
            raise PulsesyncError(f"{path} changed while it was being read. Run again.")
        names = np.frombuffer(json.dumps(graph.names).encode(), np.uint8)
        with atomic(arrays) as partial, partial.open("wb") as file:
            np.savez(file, names=names, positions=graph.positions, **graph.links()._asdict())
        write_text(record, json.dumps(network.to_json()))
    return Network.from_json(
        json.loads(record.read_text()) | {"label": label, "stored": str(arrays)}
    )
