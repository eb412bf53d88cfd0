"""The rate, regularity and coherence of a run's last quarter, and from all of it, its fate."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import compiled, inlined, rarely, scalars, with_methods
from pulsesync.compiler.streams import keep_stream, load_stream, uniform
from pulsesync.fates import FATES, LATE_SHARE, RUN_OUTCOMES
from pulsesync.kernels.charging import clock_of
from pulsesync.kernels.general.late.rounds import (
    ROUNDS_NEEDED,
    Rounds,
    ends_in_step,
    lasting_groups,
    new_rounds,
    wide_groups,
)

PROBES = 100
MIN_COHERENCE, MIN_COHERENCE_OVER_CHANCE = 0.3, 3.0
RAN_AWAY, SILENT, AS_ONE, IN_STEP, IN_CLUSTERS, PARTIAL, SCATTERED = range(len(FATES))
(
    FATE,
    GROUPS,
    T_IN_STEP,
    RATE,
    CV,
    SILENT_SHARE,
    COHERENCE,
    PERIODS,
    ROUND_WIDTH,
    NARROWED,
    MERGED,
    SYNC_WIDTH,
    LEADERS,
) = range(len(RUN_OUTCOMES))
# Intervals are summed as differences from the first, so that a small variance does not cancel.
TRAIN = np.dtype(
    [("count", "f8"), ("last", "f8"), ("first_interval", "f8"), ("sum", "f8"), ("squares", "f8")]
)


@with_methods
class Late(NamedTuple):
    """Its arrays are empty if nothing is to be measured."""

    rounds: Rounds
    trains: np.ndarray  # by oscillator: its late firings
    sums: np.ndarray  # by oscillator: of its voltage and of the square, over the probes
    stream: np.ndarray
    t_max: float
    state: Any

    def is_on(self) -> bool:
        return len(self.trains) > 0

    def restart(self) -> None:
        state = self.state
        state.probes, state.sum, state.squares = 0, 0.0, 0.0
        self.rounds.restart()
        for i in range(len(self.trains)):
            self.trains[i].count = self.trains[i].sum = self.trains[i].squares = 0.0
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
        for at in range(len(fired) if t > self.rounds.late_start else 0):
            train = self.trains[uint64(fired[at])]
            if train.count == 1:
                train.first_interval = t - train.last
            elif train.count:
                change = t - train.last - train.first_interval
                train.sum += change
                train.squares += change * change
            train.count, train.last = train.count + 1, t


@compiled
def _groups_so_far(rounds: Rounds, now: float) -> int:
    return wide_groups(rounds, now * len(rounds.seen) / max(rounds.state.count, 1), now)


@inlined
def probe(
    late: Late, schedule: Any, held: np.ndarray, clusters: int, leak: float, t: float
) -> None:
    """Look at every voltage. ``held`` has those of the refractory."""
    s, state, sums = clock_of(t, leak), late.state, late.sums
    shrink, total = 1 / (1 + leak * s), 0.0
    for i in range(len(sums)):
        distance = schedule.distance(i, s)
        x = held[i] if rarely(distance == math.inf) else max(1 - distance * shrink, -1.0)
        total += x
        sums[i, 0] += x
        sums[i, 1] += x * x
    mean = total / len(sums)
    if state.probes == 0:
        state.clusters, state.first_mean = clusters, mean
        state.groups = _groups_so_far(late.rounds, state.next_probe) if clusters > 1 else 0
    state.sum += mean - state.first_mean
    state.squares += (mean - state.first_mean) ** 2
    state.probes += 1
    late.plan_probe()


@inlined
def _coherence(late: Late) -> float:
    own = 0.0
    for i in range(len(late.sums)):
        own += late.sums[i, 1] / PROBES - (late.sums[i, 0] / PROBES) ** 2
    own /= len(late.sums)
    shared = late.state.squares / PROBES - (late.state.sum / PROBES) ** 2
    return math.sqrt(min(max(shared / own, 0.0), 1.0)) if own > 1e-13 else math.nan


@inlined
def _measure_trains(late: Late, out: np.ndarray) -> float:
    """Returns the mean late interval, or NaN."""
    firings = active = regular = cv = intervals = duration = 0.0
    for i in range(len(late.trains)):
        train = late.trains[i]
        firings, active, n = firings + train.count, active + (train.count > 0), train.count - 1
        if n >= 1:
            intervals, duration = intervals + n, duration + n * train.first_interval + train.sum
        mean = train.first_interval + train.sum / n
        if n >= 2 and mean > 0:
            cv += math.sqrt(max(train.squares - train.sum**2 / n, 0.0) / (n - 1)) / mean
            regular += 1
    N = len(late.trains)
    out[RATE] = firings / N / (late.t_max - late.rounds.late_start) if firings else 0.0
    out[SILENT_SHARE], out[CV], out[PERIODS] = (
        1 - active / N,
        cv / regular,
        firings / active / LATE_SHARE,
    )
    return duration / intervals


@compiled
def conclude(late: Late, clusters: int, out: np.ndarray) -> None:
    """For a run that reached its end. ``out`` comes filled with NaN."""
    rounds, N = late.rounds, len(late.trains)
    period = _measure_trains(late, out)
    period = period if period > 0 else late.t_max * N / rounds.state.count
    out[COHERENCE], out[MERGED] = _coherence(late), late.state.clusters - clusters
    if out[SILENT_SHARE] == 1:
        out[FATE] = SILENT
    elif ends_in_step(rounds, late.t_max):
        state = rounds.state
        out[FATE] = AS_ONE if state.as_one >= ROUNDS_NEEDED else IN_STEP
        out[GROUPS], out[T_IN_STEP], out[ROUND_WIDTH] = 1, state.since, state.width
        out[NARROWED] = (
            state.width / state.late_width
            if out[FATE] == IN_STEP and state.late_width
            else math.nan
        )
    else:
        groups = lasting_groups(rounds, period, late.t_max)
        least = max(MIN_COHERENCE, MIN_COHERENCE_OVER_CHANCE / math.sqrt(N))
        out[FATE] = IN_CLUSTERS if groups else PARTIAL if out[COHERENCE] >= least else SCATTERED
        out[GROUPS] = groups if groups else math.nan
        # Members that meet within a group are no merging of groups.
        if groups and late.state.groups:
            out[MERGED] = late.state.groups - groups
        elif 0 < groups < clusters:
            out[MERGED] = 0


def new_late(N: int, window: float, t_max: float, wanted: bool) -> Late:
    size = N * wanted
    state = scalars(
        probes="i8",
        clusters="i8",
        groups="i8",
        next_probe="f8",
        first_mean="f8",
        sum="f8",
        squares="f8",
    )
    rounds = new_rounds(size, window, (1 - LATE_SHARE) * t_max)
    return Late(
        rounds, np.empty(size, TRAIN), np.empty((size, 2)), np.zeros(4, uint64), t_max, state
    )
