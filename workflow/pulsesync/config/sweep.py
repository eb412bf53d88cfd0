"""A checked sweep: its points, and the axes that they lie along."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise, product
from typing import Any, NamedTuple

from pulsesync import values
from pulsesync.config import checks
from pulsesync.config.axes import is_named
from pulsesync.config.sampling import sampling_times
from pulsesync.errors import PulsesyncError
from pulsesync.models import catalogue, stateful, steady
from pulsesync.models.model import Model, Point, Values
from pulsesync.run_outcomes import USERS, public_name
from pulsesync.user_code.roles import MEASURE, THEORY

# These have one value for the whole of a sweep, or name its models.
WHOLE_SWEEP = (
    *("model", "title", "seeds", "dt", "size_times", "theory_max_size", "figures", "block_size"),
    *("observables", MEASURE, THEORY),
)


class Line(NamedTuple):
    """Points that differ only in a parameter that is to be refined, in its order."""

    parameter: str
    points: list[Point]


class Level(NamedTuple):
    """Refining looks for where the median of this measure crosses this value."""

    measure: str  # as it was typed
    value: float


@dataclass(frozen=True, eq=False)
class Sweep:
    name: str
    written: dict[str, Any]  # the keys that the user gave, in their clean form
    models: list[Model]
    points: list[Point]
    title: str = ""
    seeds: int = 100
    t_max: float = 4.0
    dt: float | None = None
    size_times: list[float] = field(default_factory=list)
    theory_max_size: int = 1023
    observables: list[str] | None = None
    figures: list[str | dict[str, Any]] | None = None  # kinds, and the user's own
    block_size: int | None = None
    checked: dict[tuple[Point, str], checks.Checked] = field(default_factory=dict)  # by role
    typed: dict[Point, Values] = field(default_factory=dict)  # with formulas, for the config's own
    # The keys of ``points`` and of ``through``, and those with formulas; each with its formula.
    tied: dict[str, str] = field(default_factory=dict)
    through: list[str] = field(default_factory=list)  # the parameters that move
    refine: dict[str, float] = field(default_factory=dict)  # the width that each is to reach
    level: Level | None = None  # without one, refining goes by the commonest pattern
    added: list[tuple[int, float]] = field(default_factory=list)  # by refining: line and value

    @cached_property
    def times(self) -> list[float]:
        return sampling_times(self.t_max, self.dt, self.size_times)

    def draws(self, kind: str) -> bool:
        """Whether that kind of figure is asked for, or may be drawn unasked."""
        return not self.figures or kind in self.figures

    @property
    def own_figures(self) -> list[dict[str, Any]]:
        return [figure for figure in self.figures or () if isinstance(figure, dict)]

    @property
    def notes(self) -> list[str]:
        """On starts within a spike, dropped links, and keys that a response has taken."""
        ours = catalogue.parameters_of(catalogue.MODELS.values())
        starts = {p.model: note for p in self.points if (note := stateful.start_note(p))}
        networks = (point.values.get("network") for point in self.points)
        drawn = {x.label: x.summary for x in networks if x and getattr(x, "drawn_by", None)}
        notes = [*starts.values(), *(f"Of {key}'s links: {x}." for key, x in drawn.items() if x)]
        for name in (name for name in self.written if name in ours):
            takers = [model.name for model in self.models if name in model.response_names]
            others = [model.name for model in self.models if model.name not in takers]
            if takers and others:
                notes.append(
                    f"In the sweep {self.name}, {name} goes only to {' and '.join(takers)}, which "
                    f"has an argument of that name. To set the {ours[name].label} of "
                    f"{' and '.join(others)}, rename that argument or use a sweep for each."
                )
        return notes

    @cached_property
    def _by_duration(self) -> dict[float | None, "Sweep"]:
        others = {point.t_max for point in self.points} - {self.t_max}
        return {t_max: replace(self, t_max=t_max) for t_max in others if t_max}

    def at(self, point: Point) -> "Sweep":
        """With that point's t_max, where they differ. The sweep's own is then the longest."""
        return self._by_duration.get(point.t_max, self)

    @property
    def has_one_duration(self) -> bool:
        return not self._by_duration

    def _varying(self, model: Model) -> tuple[list[dict[str, Any]], dict[str, list[Any]]]:
        labels = [point.labels for point in self.points if point.model is model]
        axes = {
            key: list(dict.fromkeys(own[key] for own in labels if key in own))
            for key in ("N", *(item.name for item in model.parameters))
            if key in (*self.written, *self.tied, model.stage)
        }
        return labels, {key: items for key, items in axes.items() if len(items) > 1}

    def derived(self, model: Model) -> list[str]:
        """The parameters that vary, but only along with others."""
        (labels, varying), found = self._varying(model), list[str]()
        for key in (key for key in reversed(self.tied) if key in varying):
            others = [name for name in varying if name not in (key, *found)]
            if len({tuple(map(own.get, others)) for own in labels}) == len(labels):
                found.insert(0, key)
        return found

    def axes_of(self, model: Model) -> dict[str, list[Any]]:
        """N and the parameters that are swept for this model, each with its values in order."""
        derived = self.derived(model) if self.tied else ()
        return {
            key: items if is_named(items) else sorted(items)
            for key, items in self._varying(model)[1].items()
            if key not in derived
        }

    @cached_property
    def lines(self) -> list[Line]:
        """Of the points that the config names."""
        found = defaultdict(list)
        for name in self.refine:
            for point in (point for point in self.typed if name in point.labels):
                others = (repr(value) for key, value in self.typed[point].items() if key != name)
                found[name, point.model.name, *others].append(point)
        return [
            Line(name, sorted(points, key=lambda point: point.labels[name]))
            for (name, *_), points in found.items()
        ]

    @cached_property
    def neighbours(self) -> dict[Point, dict[str, Point]]:
        """Among the config's points with a theory of steady states: the next along each number."""
        lines: dict[tuple[str, ...], dict[float, Point]] = defaultdict(dict)
        points = list(filter(steady.are_sought, self.typed))
        for model in self.models:
            swept = self._varying(model)[1]
            axes = [name for name in swept if name not in ("N", model.stage)]
            for point, name in product((p for p in points if p.model is model), axes):
                typed = self.typed[point]
                if type(typed.get(name)) in (int, float):
                    others = (
                        repr(typed[key]) for key in typed if key not in (name, model.stage, "t_max")
                    )
                    lines[name, model.name, *others].setdefault(typed[name], point)
        found: dict[Point, dict[str, Point]] = {}
        for (name, *_), line in lines.items():
            for low, high in pairwise(sorted(line)):
                found.setdefault(line[low], {})[name] = line[high]
        return found

    def is_sparse(self, model: Model) -> bool:
        """Its chosen points lack most combinations of their values."""
        tied = [axis for axis in self.axes_of(model) if axis in self.tied]
        places = {tuple(map(p.labels.get, tied)) for p in self.typed if p.model is model}
        return 2 * len(places) <= math.prod(
            len(set(column)) for column in zip(*places, strict=True)
        )

    def moving_with(self, name: str) -> set[str]:
        """That parameter, and those whose formulas lead to it."""
        found, formulas = {name}, next(iter(self.typed.values()))
        for _ in formulas:
            found |= {key for key, x in formulas.items() if found & getattr(x, "names", set())}
        return found - {"t_max", *self.models[0].nested}

    def tried_measures(self, model: Model) -> dict[str, int]:
        """The dimensions of the user's measures, as far as a trial showed them."""
        trials = (self.checked.get((p, MEASURE)) for p in self.typed if p.model is model)
        facts = (trial.tried.facts.get("dimensions", {}) for trial in trials if trial)
        return {name: dimensions for found in facts for name, dimensions in found.items()}

    def level_key(self, model: Model, numbers: Iterable[str] = ()) -> str:
        """Of the level's measure. ``numbers`` are those that the user's function gave in runs."""
        assert self.level
        name, users = self.level.measure, self.tried_measures(model) | dict.fromkeys(numbers, 0)
        if users.get(name):
            raise PulsesyncError(
                f"{name} has many values in each run, and a level needs one. Have your measure "
                "also return one number, such as their mean, and name that."
            )
        ours = "t_sync", *model.measures
        theirs = (USERS + own for own, dimensions in users.items() if not dimensions)
        keys = {public_name(key, users): key for key in (*theirs, *ours)}
        return keys.get(name) or keys[values.choice(name, keys, f"measure of {model.name}")]

    def lines_from(self, point: Point) -> list[int]:
        return [at for at, line in enumerate(self.lines) if line.points[0] is point]

    def on_grid(self, model: Model) -> "Sweep":
        """Without the points that refining added, unless they lie on one line with the rest."""
        is_whole = not self.added or len(self.axes_of(model)) == 1
        return self if is_whole else replace(self, points=list(self.typed), added=[])
