"""A claim: a kind, the points that it is true at, and its numbers."""

from dataclasses import dataclass, field, replace
from typing import Any

Box = dict[str, list[Any]]  # the values of each axis that it narrows

# The names that parts have, beside those of states. They stand here so that the report can word
# a claim without importing the statistics behind it.
MIXED = "mixed"  # the runs of a point differ
LEVEL, RISES, FALLS, PEAK, DIP, RAGGED, RANKED = (
    "level",
    "rises",
    "falls",
    "peak",
    "dip",
    "ragged",
    "ranked",
)
FAILS, HOLDS, UNCLEAR, UNTESTED = STANDINGS = "fails", "holds", "unclear", "untested"
SHARE_OF = "share/"  # before a state's name, as a measure


@dataclass(frozen=True)
class Part:
    name: str  # the state, the shape or the like, which is true at each of its points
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
