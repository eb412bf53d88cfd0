"""One observable of one point against one theory, time by time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import numpy as np

from pulsesync.analysis import criteria
from pulsesync.models.observables import CUT_ORDERS, MOMENT_ORDERS

MAX_ROUNDING = 5  # of a corner: the relative gap, times the root of N


def unsampled_bound(
    observable: str, theory: Mapping[str, np.ndarray], oscillators: int, cuts: Any = np.nan
) -> np.ndarray:
    """At most this much of a moment is in clusters too rare to find among so many oscillators.

    By Hoelder's inequality, clusters of total density e carry at most M_m^(n/m) e^(1 - n/m) of
    M_n, for every m > n. Up to a cut J, they also carry at most e J^n.
    """
    n = MOMENT_ORDERS.get(observable) or CUT_ORDERS.get(observable)
    if not n:
        return np.zeros(len(theory["c"]))
    density = criteria.UNSAMPLED_CLUSTERS / oscillators
    orders = takewhile(lambda m: f"M{m}" in theory, count(n + 1))
    each = [theory[f"M{m}"] ** (n / m) * density ** (1 - n / m) for m in orders]
    # A theory without higher moments says nothing of the tails, so no allowance is made.
    bounds = np.min(each, axis=0) if each else 0 * theory.get(observable, np.nan * theory["c"])
    return (
        np.fmin(bounds, density * np.power(cuts, float(n))) if observable in CUT_ORDERS else bounds
    )


@dataclass(frozen=True)
class Gap:
    """Every array has one entry per time. Several observables may be stacked, a row each."""

    N: int
    n_seeds: int
    t: np.ndarray
    mean: np.ndarray
    error: np.ndarray  # the standard error, with its floor
    low: np.ndarray  # the edges of the band
    high: np.ndarray
    theory: np.ndarray
    unsampled: np.ndarray
    dilute: np.ndarray  # no cluster, and no pulse, is yet a sizeable part of the system
    populated: np.ndarray  # the theory still expects many clusters
    at_corner: np.ndarray | bool = False  # of the theory's curves, which any finite N rounds off

    def row(self, index: int) -> "Gap":
        stacked = "mean", "error", "low", "high", "theory", "unsampled"
        one = replace(self, **{name: getattr(self, name)[index] for name in stacked})
        # These are worked out for all rows at once.
        derived = (
            "covered",
            "predicted",
            "gap",
            "relative_gap",
            "band",
            "excess",
            "departs",
            "testable",
        )
        vars(one).update({name: getattr(self, name)[index] for name in derived})
        return one

    def at(self, times: np.ndarray) -> "Gap":
        """On another sweep's sampling times. Where this one has no sample, it says nothing."""
        nearest = np.minimum(np.searchsorted(self.t, times), len(self.t) - 1)
        shared = self.t[nearest] == times
        numbers = "mean", "error", "low", "high", "theory", "unsampled"
        moved: dict[str, Any] = {
            name: np.where(shared, getattr(self, name)[nearest], np.nan) for name in numbers
        }
        flags = {name: shared & getattr(self, name)[nearest] for name in ("dilute", "populated")}
        return replace(self, t=times, at_corner=False, **moved, **flags)

    @cached_property
    def covered(self) -> np.ndarray:
        return ~np.isnan(self.theory + self.mean) & (self.t > 0)

    @cached_property
    def predicted(self) -> np.ndarray:
        """A system that has all but synchronised refutes no theory of many clusters."""
        return self.covered & self.populated

    @cached_property
    def gap(self) -> np.ndarray:
        return np.where(np.isfinite(self.theory), self.mean - self.theory, np.nan)

    @cached_property
    def relative_gap(self) -> np.ndarray:
        return relative(self.gap, self.theory)

    @cached_property
    def band(self) -> np.ndarray:
        """How far the band reaches towards the theory."""
        return np.where(self.gap > 0, self.mean - self.low, self.high - self.mean)

    @cached_property
    def excess(self) -> np.ndarray:
        """The part of the gap that unsampled clusters cannot explain. They only lower a mean."""
        return np.where(self.gap < 0, np.minimum(self.gap + self.unsampled, 0), self.gap)

    @cached_property
    def departs(self) -> np.ndarray:
        return self.predicted & (np.abs(self.excess) > self.band)

    @cached_property
    def onset(self) -> float:
        """The time of the first departure, or infinity."""
        return float(self.t[self.departs].min(initial=np.inf))

    @cached_property
    def testable(self) -> np.ndarray:
        light = self.unsampled <= criteria.MAX_UNSAMPLED_SHARE * self.theory
        return self.predicted & np.isfinite(self.theory) & light

    @cached_property
    def reach(self) -> np.ndarray:
        """The furthest that the band lies from the theory, as a share of it; NaN if untested."""
        furthest = np.maximum(np.abs(self.low - self.theory), np.abs(self.high - self.theory))
        return np.where(self.testable, relative(furthest, np.abs(self.theory)), np.nan)

    @cached_property
    def only_rounds_a_corner(self) -> bool:
        slight = np.abs(self.relative_gap) * np.sqrt(self.N) < MAX_ROUNDING
        return bool(self.departs.any() and (self.at_corner & slight)[self.departs].all())

    @cached_property
    def refutable(self) -> np.ndarray:
        """The runs could have told the theory's value from none at all."""
        return self.predicted & (np.abs(self.theory) > self.band)


def relative(amount: np.ndarray, base: np.ndarray) -> np.ndarray:
    """amount/base, or NaN where that is not a finite number."""
    with np.errstate(all="ignore"):
        ratio = amount / base
    return np.where(np.isfinite(ratio), ratio, np.nan)
