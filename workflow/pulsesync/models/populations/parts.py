"""A point's populations and links, once their formulas have values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pulsesync.models.model import Parameter, Point, Values
from pulsesync.run_outcomes import unclashing
from pulsesync.storage.fingerprint import digest
from pulsesync.user_code.equations import DRIVE

POPULATIONS, LINKS = (
    Parameter(name, "", str, name, known_as=name, is_nested=True)
    for name in ("populations", "links")
)


class Population(NamedTuple):
    name: str
    span: range  # the numbers of its oscillators; those of sources come after all others
    values: Values  # of the parameters that it sets
    source: Any = None  # a Rate, or a Train


class Link(NamedTuple):
    """From one population to one."""

    sender: str
    receiver: str
    inputs: int | None  # or else each pair has the chance
    chance: float
    has_loops: bool  # whether an oscillator may be among its own senders
    weight: float
    delay: float | None


@dataclass(frozen=True, eq=False)
class Parts:
    label: str  # as they were written, with any formulas
    items: tuple[Any, ...]
    shape: object  # all that makes the network, and so cannot change from stage to stage

    @cached_property
    def digest(self) -> str:
        return digest(repr(self.items))


def populations_of(point: Point) -> tuple[Population, ...]:
    """With the sources, which are last. Empty if it names none."""
    return parts.items if (parts := point.setting(POPULATIONS)) else ()


def spans_of(point: Point) -> dict[str, range]:
    return {population.name: population.span for population in populations_of(point)}


def sources_of(point: Point) -> list[Population]:
    return [population for population in populations_of(point) if population.source]


def links_of(point: Point) -> tuple[Link, ...]:
    return parts.items if (parts := point.setting(LINKS)) else ()


class Group(NamedTuple):
    name: str
    span: range
    point: Point  # as if everyone had this population's values


def groups_of(point: Point) -> list[Group]:
    """The populations that are no sources; or else one of everyone."""
    if not (every := populations_of(point)):
        return [Group("", range(point.N), point)]
    shared = dict(point.values)
    del shared[point.model.name_of(POPULATIONS)]
    return [
        Group(name, span, replace(point, values=shared | own))
        for name, span, own, source in every
        if not source
    ]


def varying_of(point: Point) -> tuple[str, ...]:
    """The parameters of its equations that populations or the start set, but for the drive."""
    given = {name for population in populations_of(point) for name in population.values}
    given |= getattr(point.values.get("start"), "facts", {}).keys()
    return tuple(name for name in point.model.in_equations if name in given and name != DRIVE)


def population_column(point: Point, oscillators: np.ndarray) -> dict[str, Any]:
    """For a table of firings or states; nothing without populations."""
    if not (names := point.model.populations):
        return {}
    from pulsesync.storage.frames import categories

    codes = np.searchsorted([group.span.stop for group in groups_of(point)], oscillators, "right")
    return {unclashing("population", point.model.variables): categories(codes, names)}
