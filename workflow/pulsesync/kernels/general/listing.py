"""Single runs of the general model, with their firings listed."""

from typing import NamedTuple

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.kernels.general import engine
from pulsesync.kernels.general.simulator import Simulator
from pulsesync.kernels.recorder import FIRINGS, RAN_AWAY, STOP
from pulsesync.kernels.runner import new_recorder, watch
from pulsesync.limits import MAX_LISTED_FIRINGS
from pulsesync.models.model import Point

MIN_PICTURED_FIRINGS = 40


class History(NamedTuple):
    t: np.ndarray  # of each firing, in order
    oscillator: np.ndarray
    phases: np.ndarray  # time x oscillator, if asked for
    runaway: bool

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {"t": self.t, "oscillator": self.oscillator}


class Lister:
    """Runs to the last of the times. ``start`` has voltages or drives to use for every seed."""

    def __init__(
        self, point: Point, times: np.ndarray, outcomes: bool = False, **start: np.ndarray
    ) -> None:
        self._point, self._start, self._recorder = point, start, new_recorder(point, times)
        self._simulator = Simulator(
            point, self._recorder, outcomes=outcomes, drives=start.get("drives")
        )
        self._room = int(4 * point.N + 2 * point.model.firings(point, times[-1]))

    def _run(self, seed: int) -> int:
        simulator, endings = self._simulator, []

        def run() -> None:
            simulator.prepare(seed, **{**simulator.start_of(seed), **self._start})
            endings.append(simulator.run()[0])

        self._recorder.status[STOP:] = 0
        watch([run], [self._recorder])
        return endings[0]

    def _in_order(self, t: np.ndarray, positions: np.ndarray) -> History:
        who, phases = self._simulator.order[positions], self._simulator.work.phases
        order = np.lexsort((who, t))
        phases = phases[:, np.argsort(self._simulator.order)] if len(phases) else phases
        return History(t[order], who[order], phases, bool(self._recorder.status[RAN_AWAY]))

    def history(self, seed: int, with_phases: bool = False) -> History:
        simulator, point, times = self._simulator, self._point, self._recorder.times
        phases = np.full((len(times) * with_phases, point.N), np.nan)
        while True:  # a run repeats exactly, so it is redone with more room
            room = min(self._room, MAX_LISTED_FIRINGS)
            simulator.work = simulator.work._replace(
                phases=phases, log_times=np.empty(room), log_who=np.empty(room, np.int32)
            )
            if self._run(seed) != engine.LOG_FULL:
                count, work = int(self._recorder.status[FIRINGS]), simulator.work
                return self._in_order(work.log_times[:count], work.log_who[:count])
            if room == MAX_LISTED_FIRINGS:
                raise PulsesyncError(
                    f"t_max: {times[-1]:g} gives over {MAX_LISTED_FIRINGS:,} firings at "
                    f"N = {point.N}, too many to list. Lower t_max or N."
                )
            self._room *= 8

    def ending(self, seed: int) -> History:
        """The last few rounds, or of a very small system more. This needs ``outcomes``."""
        self._run(seed)
        rounds, trains = self._simulator.work.late[:2]
        count = min(int(rounds.state["count"]), len(rounds.times))
        if count >= MIN_PICTURED_FIRINGS or trains.late["count"].sum() <= count:
            return self._in_order(rounds.times[:count], rounds.who[:count])
        kept = np.minimum(trains.late["count"], len(trains.times))
        rows, who = np.nonzero(np.arange(len(trains.times))[:, None] < kept)
        last = np.argsort(t := trains.times[rows, who])[-MIN_PICTURED_FIRINGS:]
        return self._in_order(t[last], who[last])
