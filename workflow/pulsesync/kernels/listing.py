"""Single runs of any engine, with their firings listed."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.kernels.late.measures import LateRecorder
from pulsesync.kernels.recorder import FIRINGS, RAN_AWAY, STOP, TIME_REACHED
from pulsesync.kernels.runner import kernel_of, new_recorder, watch
from pulsesync.limits import MAX_LISTED_FIRINGS
from pulsesync.models.model import Point

MIN_PICTURED_FIRINGS = 40


class Engine(Protocol):
    """What a kernel returns if its model ``lists_firings``. It is also called with a seed."""

    order: np.ndarray  # the oscillator at each of the engine's positions, in the last run

    @property
    def late(self) -> LateRecorder: ...

    def run_logged(
        self,
        seed: int,
        start: Mapping[str, np.ndarray],
        times: np.ndarray,
        who: np.ndarray,
        snapshots: np.ndarray,
    ) -> bool:
        """Fill those of the arrays that are not empty. False if the firings did not fit."""


class History(NamedTuple):
    t: np.ndarray  # of each firing, in order
    oscillator: np.ndarray
    watched: np.ndarray  # oscillators, in order
    variables: dict[str, np.ndarray]  # each is time x watched, if they were asked for
    runaway: bool
    observables: np.ndarray  # at the last time
    end: float  # the time that it reached

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {"t": self.t, "oscillator": self.oscillator}


class Lister:
    """Runs to the last of the times. ``start`` has voltages or drives to use for every seed."""

    def __init__(
        self, point: Point, times: np.ndarray, outcomes: bool = False, **start: np.ndarray
    ) -> None:
        self._point, self._start, self._recorder = point, start, new_recorder(point, times)
        self._engine: Engine = kernel_of(point.model)(
            point, self._recorder, outcomes=outcomes, drives=start.get("drives")
        )
        self._room = int(4 * point.N + 2 * point.model.firings(point, times[-1]))

    def _run(self, seed: int, room: int, watched: int) -> tuple[np.ndarray, ...] | None:
        samples = len(self._recorder.times) if watched else 0
        shape = samples, len(self._point.model.variables), watched
        log = np.empty(room), np.empty(room, np.int32), np.full(shape, np.nan)
        fitted: list[bool] = []
        self._recorder.status[STOP:] = 0
        watch(
            [lambda: fitted.append(self._engine.run_logged(seed, self._start, *log))],
            [self._recorder],
        )
        return log if fitted[0] else None

    def _in_order(self, t: np.ndarray, positions: np.ndarray, snapshots: np.ndarray) -> History:
        recorder, who = self._recorder, self._engine.order[positions]
        order = np.lexsort((who, t))
        watched = self._engine.order[:: -(-self._point.N // max(snapshots.shape[-1], 1))]
        places, names = np.argsort(watched), self._point.model.variables if len(snapshots) else ()
        variables = {name: snapshots[:, row, places] for row, name in enumerate(names)}
        ran_away = bool(recorder.status[RAN_AWAY])
        last, end = recorder.observables[-1].copy(), float(recorder.status[TIME_REACHED])
        return History(t[order], who[order], watched[places], variables, ran_away, last, end)

    def history(self, seed: int) -> History:
        times = self._recorder.times
        while not (log := self._run(seed, min(self._room, MAX_LISTED_FIRINGS), 0)):
            if self._room >= MAX_LISTED_FIRINGS:
                raise PulsesyncError(
                    f"t_max: {times[-1]:g} gives over {MAX_LISTED_FIRINGS:,} firings at "
                    f"N = {self._point.N}, too many to list. Lower t_max or N."
                )
            self._room *= 8  # a run repeats exactly, so it is redone with more room
        count = int(self._recorder.status[FIRINGS])
        return self._in_order(log[0][:count], log[1][:count], log[2])

    def snapshots(self, seed: int, most: int | None = None) -> History:
        """The variables at each time, without the firings: of all, or of so many at ``most``."""
        log = self._run(seed, 0, min(most or self._point.N, self._point.N))
        assert log
        return self._in_order(*log)

    def ending(self, seed: int) -> History:
        """The last few rounds, or of a very small system more. This needs ``outcomes``."""
        self._run(seed, 0, 0)
        rounds, trains = self._engine.late[:2]
        count = min(int(rounds.state["count"]), len(rounds.times))
        if count >= MIN_PICTURED_FIRINGS or trains.late["count"].sum() <= count:
            return self._in_order(rounds.times[:count], rounds.who[:count], np.empty(0))
        kept = np.minimum(trains.late["count"], len(trains.times))
        rows, who = np.nonzero(np.arange(len(trains.times))[:, None] < kept)
        last = np.argsort(t := trains.times[rows, who])[-MIN_PICTURED_FIRINGS:]
        return self._in_order(t[last], who[last], np.empty(0))
