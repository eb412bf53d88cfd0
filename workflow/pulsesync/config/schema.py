"""The config's keys, types and defaults. config/README.md describes them for users."""

import itertools
import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, ValidationError, model_validator

from pulsesync import limits, values
from pulsesync.config.axes import known_keys, listed
from pulsesync.errors import PulsesyncError
from pulsesync.observables import PREDICTED
from pulsesync.point import Point
from pulsesync.sampling import sampling_times

FIGURE_KINDS = ("curves", "overview", "convergence", "decay_rate", "synchrony", "sizes")
EXAMPLE = "sweeps: {mine: {model: scrambler, N: 1e4}}"


def _axis(parse: Callable[[object], Any], whole: bool = False) -> BeforeValidator:
    return BeforeValidator(lambda raw: sorted(listed(raw, parse, whole)))


def _names(options: tuple[str, ...], kind: str) -> BeforeValidator:
    parse = partial(values.choice, options=options, kind=kind)
    return BeforeValidator(lambda raw: listed(raw, parse))


def _whole(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(lambda raw: values.whole(raw, low, high))


def _text(raw: object) -> str:
    if raw is None or isinstance(raw, Mapping | list):
        raise PulsesyncError(f"{values.shown(raw)} is not text. Write it in quotes.")
    return str(raw)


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


class _Section(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, raw: object) -> dict[str, Any]:
        return known_keys(raw, cls.model_fields)


class Sweep(_Section):
    title: Annotated[str | None, BeforeValidator(_text)] = None
    model: Annotated[list[str], _axis(values.model)]
    N: Annotated[list[int], _axis(values.oscillators, whole=True)]
    k: Annotated[list[float], _axis(values.coupling)] = [1.0]
    leak: Annotated[list[float], _axis(values.leak)] = [0.0]
    seeds: Annotated[int, BeforeValidator(values.seed_count)] = 100
    t_max: Annotated[float, BeforeValidator(values.duration)] = 4.0
    dt: Annotated[float | None, BeforeValidator(values.duration)] = None
    size_times: Annotated[list[float], _axis(values.time)] = []
    theory_max_size: Annotated[int, _whole(10, limits.MAX_THEORY_SIZE)] = 1023
    observables: Annotated[list[str], _names(PREDICTED, "observable")] = list(PREDICTED)
    figures: Annotated[list[str] | None, _names(FIGURE_KINDS, "kind of figure")] = None
    block_size: Annotated[int | None, _whole(1, limits.MAX_SEEDS)] = None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        sampling_times(self.t_max, self.dt, self.size_times)
        if "sizes" in (self.figures or []) and not self.size_times:
            raise PulsesyncError(f"figures: sizes needs size_times, such as [{self.t_max:g}].")
        return self

    @property
    def n_points(self) -> int:
        return len(self.model) * len(self.N) * len(self.k) * len(self.leak)

    @cached_property
    def times(self) -> list[float]:
        return sampling_times(self.t_max, self.dt, self.size_times)

    @cached_property
    def points(self) -> list[Point]:
        return [Point(*point) for point in itertools.product(self.model, self.N, self.k, self.leak)]

    @property
    def series(self) -> list[tuple[str, float, float]]:
        """Each (model, k, leak): the points that differ only in N, and so share a theory."""
        return list(itertools.product(self.model, self.k, self.leak))


class Config(_Section):
    title: Annotated[str, BeforeValidator(_text)] = "Pulse-coupled oscillators against theory"
    block_size: Annotated[int | None, _whole(1, limits.MAX_SEEDS)] = None
    sweeps: Annotated[dict[str, Sweep], BeforeValidator(_named_sweeps), Field(min_length=1)]

    def as_written(self) -> dict[str, Any]:
        """The keys that the user gave, in their clean form."""
        return self.model_dump(exclude_unset=True)


def validate(raw: Mapping[str, Any]) -> Config:
    try:
        return Config.model_validate(raw)
    except ValidationError as errors:
        lines = []
        for error in errors.errors():
            key = ".".join(map(str, error["loc"])) or "top level"
            if error["type"] == "missing":
                lines.append(f"{key}: this key is required, as in {EXAMPLE}")
            else:
                lines.append(f"{key}: {error['msg'].removeprefix('Value error, ')}")
        raise PulsesyncError("\n  ".join(["the config is not valid.", *lines])) from None
