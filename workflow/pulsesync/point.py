"""The parameters that, with a seed, determine a run."""

from typing import NamedTuple


class Point(NamedTuple):
    model: str
    N: int
    k: float
    leak: float

    @property
    def name(self) -> str:
        """A name no other point has: repr() keeps every bit of a float.

        Random streams are derived from it, so it must never change for existing points.
        """
        return f"{self.model}_N{self.N}_k{self.k!r}_leak{self.leak!r}"


POINT_COLUMNS = ["sweep", *Point._fields]
