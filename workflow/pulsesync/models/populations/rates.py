"""The rate of a Poisson source, as a formula in t, with bounds that are sure to hold."""

import ast
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.models.formulas import CONSTANTS, FUNCTIONS, OPERATIONS, Formula
from pulsesync.user_code.equations import TIME

Bounds = tuple[Any, Any]
_ON_ARRAYS = {name: getattr(np, name, lambda x: (x > 0) * 1.0) for name in FUNCTIONS}  # or step
FIRST_CELL, CELLS_PER_FOLD = 2.0**-12, 1024


def _bounds(node: Any, known: Mapping[str, Bounds]) -> Bounds:
    """Interval arithmetic. But for sin and cos, an extreme has each argument at an end, or 0."""
    if isinstance(node, ast.Constant | ast.Name):
        return known[node.id] if isinstance(node, ast.Name) else (np.float64(node.value),) * 2  # type: ignore[arg-type]
    is_call, is_binary = isinstance(node, ast.Call), isinstance(node, ast.BinOp)
    inner = node.args if is_call else [node.left, node.right] if is_binary else [node.operand]
    ends = [_bounds(argument, known) for argument in inner]
    apply: Any = _ON_ARRAYS[node.func.id] if is_call else OPERATIONS[type(node.op)]
    if apply in (np.sin, np.cos):
        low, high = ends[0]
        middle, reach = apply((low + high) / 2), (high - low) / 2
        return np.fmax(middle - reach, -1), np.fmin(middle + reach, 1)
    apply = np.power if apply is math.pow else apply
    first, *second = ((low, high, np.clip(0, low, high)) for low, high in ends)
    found = [apply(x, y) for x in first for y in second[0]] if second else list(map(apply, first))
    corners = np.broadcast_arrays(*found)
    return np.fmin.reduce(corners), np.fmax.reduce(corners)


class Rate(NamedTuple):
    """Of each of the source's oscillators."""

    formula: Formula | None  # None if it is constant
    known: dict[str, float]  # the formula's parameters
    constant: float = 0.0

    def __repr__(self) -> str:
        return f"{self.formula} {sorted(self.known.items())} {self.constant!r}"

    @np.errstate(all="ignore")
    def _at_most(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        if not self.formula:
            return np.full(len(start), self.constant)
        known = {name: (np.float64(x),) * 2 for name, x in (CONSTANTS | self.known).items()}
        return np.array(_bounds(self.formula.tree, {**known, TIME: (start, end)})[1])

    def _refuse(self, is_bad: np.ndarray, t: np.ndarray, found: np.ndarray) -> None:
        for at in np.flatnonzero(is_bad)[:1]:
            raise PulsesyncError(
                f"poisson: {self.formula} is {found[at]:g} near t = {t[at]:.6g}. A rate must be "
                "finite, and 0 or more. To switch it off where x is negative, multiply by step(x)."
            )

    def at(self, t: np.ndarray, bound: np.ndarray | float = math.inf) -> np.ndarray:
        found = self._at_most(t, t)
        rounding = 1e-9 * np.abs(found[np.isfinite(found)]).max(initial=0)
        self._refuse(~((found >= -rounding) & (found < bound + rounding + 1e-300)), t, found)
        return found

    def cells(self, began: float, length: float) -> tuple[np.ndarray, np.ndarray]:
        """Edges from ``began`` on that do not depend on the length, and a bound within each."""
        scale = FIRST_CELL * CELLS_PER_FOLD
        count = math.floor(CELLS_PER_FOLD * math.log1p(length / scale)) + 2
        edges = began + scale * np.expm1(np.arange(count) / CELLS_PER_FOLD)
        self.at(edges[:-1])
        bounds = self._at_most(edges[:-1], edges[1:])
        self._refuse(~np.isfinite(bounds), edges, bounds)
        return edges, np.maximum(bounds, 0)

    def most_firings(self, began: float, length: float) -> float:
        edges, bounds = self.cells(began, length)
        return float(np.diff(edges) @ bounds)
