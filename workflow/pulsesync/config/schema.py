"""The config's keys, types and defaults. config/README.md describes them for users.

A sweep's other keys are the parameters that its models declare.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from pulsesync import limits, values
from pulsesync.config import checks, experiments, figures
from pulsesync.config.axes import listed
from pulsesync.config.style import Style, parse_style
from pulsesync.config.sweep import WHOLE_SWEEP, Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.models import catalogue, twins
from pulsesync.models.files import Files
from pulsesync.models.free_parameters import with_variables
from pulsesync.models.grid import T_MAX
from pulsesync.models.model import Model, Point
from pulsesync.models.populations.parts import LINKS, POPULATIONS
from pulsesync.models.user_functions import NO_THEORY, giving_way, with_functions
from pulsesync.run_outcomes import MEASURED, unclashing
from pulsesync.storage.tables import OUTCOMES
from pulsesync.user_code.roles import MEASURE, THEORY
from pulsesync.values import known_keys

EXAMPLE = "sweeps: {mine: {model: scrambler, N: 1e4}}"
DEFAULT_TITLE = "Pulse-coupled oscillators"
TOP_KEYS = ("title", "block_size", "data", "style", "sweeps")


def _text(raw: object) -> str:
    if isinstance(raw, Mapping | list):
        raise PulsesyncError(f"{values.shown(raw)} is not text. Write it in quotes.")
    return "" if raw is None else str(raw)


def _block_size(raw: object) -> int:
    return values.whole_number(raw, 1, limits.MAX_SEEDS)


def _data(raw: object, files: Files) -> list[str]:
    patterns: list[Any] = raw if isinstance(raw, list) else [raw]
    if not all(isinstance(pattern, str) and pattern for pattern in patterns):
        raise PulsesyncError(
            f'{values.shown(raw)} names no files. Write, say, [table.h5, "parts/*.txt"].'
        )
    return list(map(files.declare_data, patterns))


def _names(options: tuple[str, ...], kind: str) -> Callable[[object], list[str]]:
    return partial(listed, parse=partial(values.choice, options=options, kind=kind))


_SETTINGS: dict[str, Callable[[object], Any]] = {
    "title": _text,
    "seeds": values.seed_count,
    "dt": values.duration,
    "size_times": lambda raw: sorted(listed(raw, values.time)),
    "theory_max_size": lambda raw: values.whole_number(raw, 10, limits.MAX_THEORY_SIZE),
    "figures": figures.parse,
    "block_size": _block_size,
}
SWEEP_KEYS = ("N", T_MAX, *WHOLE_SWEEP)


def builtin_keys() -> list[str]:
    return [
        *SWEEP_KEYS,
        *experiments.KEYS,
        twins.CHAOS.name,
        twins.TWIN.name,
        POPULATIONS.name,
        LINKS.name,
        *catalogue.parameters_of(catalogue.MODELS.values()),
    ]


def is_anchor_key(key: object) -> bool:
    """Top-level keys such as x-defaults only hold YAML anchors."""
    return values.spelling(key).startswith("x_")


@dataclass(frozen=True, eq=False)
class Config:
    sweeps: dict[str, Sweep]
    files: Files
    title: str = ""
    block_size: int | None = None
    data: list[str] = field(default_factory=list)
    style: Style = field(default_factory=lambda: Style({}))

    def as_written(self) -> dict[str, Any]:
        top = {key: getattr(self, key) for key in TOP_KEYS} | {"style": self.style.written}
        top = {key: value for key, value in top.items() if value}
        return top | {"sweeps": {name: sweep.written for name, sweep in self.sweeps.items()}}

    @property
    def libraries(self) -> dict[str, str]:
        """Those that the user's functions import, with the versions that made the results."""
        return {
            name: version
            for function in self.files.functions.values()
            for name, version in function.libraries.items()
        }

    def without_titles(self) -> dict[str, Any]:
        """What the tables depend on."""
        sweeps = {
            name: {key: value for key, value in sweep.written.items() if key != "title"}
            for name, sweep in self.sweeps.items()
        }
        return {"sweeps": sweeps}

    @property
    def refines(self) -> bool:
        return any(sweep.refine for sweep in self.sweeps.values())

    def with_added(self, added: Mapping[str, Sequence[tuple[int, float]]]) -> "Config":
        sweeps = {
            name: with_added(sweep, added[name], self.files) if added.get(name) else sweep
            for name, sweep in self.sweeps.items()
        }
        return replace(self, sweeps=sweeps)

    @cached_property
    def models(self) -> list[Model]:
        """Two may share a name, if their sweeps give them different functions."""
        distinct = {
            (model.name, model.functions, len(model.parameters), model.stage): model
            for sweep in self.sweeps.values()
            for model in sweep.models
        }
        return list(distinct.values())

    @cached_property
    def point_columns(self) -> dict[str, type]:
        """What every table starts with. All share them, so that a folder reads as one table."""
        return {"sweep": str, **catalogue.column_types(self.models)}

    @cached_property
    def run_columns(self) -> dict[str, type]:
        """The same, without the arguments of measures and theories, which change no run."""
        return {"sweep": str, **catalogue.column_types(self.models, only_in_runs=True)}


class _Problems(list[str]):
    """Collects mistakes, so that one attempt shows them all."""

    def attempt(self, key: str, parse: Callable[[Any], Any], raw: object) -> Any:
        try:
            return values.named(key, parse, raw)
        except PulsesyncError as error:
            self.append(str(error))
            return None


def _named_sweeps(raw: object) -> dict[str, Any]:
    if not isinstance(raw, Mapping) or not raw:
        raise PulsesyncError(f"{values.shown(raw)} names no sweep. Write, say, {EXAMPLE}")
    if any(key == "model" and isinstance(value, str | list) for key, value in raw.items()):
        raise PulsesyncError(f"model must sit inside a named sweep, as in {EXAMPLE}")
    seen: dict[str, str] = {}
    for name in map(str, raw):
        # Names become folders, and Parquet readers skip those that start with _ or a dot.
        if not re.fullmatch(r"[^\W_][\w.-]{0,49}", name):
            nearest = re.sub(r"[^\w-]+", "_", name).strip("_-")[:50] or "my_sweep"
            raise PulsesyncError(
                f"{name!r} cannot name a sweep. Use up to 50 letters, digits, _, - and dots, "
                f"starting with a letter or digit, such as {nearest}. Free text goes in title."
            )
        if seen.setdefault(name.casefold(), name) != name:
            raise PulsesyncError(
                f"{name} and {seen[name.casefold()]} differ only in case, and would share a "
                "folder on some systems. Rename one."
            )
    return {str(name): sweep for name, sweep in raw.items()}


def _models(raw: object, files: Files) -> list[Model]:
    if not isinstance(raw, Mapping):
        raise PulsesyncError(f"{values.shown(raw)} is not a set of keys, as in {EXAMPLE}")
    given = [value for key, value in raw.items() if values.spelling(key) == "model"]
    if not given:
        known_keys(raw, builtin_keys())  # it may be misspelt
        raise PulsesyncError(f"model: this key is required, as in {EXAMPLE}")
    found = values.named(
        "model", partial(listed, parse=partial(catalogue.model_of, files=files)), given[0]
    )
    typed: dict[str, list[Any]] = {}
    for key, value in (*raw.items(), *experiments.nested_in(raw)):
        for name in {str(key), values.spelling(key)}:
            typed.setdefault(name, []).extend(value if isinstance(value, list | tuple) else [value])
    distinct = {model.name: model for model in found}
    # A key that a response takes keeps that one meaning throughout the sweep.
    taken = {name for model in found for name in model.response_names}
    models = [
        with_functions(
            giving_way(distinct[name], taken), typed, files, taken, experiments.has_stages(raw)
        )
        for name in sorted(distinct)
    ]
    return with_variables(models, typed, builtin_keys())


def _durations(points: list[Point]) -> dict[float, list[Point]]:
    found: dict[float, list[Point]] = {}
    for point in points:
        found.setdefault(point.t_max or Sweep.t_max, []).append(point)
    return found


def _try_functions(sweep: Sweep, points: list[Point], files: Files) -> None:
    for alike in _durations(points).values():
        times = sweep.at(alike[0]).times
        if any(model.functions for model in sweep.models):
            sweep.checked.update(checks.try_functions(alike, times, files.trials))


def _check_figure(sweep: Sweep, figure: figures.Figure) -> None:
    users = [own.tried.facts for (_, role), own in sweep.checked.items() if role == MEASURE]
    names = [
        name for facts in users for name, rank in facts.get("dimensions", {}).items() if not rank
    ]
    ours = [
        unclashing(name, names) for name in (*MEASURED, *OUTCOMES, *sweep.models[0].by_population)
    ]
    observables = [name for model in sweep.models for name in model.observables]
    labels = [point.labels for point in sweep.points]
    figures.check(figure, labels, sweep.times, observables, [*names, *ours] if all(users) else None)


def _sweep(name: str, raw: Any, files: Files, problems: _Problems) -> Sweep | None:
    where, before = f"sweeps.{name}", len(problems)

    def within(step: Callable[[], Any]) -> Any:
        """For steps whose errors may start with a key of their own."""
        try:
            return step()
        except PulsesyncError as error:
            keyed = re.match(r"[\w.]+: ", str(error))
            problems.append(f"{where}{'.' if keyed else ': '}{error}")
            return None

    if not (models := within(lambda: _models(raw, files))):
        return None
    parameters = experiments.settable(models)
    within(lambda: catalogue.refuse_foreign(raw, models))
    if len(problems) > before:
        return None
    ours = experiments.keys_beside(parameters)
    keys = within(lambda: known_keys(raw, [*SWEEP_KEYS, *ours.values(), *parameters])) or {}

    observables = tuple(dict.fromkeys(name for model in models for name in model.observables))
    parsers = _SETTINGS | {"observables": _names(observables, "observable")}
    settings = {
        key: problems.attempt(f"{where}.{key}", parsers[key], value)
        for key, value in keys.items()
        if key in parsers
    }
    design = experiments.read(
        keys, models, lambda key, *rest: problems.attempt(f"{where}.{key}", *rest)
    )
    if len(problems) > before or not (typed := within(lambda: design.points(files))):
        return None

    models = design.models
    clean = design.as_written() | settings | {"model": [model.name for model in models]}
    clean |= {THEORY: NO_THEORY} if THEORY not in clean else {}  # unless a file is named
    clean |= {f.role: f.label for model in models for f in (model.measure, model.theory) if f}
    sweep = Sweep(
        name,
        {key: clean[key] for key in keys},
        models,
        list(typed),
        t_max=max(_durations(list(typed))),
        typed=typed,
        tied=design.tied(),
        through=design.moving(),
        refine=design.refine,
        level=design.level,
        **settings,
    )
    within(lambda: _try_functions(sweep, sweep.points, files))
    within(lambda: experiments.check_lines(sweep, files))
    for figure in sweep.own_figures if len(problems) == before else ():
        problems.attempt(
            f"{where}.figures: {figure['name']}", partial(_check_figure, sweep), figure
        )
    if "sizes" in (sweep.figures or []) and not sweep.size_times:
        problems.append(f"{where}.figures: sizes needs size_times, such as [{sweep.t_max:g}].")
    return sweep


def with_added(
    sweep: Sweep, added: Sequence[tuple[int, float]], files: Files, longer: float = 1
) -> Sweep:
    """With a further point for each line and value. Those alone may be made ``longer``."""
    new = [experiments.point_on(sweep, sweep.lines[at], x, files, longer) for at, x in added]
    # The first point stays the first, as a theory is known by its trial there.
    points = [*sweep.points, *new] if longer == 1 else new
    larger = replace(
        sweep,
        points=sorted(points, key=lambda point: (sweep.models.index(point.model), point.N)),
        t_max=max(_durations(points)),
        dt=sweep.dt and longer * sweep.dt,
        checked=dict(sweep.checked),
        added=[(at, x) for at, x in added],
    )
    if longer == 1:
        firsts = {(point.model, point.t_max): point for point in reversed(sweep.points)}
        for model in sweep.models:
            if of_model := [point for point in new if point.model is model]:
                leading = [point for (of, _), point in firsts.items() if of is model]
                _try_functions(larger, [*leading, *of_model], files)
    return larger


def validate(raw: Mapping[str, Any], files: Files | None = None) -> Config:
    files, problems = files or Files(), _Problems()
    meant = {key: value for key, value in raw.items() if not is_anchor_key(key)}
    keys = problems.attempt("top level", partial(known_keys, keys=TOP_KEYS), meant) or {}
    parsers: dict[str, Callable[[object], Any]] = {
        "title": _text,
        "block_size": _block_size,
        "sweeps": _named_sweeps,
    }
    parsers["data"] = partial(_data, files=files)
    parsers["style"] = partial(parse_style, files=files)
    top = {key: problems.attempt(key, parsers[key], value) for key, value in keys.items()}
    if not problems and "sweeps" not in top:
        problems.append(f"sweeps: this key is required, as in {EXAMPLE}")
    sweeps: dict[str, Sweep] = {}
    points = 0
    for name, written in (top.pop("sweeps", None) or {}).items():
        if points <= limits.MAX_POINTS and (sweep := _sweep(name, written, files, problems)):
            sweeps[name] = sweep
            points += len(sweep.points or [])
    if points > limits.MAX_POINTS:
        problems.append(
            f"sweeps: together they give over {limits.MAX_POINTS:,} points, which is the limit. "
            "List fewer values."
        )
    if not problems and top.get("data") and not files.functions:
        problems.append(
            "data: this would do nothing, as no sweep has a function of yours. Remove it."
        )
    if problems:
        raise PulsesyncError("\n  ".join(["the config is not valid.", *dict.fromkeys(problems)]))
    return Config(sweeps, files, **top)
