"""A sweep's points: from its axes and formulas, its ``points``, ``through`` and ``refine``."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pulsesync import limits, values
from pulsesync.config.axes import listed, sequence
from pulsesync.config.sweep import WHOLE_SWEEP, Level, Line, Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.models import catalogue, peskin
from pulsesync.models.files import Files
from pulsesync.models.formulas import Formula, Nested, number_or_formula
from pulsesync.models.free_parameters import CHOICE, with_choices
from pulsesync.models.grid import T_MAX, combinations, point_of, refuse_unused
from pulsesync.models.model import Model, Point, Values
from pulsesync.run_outcomes import unclashing
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.roles import NETWORK
from pulsesync.values import known_keys

KEYS = POINTS, THROUGH, REFINE = "points", "through", "refine"
LEVEL = "level"  # within refine
FINEST = 1e-9  # of its range, to which a parameter can be refined

Axes = dict[str, list[Any]]
Attempt = Callable[[str, Callable[[Any], Any], Any], Any]  # parses a key's value, or notes why not


def keys_beside(parameters: Iterable[str]) -> dict[str, str]:
    """Ours, as they are spelt where a user's function has an argument of that name."""
    return {key: unclashing(key, map(str.lower, parameters)) for key in KEYS}


def nested_in(raw: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The keys and values inside ``points`` and ``through``, before any is checked."""
    for key, value in raw.items():
        if values.spelling(key).removeprefix("run_") in (POINTS, THROUGH):
            for inner in value if isinstance(value, list) else [value]:
                yield from inner.items() if isinstance(inner, Mapping) else ()


def has_stages(raw: Mapping[str, Any]) -> bool:
    """A user's own parameter of that name could not have these values."""
    return any(
        isinstance(value, Mapping) and "from" not in map(values.spelling, value)
        for key, value in raw.items()
        if values.spelling(key).removeprefix("run_") == THROUGH
    )


def settable(models: list[Model]) -> list[str]:
    return list(dict.fromkeys(p.name for m in models for p in m.parameters if p.name != m.stage))


def _formula_label(key: str, items: list[Any]) -> str:
    return CHOICE.format(key) if items[1:] else str(items[0])


def _parsers(model: Model) -> dict[str, tuple[Callable[[object], Any], bool]]:
    """For each key that makes a point: its parser, and whether its values are whole numbers."""
    plain: dict[str, tuple[Callable[[object], Any], type]] = {
        "N": (partial(values.oscillators, least=model.min_size), int),
        T_MAX: (values.duration, float),
        **{
            item.name: (item.parse, item.kind)
            for item in model.parameters
            if item.name != model.stage
        },
    }
    numeric = [name for name, (_, kind) in plain.items() if kind in (int, float)]
    return {
        name: (
            partial(number_or_formula, parse=parse, names=numeric) if name in numeric else parse,
            kind is int,
        )
        for name, (parse, kind) in plain.items()
    }


def _values(model: Model, key: str, raw: object, reader: Any = listed) -> list[Any]:
    parse, integers = _parsers(model)[key]
    is_single = key == T_MAX or key in model.nested
    return [parse(raw)] if is_single and reader is listed else reader(raw, parse, integers)


def _inner(model: Model, names: list[str], raw: object, reader: Any = listed) -> Axes:
    for key in raw if isinstance(raw, Mapping) else ():
        if values.spelling(key) in {*WHOLE_SWEEP} - {*map(values.spelling, names)} | {
            *model.nested
        }:
            raise PulsesyncError(
                f"{key} holds for the whole sweep, so it cannot stand here. Move it out, or give "
                "each value a sweep of its own."
            )
    return {
        key: values.named(key, partial(_values, model, key, reader=reader), value)
        for key, value in known_keys(raw, names).items()
        if key in _parsers(model)
    }


def _rows(model: Model, names: list[str], raw: object) -> list[Axes]:
    if not isinstance(raw, list | tuple) or not raw:
        raise PulsesyncError(
            f"{values.shown(raw)} is not a list of points. Write, say, "
            "[{leak: 0.5, k: 0.1}, {leak: 0.8, k: 0.3}]."
        )
    return [
        values.named(f"entry {at}", partial(_inner, model, names), row)
        for at, row in enumerate(raw, 1)
    ]


def _stages(model: Model, names: list[str], raw: object) -> Axes:
    if not model.lists_firings:
        raise PulsesyncError(
            f"{model.name} follows clusters, and cannot be carried through stages. Use peskin; "
            "with cascade: false it has the same law as firefly."
        )
    if not isinstance(raw, Mapping) or not raw:
        raise PulsesyncError(f"{values.shown(raw)} names no stages. Write {{k: [0.2, 0.4, 0.2]}}.")
    moving = _inner(model, names, raw, sequence)
    fixed = {*peskin.OF_THE_START} - model.response_names
    fixed |= {name for f in model.functions if f.role == NETWORK for name in f.defaults}
    for name in sorted(moving.keys() & fixed):
        raise PulsesyncError(
            f"{name} cannot change during a run, as it makes the network or the start. Sweep it "
            "as an ordinary key."
        )
    if len(lengths := {len(items) for items in moving.values()}) > 1:
        counts = " and ".join(f"{len(items)} of {name}" for name, items in moving.items())
        raise PulsesyncError(f"there are {counts}. Give each one value for each stage.")
    if not moving.keys() - {T_MAX} or not 2 <= min(lengths) <= limits.MAX_STAGES:
        raise PulsesyncError(
            f"{values.shown(dict(raw))} does not move a parameter of {model.name} through 2 to "
            f"{limits.MAX_STAGES} stages. Write, say, {{k: [0.2, 0.4, 0.2]}}."
        )
    return moving


def _level(raw: object) -> Level:
    if not isinstance(raw, Mapping) or len(raw) != 1:
        raise PulsesyncError(
            f"{values.shown(raw)} is not one measure with its level. Write, say, {{order: 0.5}}, "
            "and give any other level a sweep of its own."
        )
    ((name, value),) = raw.items()
    return Level(str(name), values.named(name, values.number, value))


def _refining(names: list[str], raw: object) -> tuple[dict[str, float], Level | None]:
    """The width for each parameter, and the level. A parameter may itself be called level."""
    ours = unclashing(LEVEL, map(str.lower, names))
    widths = known_keys(raw, [*names, ours]) if isinstance(raw, Mapping) else {}
    if ours not in widths:
        mappings = (key for key, value in widths.items() if isinstance(value, Mapping))
        ours = next((key for key in mappings if key.lower() == LEVEL), ours)
    level = values.named(ours, _level, widths.pop(ours)) if ours in widths else None
    if not widths:
        raise PulsesyncError(
            f"{values.shown(raw)} names no parameter. Give the width to reach, as in {{k: 0.005}}."
        )
    return {key: values.named(key, values.number, width) for key, width in widths.items()}, level


def _as_written(value: Any) -> Any:
    if isinstance(value, UserFunction):
        return value.label
    if isinstance(value, Nested):
        return json.loads(value.written)
    return str(value) if isinstance(value, str) else getattr(value, "written", value)


def _written(parts: Iterable[Axes], one_duration: bool = True) -> dict[str, Any]:
    return {
        key: _as_written(items[0])
        if (key == T_MAX and one_duration) or isinstance(items[0], Nested)
        else list(map(_as_written, items))
        for axes in parts
        for key, items in axes.items()
    }


@dataclass
class Design:
    """The values that a sweep's keys give. Each is by the name of a model."""

    models: list[Model]
    spelt: dict[str, str]
    axes: dict[str, Axes] = field(default_factory=dict)
    rows: dict[str, list[Axes]] = field(default_factory=dict)
    stages: dict[str, Axes] = field(default_factory=dict)
    refine: dict[str, float] = field(default_factory=dict)
    level: Level | None = None

    def as_written(self) -> dict[str, Any]:
        key = unclashing(LEVEL, map(str.lower, self.refine))
        level = {key: {self.level.measure: self.level.value}} if self.level else {}
        return _written(self.axes.values()) | {
            self.spelt[POINTS]: [_written(row) for row in zip(*self.rows.values(), strict=True)],
            self.spelt[THROUGH]: _written(self.stages.values(), one_duration=False),
            self.spelt[REFINE]: {**self.refine, **level},
        }

    def moving(self) -> list[str]:
        return [name for name in _written(self.stages.values()) if name != T_MAX]

    def choices(self, model: Model) -> list[str]:
        """The keys with several values, of which some are formulas."""
        axes = self.axes[model.name].items()
        return [key for key, items in axes if items[1:] and Formula in map(type, items)]

    def tied(self) -> dict[str, str]:
        """In the order in which they may serve as axes."""
        chosen = [key for rows in self.rows.values() for row in rows for key in row]
        formulas = {
            key: "" if key in chosen else _formula_label(key, items)
            for axes in self.axes.values()
            for key, items in axes.items()
            if Formula in map(type, items)
        }
        chosen += [CHOICE.format(key) for model in self.models for key in self.choices(model)]
        chosen.sort(key=lambda key: key != "N")
        return dict.fromkeys([*chosen, *self.moving()], "") | formulas

    def _refuse_clashes(self, model: Model) -> None:
        axes, rows = self.axes[model.name], self.rows.get(model.name, [{}])
        stages = self.stages.get(model.name, {})
        for key in (key for key in axes if all(key in row for row in rows)):
            raise PulsesyncError(
                f"{key}: {axes[key][0]} would do nothing, as each of the {self.spelt[POINTS]} "
                "has its own. Remove it."
            )
        for key in (key for key in stages if any(key in part for part in (axes, *rows))):
            raise PulsesyncError(
                f"{key}: it is set both here and in {self.spelt[THROUGH]}. Keep one."
            )
        if stages and self.refine:
            raise PulsesyncError(
                f"{self.spelt[REFINE]}: it cannot be used with {self.spelt[THROUGH]}. Give each "
                "a sweep of its own."
            )

    def _of_model(self, model: Model, files: Files) -> dict[Point, Values]:
        self._refuse_clashes(model)
        rows, stages = self.rows.get(model.name, [{}]), self.stages.get(model.name, {})
        changes = [
            dict(zip(stages, one, strict=True)) for one in zip(*stages.values(), strict=True)
        ]
        changes = [change | {model.stage: at} for at, change in enumerate(changes)] or [{}]
        found: dict[tuple[Any, ...], tuple[Point, Values]] = {}
        for row in rows:
            axes, before = {T_MAX: [Sweep.t_max], **self.axes[model.name], **row}, None
            # Whatever applies at one stage is swept, though another stage may lack it.
            widest = {key: [max(items, key=bool)] for key, items in stages.items()}
            for combination in combinations(model, axes | widest):
                for key in combination.keys() & self.choices(model):
                    combination[CHOICE.format(key)] = str(combination[key])
                for at, change in enumerate(changes):
                    typed = combination | change
                    point = before = point_of(model, typed, files, before if at else None)
                    place = tuple(point.labels.items())
                    if found.setdefault(place, (point, typed))[0].t_max != point.t_max:
                        raise PulsesyncError(
                            f"{self.spelt[POINTS]}: two differ only in t_max ({point}), so the "
                            "tables could not tell them apart. Give each a sweep of its own."
                        )
                    before = found[place][0]
                if len(found) > limits.MAX_POINTS:
                    raise PulsesyncError(
                        f"this gives over {limits.MAX_POINTS:,} points, which is the limit. List "
                        "fewer values."
                    )
        points = dict(sorted(found.values(), key=lambda pair: pair[0].N))
        given = self.axes[model.name] | stages | {key: row[key] for row in rows for key in row}
        refuse_unused(list(points), given)
        return points

    def points(self, files: Files) -> dict[Point, Values]:
        """Each with the combination that it came from."""
        found: dict[Point, Values] = {}
        self.models = [with_choices(model, self.choices(model)) for model in self.models]
        for model in self.models:
            found |= self._of_model(model, files)
        reasons = [point.model.why_silent(point) for point in found]
        if all(reasons):
            raise PulsesyncError(reasons[-1])
        return found


def read(keys: Mapping[str, Any], models: list[Model], attempt: Attempt) -> Design:
    parameters = settable(models)
    spelt, names = keys_beside(parameters), ["N", T_MAX, *parameters]
    design = Design(models, spelt)
    for model in models:
        design.axes[model.name] = {
            key: attempt(key, partial(_values, model, key), raw)
            for key, raw in keys.items()
            if key in _parsers(model)
        }
        for key, part, parse in ((POINTS, design.rows, _rows), (THROUGH, design.stages, _stages)):
            if spelt[key] in keys:
                part[model.name] = attempt(
                    spelt[key], partial(parse, model, names), keys[spelt[key]]
                )
    if spelt[REFINE] in keys:
        refinable = [name for name in names if name != T_MAX]
        found = attempt(spelt[REFINE], partial(_refining, refinable), keys[spelt[REFINE]])
        design.refine, design.level = found or ({}, None)
    return design


def point_on(sweep: Sweep, line: Line, value: float, files: Files, longer: float = 1) -> Point:
    first = line.points[0]
    value = _values(first.model, line.parameter, value)[0]
    point = point_of(first.model, sweep.typed[first] | {line.parameter: value}, files)
    return replace(point, t_max=longer * (point.t_max or sweep.t_max))


def check_lines(sweep: Sweep, files: Files) -> None:
    """Refuse now what would stop the refining later."""
    key = keys_beside(catalogue.parameters_of(sweep.models))[REFINE]
    for model in sweep.models if sweep.level else ():
        if not model.measure or sweep.tried_measures(model):  # or only runs will show the names
            values.named(f"{key}.{LEVEL}", sweep.level_key, model)
    for name, width in sweep.refine.items():
        lines = [line for line in sweep.lines if line.parameter == name]
        ends = [[point.labels[name] for point in line.points] for line in lines]
        if (
            name in sweep.tied
            or min(map(len, ends), default=0) < 2
            or isinstance(ends[0][0], str | bool)
        ):
            raise PulsesyncError(
                f"{key}.{name}: the sweep gives no range to refine. Give {name} two numbers or "
                f"more of its own, as in {name}: [0.1, 0.6]."
            )
        if not width >= (finest := FINEST * max(abs(ends[0][0]), abs(ends[0][-1]))):
            raise PulsesyncError(
                f"{key}.{name}: {width:g} is too narrow. Use {finest:.0e} or more."
            )
        for line in lines if isinstance(ends[0][0], int) else ():
            # Whole numbers may have to be even, or square.
            values.named(key, partial(point_on, sweep, line, files=files), ends[0][0] + 1)
