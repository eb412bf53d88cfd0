"""What the theory of steady states gives, apart from its code so that this imports no SciPy."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from pulsesync.storage.entries import Record, as_numbers, from_numbers

STEADY_STATE, LOCATED = "steady_state", "onsets"  # in records; the first also names the theory


def population_columns(names: Iterable[str]) -> list[str]:
    return [f"{measure}_{name}" for name in names for measure in ("rate", "cv")]


class SteadyState(NamedTuple):
    rate: float
    cv: float
    stable: bool | None  # None if that is left open
    growth: float = math.nan
    frequency: float = math.nan
    max_frequency: float = math.nan
    note: str = ""
    by_population: Sequence[Sequence[float]] = ()  # the rate and the cv of each

    def columns(self, populations: Iterable[str]) -> dict[str, Any]:
        found = dict(zip(self._fields[:-1], self, strict=False))
        return found | dict(
            zip(population_columns(populations), chain(*self.by_population), strict=False)
        )


class Found(NamedTuple):
    states: list[SteadyState]  # in order of rate
    obstacle: str = ""  # completes "There is no theory, as ..."

    @property
    def stable(self) -> list[SteadyState] | None:
        """None unless the stability of every state is known."""
        is_known = not self.obstacle and all(state.stable is not None for state in self.states)
        return [state for state in self.states if state.stable] if is_known else None

    def to_record(self) -> Record:
        return {STEADY_STATE: as_numbers(self)}

    @classmethod
    def from_record(cls, record: Record) -> "Found":
        states, obstacle = from_numbers(record[STEADY_STATE])
        return cls([SteadyState(*state) for state in states], obstacle)
