"""How a model declares itself. Config, plan, storage, analysis and report know nothing else."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pulsesync.models.observables import OF_CLUSTERS, PREDICTED

if TYPE_CHECKING:
    from pulsesync.models.files import Files
    from pulsesync.models.point import Point
    from pulsesync.models.response import Response

Values = dict[str, Any]


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float | bool | str
    parse: Callable[[object], Any]  # returns the clean value, or says what is valid
    label: str  # what it means, in a few words
    # A point that it does not apply to lacks it. It may depend on parameters declared earlier.
    applies: Callable[[Mapping[str, Any]], bool] = lambda _: True
    # A run's random stream is named after its parameters. Leaving out those at their default
    # lets a model gain a parameter, and its seeds keep their numbers.
    named_at_default: bool = False
    changes_run: bool = True

    @property
    def kind(self) -> type:
        return type(self.default)


class Cost(NamedTuple):
    """Of one run. These estimates size jobs and refuse the impossible; they change no number."""

    seconds: float
    bytes_used: float
    bytes_reserved: float  # allocated, whether or not it is ever touched


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    title: str  # as it is called in a sentence
    description: str
    parameters: tuple[Parameter, ...]
    kernel: str  # "module:function"; see kernels/runner.py
    cost: Callable[["Point", float, int], Cost]  # up to a time, with so many samples
    # The pulse of a cluster of j oscillators is at most this times j/N.
    coupling: Callable[["Point"], float]
    observables: tuple[str, ...] = OF_CLUSTERS
    shown: tuple[str, ...] = PREDICTED  # in the report, unless the sweep says otherwise
    # Reads the files that values name, refuses impossible combinations, and returns N.
    settle: Callable[[int | None, Values, "Files"], int | None] = lambda N, values, files: N
    cuts: Callable[["Point", np.ndarray], np.ndarray] | None = None  # for moments cut at a size
    # A point like this one, but small enough to draw every firing of; None if there is none.
    miniature: Callable[["Point"], "Point | None"] = lambda point: None
    # "line" or "square" if its oscillators have places, in the order of their numbers.
    layout: Callable[["Point"], str] = lambda point: ""
    theory_seconds: float = 2e-3  # to solve its theories for one point
    general: bool = False  # it runs on the engine, which can list firings, and may run away
    response: "Response | None" = None  # a user's own
    stream_name: str | None = None  # in place of its name

    @property
    def identity(self) -> str:
        return self.response.digest if self.response else self.name
