"""The firings of a run's sources, drawn before it starts. Each is heard one delay later."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import as_int64, scalars, with_methods
from pulsesync.kernels.common.wiring import rng_for
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import Population, sources_of
from pulsesync.models.populations.rates import Rate

Firings = tuple[np.ndarray, np.ndarray]  # times, and senders


@with_methods
class Sources(NamedTuple):
    times: np.ndarray  # at which each firing's delay ends; the last is inf
    who: np.ndarray
    state: Any

    def next_time(self) -> float:
        return self.state.next

    def take_next(self) -> int:
        self.state.at += 1
        self.shift(0.0)
        return as_int64(self.who[uint64(self.state.at - 1)])

    def shift(self, by: float) -> None:
        self.state.origin += by
        self.state.next = self.times[uint64(self.state.at)] - self.state.origin


def new_sources(times: np.ndarray, who: np.ndarray) -> Sources:
    sources = Sources(np.append(times, math.inf), who, scalars(at="i8", origin="f8", next="f8"))
    sources.state["next"] = sources.times[0]
    return sources


NO_FIRINGS = np.empty(0), np.empty(0, np.int32)


def _poisson(rate: Rate, N: int, began: float, length: float, rng: np.random.Generator) -> Firings:
    """Lewis and Shedler's thinning. A longer run only adds firings to those of a shorter one."""
    edges, bounds = rate.cells(began, length)
    expected = np.append(0, np.cumsum(N * bounds * np.diff(edges)))
    shares, waited = np.empty((0, 3)), np.zeros(1)
    while waited[-1] <= expected[-1]:
        shares = np.vstack([shares, rng.random((int(1.01 * expected[-1] - waited[-1]) + 100, 3))])
        waited = np.cumsum(-np.log1p(-shares[:, 0]))
    waited = waited[waited < expected[-1]]
    cell = np.searchsorted(expected, waited, "right") - 1
    t = edges[cell] + (waited - expected[cell]) / (N * bounds[cell])
    t = t[t <= began + length]
    bounds, shares = bounds[cell[: len(t)]], shares[: len(t)]
    is_kept = shares[:, 1] * bounds < rate.at(t, bounds)
    return t[is_kept], np.floor(N * shares[is_kept, 2])


def _of_source(point: Point, own: Population, seed: int, began: float, length: float) -> Firings:
    if isinstance(own.source, Rate):
        rng = rng_for(point, f"source {own.name}", seed)
        t, who = _poisson(own.source, len(own.span), began, length, rng)
    else:
        t, who = own.source.firings["t"], own.source.firings["oscillator"]
        within = ((t > began) | (point.before is None)) & (t <= began + length)
        t, who = t[within], who[within]
    return t - began, (own.span.start + who).astype(np.int32)


def firings_of_sources(point: Point, seed: int, began: float, length: float) -> Firings:
    """In a stage that ``began`` at that time of its run, and counted from then."""
    if not (each := [_of_source(point, own, seed, began, length) for own in sources_of(point)]):
        return NO_FIRINGS
    t, who = map(np.concatenate, zip(*each, strict=True))
    order = np.argsort(t, kind="stable")
    return t[order], who[order]
