"""A run in legs, each of which may start from any state. Two legs of one name share their noise."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pulsesync.kernels.common.carrying import NOTHING, Carried
from pulsesync.kernels.recorder import FIRINGS

# What is under way: who, when, and what else goes with it.
_EVENTS = ("held", "wakings"), ("targets", "arrivals", "sizes"), ("senders", "releases", "loads")


class Ended(Exception):
    """A leg ran away, or was stopped."""


def _sorted(carried: Carried, by_time: bool) -> Carried:
    changes: dict[str, np.ndarray] = {}
    for names in _EVENTS:
        who, times, *_ = arrays = [getattr(carried, name) for name in names]
        if len(who):
            order = np.argsort(times if by_time else who, kind="stable")
            changes |= {
                name: own[order] for name, own in zip(names, arrays, strict=True) if len(own)
            }
    return carried._replace(labels=NOTHING.labels, **changes)


class State(NamedTuple):
    """Its events are in order of who, so that those of two near states stand side by side."""

    t: float
    variables: np.ndarray  # variable x oscillator
    carried: Carried
    firings: int = 0  # in the leg that led to it

    def has_had_the_events_of(self, other: "State") -> bool:
        pairs = ([getattr(one.carried, who) for one in (self, other)] for who, *_ in _EVENTS)
        return self.firings == other.firings and all(np.array_equal(*pair) for pair in pairs)

    def parts(self) -> list[np.ndarray]:
        """All that changes smoothly: the variables, the times of events, and the pulses' sizes."""
        own = self.carried
        return [self.variables, own.wakings, own.arrivals, own.releases, own.sizes, own.loads]

    def moved(self, by: list[np.ndarray]) -> "State":
        variables, *times, sizes, loads = map(np.add, self.parts(), by)
        wakings, arrivals, releases = (np.maximum(own, 0) for own in times)
        carried = self.carried._replace(
            wakings=wakings, arrivals=arrivals, releases=releases, sizes=sizes, loads=loads
        )
        return self._replace(variables=variables, carried=carried)


class Legs:
    def __init__(
        self, runs: Any, seed: int, start: Mapping[str, np.ndarray], carried: Carried
    ) -> None:
        """``runs`` is the Simulation that has just run this seed. Its network is used again."""
        self.runs, self.seed, self.given, point = runs.for_legs(), seed, start, runs.point
        self._names = "voltages", *point.model.variables[1:]
        usual = point.model.state.get("start", {})
        rows = [np.broadcast_to(start.get(name, usual.get(name)), point.N) for name in self._names]
        self.start = State(0.0, np.array(rows), carried)

    def _run(self, state: State, name: str, times: np.ndarray, snapshots: np.ndarray) -> None:
        start = {**self.given, **dict(zip(self._names, state.variables, strict=True))}
        carried, times = _sorted(state.carried, by_time=True), np.append(state.t, times)
        if not self.runs.run_leg(name, self.seed, start, carried, times, snapshots):
            raise Ended

    def advanced(self, state: State, name: str, t: float) -> State:
        self._run(state, name, np.array([t]), np.empty((0, 0, 0)))
        variables, carried = self.runs.paused()
        firings = int(self.runs.recorder.status[FIRINGS])
        return State(t, variables, _sorted(carried, by_time=False), firings)

    def first_variables(self, state: State, name: str, times: np.ndarray) -> np.ndarray:
        """Time x oscillator."""
        snapshots = np.empty((len(times), len(self._names), self.runs.point.N))
        self._run(state, name, times, snapshots)
        return snapshots[:, 0, np.argsort(self.runs.order)]
