"""Run a model's kernel for many seeds, with progress reports and a prompt stop on Ctrl-C.

A model's ``kernel`` names a function of a point and a recorder. It prepares what all runs of the
point share, and returns a function from a seed to that run's time to synchrony.
"""

import importlib
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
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
from pulsesync.models.point import Point
from pulsesync.storage.blocks import Runs

POLL_SECONDS = 0.2


def _merge_repeats(run: int, census: np.ndarray, N: int) -> np.ndarray:
    keys, entry = np.unique(census[:, 0] * (N + 1) + census[:, 1], return_inverse=True)
    counts = np.bincount(entry, weights=census[:, 2]).astype(np.int64)
    return np.column_stack([np.full(len(keys), run), *np.divmod(keys, N + 1), counts])


def new_recorder(point: Point, times: np.ndarray, census_times: Sequence[float] = ()) -> Recorder:
    cuts = point.model.cuts
    return Recorder(
        times=np.array(times, dtype=np.float64),
        wants_census=np.isin(times, census_times),
        cuts=cuts(point, np.asarray(times)) if cuts else np.empty(0, np.int64),
        observables=np.empty((len(times), len(point.model.observables))),
        census=np.empty((len(census_times) * (LARGE + point.N // LARGE), 3), np.int64),
        status=np.zeros(len(STATUS)),
    )


def watch(
    tasks: Sequence[Callable[[], object]],
    recorders: Sequence[Recorder],
    on_poll: Callable[[], object] = lambda: None,
) -> None:
    """Run each task in a thread. Python handles signals only in the main one, so that waits."""
    with ThreadPoolExecutor(len(tasks)) as pool:
        try:
            jobs = [pool.submit(task) for task in tasks]
            while True:
                done, running = wait(jobs, POLL_SECONDS, FIRST_EXCEPTION)
                for job in done:
                    job.result()
                if not running:
                    return
                on_poll()
        finally:
            for recorder in recorders:
                recorder.status[STOP] = 1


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
    module, _, name = point.model.kernel.partition(":")
    prepare = getattr(importlib.import_module(module), name)
    count = len(seeds)
    recorders = [new_recorder(point, times, census_times) for _ in range(min(workers, count))]
    observables = np.empty((count, *recorders[0].observables.shape))
    t_sync, statuses = np.empty(count), np.zeros((count, len(STATUS)))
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
        census=np.concatenate([census[index] for index in sorted(census)]),
    )
