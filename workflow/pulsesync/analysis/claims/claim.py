"""A claim: a kind, the points that it is true at, and its numbers."""

from dataclasses import dataclass, field, replace
from typing import Any

Box = dict[str, list[Any]]  # the values of each axis that it narrows


@dataclass(frozen=True)
class Part:
    name: str  # the fate, the direction or the like, which is true at each of its points
    points: list[dict[str, Any]]  # their values on the swept axes
    boxes: list[Box]  # they hold only these points; the largest is first
    outside: int  # how many of the points no box holds
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Claim:
    kind: str
    parts: list[Part]
    facts: dict[str, Any] = field(default_factory=dict)
    sweep: str = ""
    model: str = ""

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Claim":
        return replace(cls(**stored), parts=[Part(**part) for part in stored["parts"]])
