"""One run of a study, with all that its page shows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pulsesync.kernels.common import wiring
from pulsesync.kernels.listing import Lister
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import groups_of

SAMPLES, ORDER_SAMPLES, MAX_PHASES = 1500, 1200, 2000
CLOSE_UP_INTERVALS, TRACES = 8, 3


class SingleRun(NamedTuple):
    """Its time starts at 0 with the first of these stages, and goes on from stage to stage."""

    stages: Sequence[Point]
    seed: int
    edges: np.ndarray  # the start of each stage, and the end of the last
    outcomes: list[np.ndarray]  # each stage's row of RUN_OUTCOMES
    t: np.ndarray
    who: np.ndarray
    interval: float  # typical, between an oscillator's firings
    close_up: tuple[float, float]
    times: np.ndarray  # of the traces, in the close-up
    traces: dict[int, dict[str, np.ndarray]]  # by oscillator and variable
    positions: np.ndarray  # oscillator x (x, y); empty if it has none


class _Lister(Lister):
    def outcomes(self) -> np.ndarray:
        """Of the run that was last listed."""
        return self._recorder.outcomes


def _trains(t: np.ndarray, who: np.ndarray, N: int) -> list[np.ndarray]:
    """Of up to MAX_PHASES evenly spaced oscillators."""
    kept = who % -(-N // MAX_PHASES) == 0
    order = np.argsort(who[kept], kind="stable")
    return np.split(t[kept][order], np.flatnonzero(np.diff(who[kept][order])) + 1)


def order_parameter(run: SingleRun, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """Times, and Kuramoto's order of the phases that rise evenly from each firing to the next."""
    times = np.linspace(start, end, ORDER_SAMPLES)
    total, count = np.zeros(len(times), complex), np.zeros(len(times))
    for train in (train for train in _trains(run.t, run.who, run.stages[0].N) if len(train) > 1):
        phases = np.interp(times, train, np.arange(len(train)), left=np.nan, right=np.nan)
        total += np.nan_to_num(np.exp(2j * np.pi * phases))
        count += ~np.isnan(phases)
    # Near either end only a few have a phase, and those few are bunched.
    return times, np.abs(total) / np.where(count >= max(0.9 * count.max(), 2), count, np.nan)


def _positions(point: Point, seed: int) -> np.ndarray:
    places, layout = np.arange(point.N), point.model.layout(point)
    if layout == "square":
        return np.column_stack(np.divmod(places, math.isqrt(point.N))[::-1]) * [1.0, -1.0]
    if layout:
        return np.column_stack([np.sin(angles := 2 * np.pi * places / point.N), np.cos(angles)])
    network = wiring.network_of(point, seed)
    return network.positions() if network else np.empty((0, 2))


def _traces(
    stages: Sequence[Point], seed: int, edges: np.ndarray, times: np.ndarray
) -> dict[int, dict[str, np.ndarray]]:
    """Engines may order a stage's oscillators as they like, so a few need not stay the same few."""
    N, names = stages[0].N, stages[0].model.variables
    is_small = N * len(times) * len(names) <= 2e7
    found: dict[int, dict[str, np.ndarray]] = {}
    for stage, start, end in zip(stages, edges, edges[1:], strict=False):
        if (inside := (times >= start) & (times <= end)).any():
            run = Lister(stage, times[inside] - start).snapshots(seed, None if is_small else TRACES)
            columns = [*range(0, len(run.watched), -(-len(run.watched) // TRACES))]
            if len(groups := groups_of(stage)) > 1 and is_small:
                columns = [group.span.start for group in groups[:: -(-len(groups) // TRACES)]]
            for column in columns:
                blank = {name: np.full(len(times), np.nan) for name in names}
                for name, trace in found.setdefault(int(run.watched[column]), blank).items():
                    trace[inside] = run.variables[name][:, column]
    return found


def single_run(
    stages: Sequence[Point], seed: int, close_up: tuple[float | None, float | None]
) -> SingleRun:
    edges = np.cumsum([0.0, *(stage.t_max or 0 for stage in stages)])
    outcomes, firings = [], []
    for stage, start in zip(stages, edges, strict=False):
        lister = _Lister(stage, np.array([stage.t_max]), outcomes=True)
        history = lister.history(seed)
        outcomes.append(lister.outcomes())
        firings.append((start + history.t, history.oscillator))
    t, who = map(np.concatenate, zip(*firings, strict=True))
    gaps = np.concatenate([np.diff(train) for train in _trains(t, who, stages[0].N)])
    interval = float(np.mean(gaps)) if gaps.any() else edges[-1] / CLOSE_UP_INTERVALS

    start, end = close_up
    length = CLOSE_UP_INTERVALS * interval
    if end is None:
        last = t[-1] + interval / 2 if len(t) else edges[-1]  # activity may have died out
        end = min(last if start is None else start + length, edges[-1])
    start = max(end - length, 0.0) if start is None else start
    # Just before the traced oscillators fire, as even samples would cut a sharp spike short.
    peaks = t[who % -(-stages[0].N // TRACES) == 0] - 1e-9
    peaks = peaks[(peaks > start) & (peaks < end)][:SAMPLES]
    times = np.union1d(np.linspace(start, end, SAMPLES), peaks)
    traces, positions = _traces(stages, seed, edges, times), _positions(stages[0], seed)
    return SingleRun(
        stages, seed, edges, outcomes, t, who, interval, (start, end), times, traces, positions
    )
