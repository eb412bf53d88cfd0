"""The rate, regularity and coherence of a run's last quarter, and from all of it, its fate."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import compiled, inlined, scalars, with_methods
from pulsesync.compiler.streams import keep_stream, load_stream, uniform
from pulsesync.kernels.late.rounds import (
    ROUNDS_NEEDED,
    Rounds,
    ends_in_step,
    lasting_groups,
    new_rounds,
    wide_groups,
)
from pulsesync.kernels.late.trains import Trains, new_trains
from pulsesync.run_outcomes import FATES, LATE_SHARE, by_name

PROBES = 100
MIN_COHERENCE, MIN_COHERENCE_OVER_CHANCE = 0.3, 3.0
RAN_AWAY, SILENT, AS_ONE, IN_STEP, IN_CLUSTERS, PARTIAL, SCATTERED = range(len(FATES))


@with_methods
class LateRecorder(NamedTuple):
    """Its arrays are empty if nothing is to be measured."""

    rounds: Rounds
    trains: Trains
    sums: np.ndarray  # by oscillator: of its voltage and of the square, over the probes
    stream: np.ndarray
    t_max: float
    out: Any  # the run's RUN_OUTCOMES, by name
    state: Any

    def is_on(self) -> bool:
        return len(self.sums) > 0

    def restart(self) -> None:
        state = self.state
        state.probes, state.sum, state.squares = 0, 0.0, 0.0
        self.rounds.restart()
        self.trains.restart()
        for i in range(len(self.sums)):
            self.sums[i, 0] = self.sums[i, 1] = 0.0
        self.plan_probe()

    def plan_probe(self) -> None:
        """One at random in each of many equal stretches, so that no period can alias."""
        stream, share = uniform(load_stream(self.stream))
        keep_stream(self.stream, stream)
        start, state = self.rounds.late_start, self.state
        when = min(start + (self.t_max - start) * (state.probes + share) / PROBES, self.t_max)
        state.next_probe = when if self.is_on() and state.probes < PROBES else math.inf

    def note(self, fired: np.ndarray, t: float) -> None:
        self.rounds.note(fired, t)
        self.trains.note(fired, t)

    def note_voltage(self, i: int, x: float) -> float:
        """A probe notes everyone's, and ends with their total."""
        self.sums[i, 0] += x
        self.sums[i, 1] += x * x
        return x

    def end_probe(self, total: float, clusters: int) -> None:
        state, mean = self.state, total / len(self.sums)
        if state.probes == 0:
            state.clusters, state.first_mean = clusters, mean
            state.groups = _groups_so_far(self.rounds, state.next_probe) if clusters > 1 else 0
        state.sum += mean - state.first_mean
        state.squares += (mean - state.first_mean) ** 2
        state.probes += 1
        self.plan_probe()


@compiled
def _groups_so_far(rounds: Rounds, now: float) -> int:
    return wide_groups(rounds, now * len(rounds.seen) / max(rounds.state.count, 1), now)


@inlined
def _coherence(late: LateRecorder) -> float:
    own = 0.0
    for i in range(len(late.sums)):
        own += late.sums[i, 1] / PROBES - (late.sums[i, 0] / PROBES) ** 2
    own /= len(late.sums)
    shared = late.state.squares / PROBES - (late.state.sum / PROBES) ** 2
    return math.sqrt(min(max(shared / own, 0.0), 1.0)) if own > 1e-13 else math.nan


@inlined
def measure_trains(trains: Trains, out: Any) -> float:
    """Returns the mean late interval, or NaN."""
    N = len(trains.late)
    firings = active = regular = cv = intervals = duration = 0.0
    for i in range(N):
        train = trains.late[i]
        firings, active, n = firings + train.count, active + (train.count > 0), train.count - 1
        if n >= 1:
            intervals, duration = intervals + n, duration + n * train.first_interval + train.sum
        mean = train.first_interval + train.sum / n
        if n >= 2 and mean > 0:
            cv += math.sqrt(max(train.squares - train.sum**2 / n, 0.0) / (n - 1)) / mean
            regular += 1
    window = trains.t_max - trains.late_start
    out.rate = firings / N / window if firings else 0.0
    out.tapered_rate = trains.state.tapered / N / window if firings else 0.0
    out.silent, out.cv = 1 - active / N, cv / regular
    out.periods, out.reached = firings / active / LATE_SHARE, (N - trains.state.unreached) / N
    return duration / intervals


@inlined
def _measure_rounds(late: LateRecorder) -> None:
    """For a run that ends in step. In a short one, the last round stands for the late ones."""
    state, out = late.rounds.state, late.out
    out.fate = AS_ONE if state.as_one >= ROUNDS_NEEDED else IN_STEP
    out.groups, out.t_in_step = 1, state.since
    if out.fate == IN_STEP and state.late_width:
        out.narrowed = state.width / state.late_width
    rounds = state.late_rounds
    out.span = state.late_spans / rounds if rounds else state.width * state.period
    out.frequency = (
        (rounds - 1) / (state.late_last - state.late_first) if rounds > 1 else 1 / state.period
    )


@compiled
def conclude(late: LateRecorder, clusters: int) -> None:
    """For a run that reached its end. Its outcomes come filled with NaN."""
    rounds, N, out = late.rounds, len(late.sums), late.out
    period = measure_trains(late.trains, out)
    period = period if period > 0 else late.t_max * N / rounds.state.count
    out.coherence, out.merged = _coherence(late), late.state.clusters - clusters
    if out.silent == 1:
        out.fate = SILENT
    elif N == 1:  # alone, it is neither in step nor out of it
        out.fate, out.coherence = SCATTERED, math.nan
    elif ends_in_step(rounds, late.t_max):
        _measure_rounds(late)
    else:
        groups = lasting_groups(rounds, period, late.t_max)
        least = max(MIN_COHERENCE, MIN_COHERENCE_OVER_CHANCE / math.sqrt(N))
        out.fate = IN_CLUSTERS if groups else PARTIAL if out.coherence >= least else SCATTERED
        out.groups = groups if groups else math.nan
        # Members that meet within a group are no merging of groups.
        if groups and late.state.groups:
            out.merged = late.state.groups - groups
        elif 0 < groups < clusters:
            out.merged = 0


def new_late_recorder(
    N: int, window: float, t_max: float, outcomes: np.ndarray, wanted: bool
) -> LateRecorder:
    size = N if wanted else 0
    state = scalars(
        **dict.fromkeys(("probes", "clusters", "groups"), "i8"),
        **dict.fromkeys(("next_probe", "first_mean", "sum", "squares"), "f8"),
    )
    trains = new_trains(size, t_max)
    rounds = new_rounds(size, window, trains.late_start)
    stream = np.zeros(4, uint64)
    return LateRecorder(
        rounds, trains, np.empty((size, 2)), stream, t_max, by_name(outcomes), state
    )
