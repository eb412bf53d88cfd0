"""Run a model's kernel for many seeds, with progress reports and a prompt stop on Ctrl-C."""

import importlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from pulsesync.models.kernel_cache import load_kernel
from pulsesync.models.recorder import CENSUS_ROWS, FIRINGS, LARGE, STOP, TIME_REACHED, Recorder
from pulsesync.models.registry import MODELS
from pulsesync.models.streams import seed_words
from pulsesync.observables import OBSERVABLES
from pulsesync.point import Point

POLL_SECONDS = 0.2


class Runs(NamedTuple):
    observables: np.ndarray  # run x time x observable
    t_sync: np.ndarray  # NaN if not synchronised by the last time
    firings: np.ndarray
    census: list[np.ndarray]  # per run, sorted rows of (time index, size, count)


def _merge_repeats(census: np.ndarray, N: int) -> np.ndarray:
    keys, entry = np.unique(census[:, 0] * (N + 1) + census[:, 1], return_inverse=True)
    counts = np.bincount(entry, weights=census[:, 2]).astype(np.int64)
    return np.column_stack([*np.divmod(keys, N + 1), counts])


def run_seeds(
    point: Point,
    seeds: Sequence[int],
    times: np.ndarray,
    census_times: Sequence[float] = (),
    on_progress: Callable[[float], object] | None = None,
) -> Runs:
    """Simulate to the last of the ascending ``times``. Progress is counted in runs."""
    model = MODELS[point.model]
    work = getattr(importlib.import_module(model.module), model.workspace)(point)
    recorder = Recorder(
        times=np.array(times, dtype=np.float64),
        wants_census=np.isin(times, census_times),
        observables=np.empty((len(times), len(OBSERVABLES))),
        census=np.empty((len(census_times) * (LARGE + point.N // LARGE), 3), np.int64),
        status=np.zeros(4),
    )
    parameters = point.N, point.k, point.leak
    kernel = load_kernel(model.module, (*parameters, seed_words(point, 0), work, recorder))
    runs = Runs(
        observables=np.empty((len(seeds), *recorder.observables.shape)),
        t_sync=np.empty(len(seeds)),
        firings=np.empty(len(seeds), np.int64),
        census=[],
    )
    status = recorder.status
    finished = 0

    def run_all() -> None:
        nonlocal finished
        for index, seed in enumerate(seeds):
            runs.t_sync[index] = kernel(*parameters, seed_words(point, seed), work, recorder)
            if status[STOP]:
                return
            runs.observables[index] = recorder.observables
            runs.firings[index] = status[FIRINGS]
            if census_times:
                census = recorder.census[: int(status[CENSUS_ROWS])]
                runs.census.append(_merge_repeats(census, point.N))
            status[STOP + 1 :] = 0
            finished += 1

    # Python handles signals only in the main thread, between instructions, so that thread waits.
    with ThreadPoolExecutor(max_workers=1) as worker:
        try:
            job = worker.submit(run_all)
            while wait([job], timeout=POLL_SECONDS).not_done:
                if on_progress and times[-1] > 0:
                    on_progress(finished + min(status[TIME_REACHED] / times[-1], 1.0))
        finally:
            status[STOP] = 1
    job.result()
    return runs
