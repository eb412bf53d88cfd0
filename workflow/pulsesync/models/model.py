"""How a model declares itself, and a point of it. The floors above know nothing else."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pulsesync.models.files import Files
from pulsesync.models.observables import DISTANCE, OF_CLUSTERS, PREDICTED
from pulsesync.run_outcomes import MEASURED, OF_POPULATIONS
from pulsesync.storage.fingerprint import digest
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.roles import MEASURE, RESPOND, THEORY
from pulsesync.user_code.trials import Tried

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
    in_runs: bool = True  # false for one that only a measure or a theory takes
    # If set where it applies to nothing, it is refused: unless this key is set too; with this fix.
    needs: tuple[str, str] | None = None
    known_as: str = ""  # for one that is renamed where a user's function has its name
    is_nested: bool = False  # it has one value for a whole sweep, with formulas inside

    @property
    def kind(self) -> type:
        return type(self.default)


def yielding(
    name: str, default: float | str, parse: Callable[[object], Any], label: str
) -> Parameter:
    """One that gives way to a user's name, and leaves the random streams alone."""
    return Parameter(name, default, parse, label, changes_run=False, known_as=name)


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
    complete_point: Callable[["Model", int | None, Values, Files], int | None] = (
        lambda _, N, *rest: N
    )
    why_silent: Callable[["Point"], str] = lambda point: ""  # if nothing can ever fire
    # The next two are for a model that follows only clusters. This is without pulses.
    free_period: Callable[["Point"], float] = lambda point: float("nan")
    firings: Callable[["Point", float], float] = lambda point, t_max: (
        point.N * (1 + t_max)
    )  # roughly
    cuts: Callable[["Point", np.ndarray], np.ndarray] | None = None  # for moments cut at a size
    # A point like this one, but small enough to draw every firing of; None if there is none.
    miniature: Callable[["Point"], "Point | None"] = lambda point: None
    # "line" or "square" if its oscillators have places, in the order of their numbers.
    layout: Callable[["Point"], str] = lambda point: ""
    # The largest size up to this one that it could have instead; None if its size is fixed.
    size_below: Callable[["Point", int], int | None] = lambda point, N: N
    theory_seconds: float = 2e-3  # to solve its theories for one point
    has_theory: Callable[["Point"], bool] = lambda point: True  # one of ours may speak of it
    has_steady_states: bool = False  # they are sought, wherever models/steady.py sees no obstacle
    # The paper's c(t) is a fair reference for it, though no theory of it.
    merges_like_the_paper: Callable[["Point"], bool] = lambda point: False
    # Or else only clusters. If so, its kernel returns an Engine; see kernels/listing.py.
    follows_oscillators: bool = False
    functions: tuple[UserFunction, ...] = ()
    stream_name: str | None = None  # in place of its name
    stage: str = ""  # the parameter that numbers the stages, if its sweep goes through any
    variables: tuple[str, ...] = ()  # of an oscillator; the first is the one that fires
    populations: tuple[str, ...] = ()  # their names, but for sources
    shared_names: frozenset[str] = frozenset()  # ours, among the arguments of its functions
    # What trials showed of a model with a state, by the point's stream name.
    tried: dict[str, dict[str, Any]] = field(default_factory=dict)
    method: Callable[[Sequence["Point"]], str] = lambda points: ""  # unless all runs are exact

    @property
    def of_the_paper(self) -> bool:
        """Its report is about the paper's curves, and not about patterns."""
        return not self.follows_oscillators

    @property
    def lists_firings(self) -> bool:
        return self.follows_oscillators

    @property
    def clusters_part(self) -> bool:
        """So a first coincidence need not last."""
        return self.follows_oscillators

    @property
    def may_run_away(self) -> bool:
        return self.follows_oscillators

    @property
    def min_size(self) -> int:
        """One oscillator is worth a run only if it has a state."""
        return 1 if self.state else 2

    @cached_property
    def nested(self) -> list[str]:
        return [item.name for item in self.parameters if item.is_nested]

    @cached_property
    def by_population(self) -> tuple[str, ...]:
        """The keys of their measures, which follow the RUN_OUTCOMES."""
        return tuple(f"{key}_{name}" for name in self.populations for key in OF_POPULATIONS)

    @property
    def measures(self) -> tuple[str, ...]:
        return (*MEASURED, *self.by_population) if self.lists_firings else MEASURED[:2]

    @property
    def distance(self) -> str:
        """The observable that a twin adds, under whichever name it has; or empty."""
        return next((name for name in self.observables if name.endswith(DISTANCE)), "")

    def _function(self, role: str) -> UserFunction | None:
        return next((function for function in self.functions if function.role == role), None)

    @property
    def response(self) -> UserFunction | None:
        return self._function(RESPOND)

    @property
    def state(self) -> dict[str, Any]:
        """The outline of its variables and functions; empty if an oscillator is one number."""
        return self.response.state if self.response else {}

    @property
    def measure(self) -> UserFunction | None:
        return self._function(MEASURE)

    @property
    def theory(self) -> UserFunction | None:
        return self._function(THEORY)

    @cached_property
    def response_names(self) -> set[str]:
        """The parameters of its response. They hide any of ours that came later."""
        return set(self.response.defaults) - self.shared_names if self.response else set()

    def name_of(self, parameter: Parameter) -> str:
        """Of one that may have been renamed; empty if the model lacks it."""
        return next((p.name for p in self.parameters if p.known_as == parameter.known_as), "")

    @property
    def in_equations(self) -> list[str]:
        """The parameters that an oscillator's own equations take."""
        return list(self.response.defaults) if self.response else ["leak", "overshoot"]

    @property
    def identity(self) -> str:
        return self.response.digest if self.response else self.name


def _exact(value: Any) -> str:
    """repr() keeps every bit of a float. What was read from a file goes by its content."""
    return repr(value) if isinstance(value, float) else str(getattr(value, "digest", value))


def _drawing(value: Any) -> Tried | None:
    """The user's function behind a network or a start."""
    return value if isinstance(value, Tried) else getattr(value, "drawn_by", None)


def _at_any_size(value: Any) -> str:
    """A trial's result depends on N, so here a function goes by its source and its arguments."""
    if tried := _drawing(value):
        return f"{tried.function.digest}{tried.arguments}"
    return str(getattr(value, "identity", _exact(value)))


def _brief(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


@dataclass(frozen=True, eq=False)
class Point:
    """With a seed, all that determines a run."""

    model: Model
    N: int
    values: Values  # of the parameters that apply
    t_max: float | None = None  # in a sweep
    before: "Point | None" = None  # the stage whose end its runs start from

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def setting(self, parameter: Parameter, otherwise: Any = None) -> Any:
        """Under whichever name it has."""
        return self.values.get(self.model.name_of(parameter), otherwise)

    def replace(self, N: int | None = None, **changes: Any) -> "Point":
        """Unchecked."""
        before = self.before and self.before.replace(N)
        return Point(self.model, N or self.N, self.values | changes, self.t_max, before)

    @cached_property
    def stages(self) -> list["Point"]:
        """From the first to this one."""
        return [*(self.before.stages if self.before else ()), self]

    @property
    def began(self) -> float:
        """The time that its earlier stages take."""
        return sum(stage.t_max or 0 for stage in self.stages[:-1])

    @cached_property
    def stream_name(self) -> str:
        """Random streams are derived from this, so it must never change for existing points."""
        parts = [
            f"_{item.name}{_exact(value)}"
            for item in self.model.parameters
            for value in [self.values.get(item.name)]
            if value is not None and item.changes_run
            if item.named_at_default or value != item.default
        ]
        parts += [f"_after{digest(self.before.stream_name)}"] if self.before else []
        return f"{self.model.stream_name or self.model.name}_N{self.N}{''.join(parts)}"

    @cached_property
    def run_identity(self) -> tuple[str, ...]:
        """With N, all that its runs depend on."""
        names = (item.name for item in self.model.parameters if item.in_runs)
        values = ((name, self[name]) for name in names if name in self.values)
        parts = [f"{name}={getattr(v, 'identity', _exact(v))}" for name, v in values]
        parts += [digest(self.before.run_identity, self.before.t_max)] if self.before else []
        return self.model.identity, *parts

    @cached_property
    def series(self) -> tuple[str, ...]:
        """The same for points that differ only in N, and so share a theory."""
        theory = [self.model.theory.digest] if self.model.theory else []
        written = self.values | {name: self.labels[name] for name in self.model.nested}
        values = (f"{name}={_at_any_size(value)}" for name, value in written.items())
        return self.model.identity, *theory, *values

    @cached_property
    def labels(self) -> dict[str, Any]:
        """Its columns in the tables."""
        plain = {key: getattr(value, "label", value) for key, value in self.values.items()}
        return {"model": self.model.name, "N": self.N, **plain}

    @cached_property
    def run_labels(self) -> dict[str, Any]:
        others = {item.name for item in self.model.parameters if not item.in_runs}
        return {key: value for key, value in self.labels.items() if key not in others}

    @property
    def drawn_by(self) -> list[Tried]:
        """The user's functions that are called for each run: its network and its start."""
        return list(filter(None, map(_drawing, self.values.values())))

    @property
    def arguments(self) -> dict[str, Any]:
        """What the user's functions may ask for."""
        return {item.name: item.default for item in self.model.parameters} | self.labels

    def __str__(self) -> str:
        unusual = [
            f"{item.name} = {_brief(self.labels[item.name])}"
            for item in self.model.parameters
            if self.values.get(item.name, item.default) != item.default and not item.is_nested
        ]
        return ", ".join([f"{self.model.name} at N = {self.N}", *unusual])
