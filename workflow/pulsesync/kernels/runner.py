"""Run a model's kernel for many seeds, with progress reports and a prompt stop on Ctrl-C.

A model's ``kernel`` names a function of a point and a recorder. It prepares what all runs of the
point share, and returns a function from a seed to that run's time to synchrony.
"""

import importlib
import threading
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from pulsesync.kernels.recorder import (
    CENSUS_ROWS,
    FIRINGS,
    LARGE,
    RAN_AWAY,
    STATUS,
    STOP,
    TIME_REACHED,
    Recorder,
)
from pulsesync.models.model import Model, Point
from pulsesync.run_outcomes import AS_ONE, CODED, IN_CLUSTERS, LATE_SHARE, RUN_OUTCOMES, SCATTERED
from pulsesync.storage.blocks import Runs

POLL_SECONDS, SECONDS_TO_STOP = 0.2, 2


def _merge_repeats(run: int, census: np.ndarray, N: int) -> np.ndarray:
    keys, entry = np.unique(census[:, 0] * (N + 1) + census[:, 1], return_inverse=True)
    counts = np.bincount(entry, weights=census[:, 2]).astype(np.int64)
    return np.column_stack([np.full(len(keys), run), *np.divmod(keys, N + 1), counts])


def kernel_of(model: Model) -> Any:
    module, _, name = model.kernel.partition(":")
    return getattr(importlib.import_module(module), name)


def new_recorder(point: Point, times: np.ndarray, census_times: Sequence[float] = ()) -> Recorder:
    cuts = point.model.cuts
    return Recorder(
        times=np.array(times, dtype=np.float64),
        wants_census=np.isin(times, census_times),
        cuts=cuts(point, np.asarray(times)) if cuts else np.empty(0, np.int64),
        observables=np.empty((len(times), len(point.model.observables))),
        census=np.empty((len(census_times) * (LARGE + point.N // LARGE), 3), np.int64),
        outcomes=np.full(len(RUN_OUTCOMES) + len(point.model.by_population), np.nan),
        status=np.zeros(len(STATUS)),
    )


def watch(
    tasks: Sequence[Callable[[], object]],
    recorders: Sequence[Recorder],
    on_poll: Callable[[], object] = lambda: None,
) -> None:
    """Run each task in a thread. Python handles signals only in the main one, so that waits.

    A thread that is caught in an endless loop of the user's cannot be stopped, and is left behind.
    """
    ended: SimpleQueue[BaseException | None] = SimpleQueue()

    def attempt(task: Callable[[], object]) -> None:
        try:
            task()
            ended.put(None)
        except BaseException as error:
            ended.put(error)

    threads = [threading.Thread(target=attempt, args=[task], daemon=True) for task in tasks]
    running = len(threads)
    try:
        for thread in threads:
            thread.start()
        while running:
            try:
                error = ended.get(timeout=POLL_SECONDS)
            except Empty:
                on_poll()
                continue
            if error:
                raise error
            running -= 1
    finally:
        for recorder in recorders:
            recorder.status[STOP] = 1
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(SECONDS_TO_STOP / len(threads))


def _from_counts(point: Point, runs: Runs, times: np.ndarray, late: int) -> np.ndarray:
    """The outcomes of a model whose clusters never part. ``late`` is a sample."""
    before, last = (np.round(runs.observables[:, at, 0] * point.N) for at in (late, -1))
    as_one, period = last == 1, point.model.free_period(point)
    cases, names = [as_one, last <= point.N / 2, last > 0], (AS_ONE, IN_CLUSTERS, SCATTERED)
    known = {
        **{key: np.select(cases, list(map(codes.index, names))) for key, codes in CODED.items()},
        "groups": np.where(cases[0] | cases[1], last, np.nan),
        "t_in_step": runs.t_sync,
        "periods": np.full(len(last), times[-1] / period),
        "merged": before - last,
        "locked_groups": last,
        "order": np.where(before == 1, 1, np.nan),
        "frequency": np.where(as_one, 1 / period, np.nan),
        "ratio": np.where(as_one, 1, np.nan),
        "lag": np.where(as_one & (point.N == 2), 0, np.nan),
        "span": np.where(as_one, 0, np.nan),
        "reached": np.where(as_one, 1, np.nan),
    }
    return np.column_stack([known.get(name, np.full(len(last), np.nan)) for name in RUN_OUTCOMES])


def run_with_outcomes(point: Point, seeds: Sequence[int], times: np.ndarray, *others: Any) -> Runs:
    """As ``run_seeds``, and with what became of each run."""
    if point.model.lists_firings:
        return run_seeds(point, seeds, times, *others, outcomes=True)
    late_start = (1 - LATE_SHARE) * times[-1]
    more = np.union1d(times, [late_start])
    runs, asked = run_seeds(point, seeds, more, *others), np.searchsorted(more, times)
    runs.census[:, 1] = np.searchsorted(asked, runs.census[:, 1])
    outcomes = _from_counts(point, runs, times, int(np.searchsorted(more, late_start)))
    return runs._replace(observables=runs.observables[:, asked], outcomes=outcomes)


def run_seeds(
    point: Point,
    seeds: Sequence[int],
    times: np.ndarray,
    census_times: Sequence[float] = (),
    on_progress: Callable[[float], object] | None = None,
    workers: int = 1,
    **options: Any,
) -> Runs:
    """Simulate to the last of the ascending ``times``. Progress is counted in runs."""
    prepare, count = kernel_of(point.model), len(seeds)
    recorders = [new_recorder(point, times, census_times) for _ in range(min(workers, count))]
    observables = np.empty((count, *recorders[0].observables.shape))
    t_sync, statuses = np.empty(count), np.zeros((count, len(STATUS)))
    outcomes = np.empty((count, len(recorders[0].outcomes) if options.get("outcomes") else 0))
    census: dict[int, np.ndarray] = {-1: np.empty((0, 4), np.int64)}
    waiting = iter(range(count))  # shared: taking the next item is atomic
    finished = [0] * len(recorders)

    def work(worker: int) -> Callable[[], None]:
        recorder = recorders[worker]
        simulate, status = prepare(point, recorder, **options), recorder.status

        def run_all() -> None:
            for index in waiting:
                t_sync[index] = simulate(seeds[index])
                if status[STOP]:
                    return
                observables[index], statuses[index] = recorder.observables, status
                if outcomes.size:
                    outcomes[index] = recorder.outcomes
                if census_times:
                    rows = recorder.census[: int(status[CENSUS_ROWS])]
                    census[index] = _merge_repeats(index, rows, point.N)
                status[STOP + 1 :] = 0
                finished[worker] += 1

        return run_all

    def report() -> None:
        if on_progress and times[-1] > 0:
            parts = (min(own.status[TIME_REACHED] / times[-1], 1.0) for own in recorders)
            on_progress(sum(finished) + sum(parts))

    watch([work(worker) for worker in range(len(recorders))], recorders, report)
    return Runs(
        seeds=np.array(seeds, np.int64),
        observables=observables,
        t_sync=t_sync,
        runaway=statuses[:, RAN_AWAY] > 0,
        firings=statuses[:, FIRINGS].astype(np.int64),
        outcomes=outcomes,
        census=np.concatenate([census[index] for index in sorted(census)]),
    )
