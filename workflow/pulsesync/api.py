"""The Python functions for notebooks. docs/interface.md has examples."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from pulsesync import estimates, limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.frames import read_frame
from pulsesync.observables import MOMENT_ORDERS, OBSERVABLES, SMALL_SIZES
from pulsesync.point import Point
from pulsesync.theory.names import MAIN_THEORY, THEORY_LABELS

Times = float | Iterable[float]
Seeds = int | Iterable[int]


def _plain(raw: object) -> object:
    """Arrays, Series and ranges as lists, and NumPy scalars as numbers."""
    if isinstance(raw, np.ndarray):
        return raw.tolist()
    return list(raw) if isinstance(raw, Iterable) and not isinstance(raw, str) else raw


def _times(raw: Times) -> tuple[np.ndarray, np.ndarray]:
    """The distinct times in order, and where each of the given times is among them."""
    plain = _plain(raw)
    given = plain if isinstance(plain, list) else [plain]
    if not 0 < len(given) <= limits.MAX_TIMES:
        raise PulsesyncError(f"times: got {len(given)}. Give from 1 to {limits.MAX_TIMES} times.")
    return np.unique([values.named("times", values.time, t) for t in given], return_inverse=True)


def _seeds(raw: Seeds) -> range | list[int]:
    several = _plain(raw)
    if not isinstance(several, list):
        return range(values.named("seeds", values.seed_count, several))
    if not several:
        raise PulsesyncError("seeds: the list is empty. Give a count, or at least one seed.")
    return [values.named("seeds", values.seed, seed) for seed in several]


def _run(
    point: Point, seeds: range | list[int], times: np.ndarray, progress: bool
) -> tuple[np.ndarray, np.ndarray]:
    from tqdm.auto import tqdm

    from pulsesync.models.runner import run_seeds

    estimates.check_point_fits(point)
    estimates.check_memory(
        f"seeds: {len(seeds)} at {len(times)} times",
        3 * 8 * (len(OBSERVABLES) + 2) * len(seeds) * len(times) / 1e6,
        "Ask for fewer, or use the workflow, which streams.",
    )
    estimates.check_duration(
        f"N: {point.N} for {len(seeds)} seeds",
        len(seeds) * estimates.run_seconds(point, times[-1], len(times)),
    )
    layout = "{l_bar}{bar}| {n:.1f}/{total} runs [{elapsed}<{remaining}]"
    with tqdm(total=len(seeds), disable=not progress, bar_format=layout) as bar:
        runs = run_seeds(point, seeds, times, on_progress=lambda done: bar.update(done - bar.n))
        bar.update(len(seeds) - bar.n)
    return runs.observables, runs.t_sync


def simulate(
    model: str,
    N: float,
    times: Times,
    k: float = 1.0,
    leak: float = 0.0,
    seeds: Seeds = 1,
    *,
    progress: bool = False,
) -> pd.DataFrame:
    """Exact runs: one row per seed and time, with c, c1...c5, M2, M3, M4 and largest.

    ``seeds`` is a count n, for seeds 0 to n - 1, or the seeds themselves. The numbers are those
    that the workflow stores. ``progress`` shows a progress bar.
    """
    point, chosen = values.point(model, N, k, leak), _seeds(seeds)
    distinct, order = _times(times)
    observables, _ = _run(point, chosen, distinct, progress)
    frame = pd.DataFrame(observables[:, order].reshape(-1, len(OBSERVABLES)), columns=OBSERVABLES)
    frame.insert(0, "t", np.tile(distinct[order], len(chosen)))
    frame.insert(0, "seed", np.repeat(np.array(chosen), len(order)))
    return frame


def sync_times(
    model: str,
    N: float,
    t_max: float,
    k: float = 1.0,
    leak: float = 0.0,
    seeds: Seeds = 1,
    *,
    progress: bool = False,
) -> pd.DataFrame:
    """For each seed, the exact time ``t_sync`` at which one cluster remains.

    It is NaN for a run that has not synchronised by ``t_max``. Such a run is censored: a mean
    that leaves it out is too low.
    """
    point, chosen = values.point(model, N, k, leak), _seeds(seeds)
    cap = np.array([values.named("t_max", values.time, t_max)])
    return pd.DataFrame({"seed": np.array(chosen), "t_sync": _run(point, chosen, cap, progress)[1]})


def predict(
    model: str,
    times: Times,
    k: float = 1.0,
    leak: float = 0.0,
    *,
    theory: str = MAIN_THEORY,
    max_size: int = SMALL_SIZES,
    max_order: int = 4,
) -> pd.DataFrame:
    """The theory for N -> infinity: one row per time, with c, c1...c5, M2, M3 and M4.

    ``theory`` is "mean_field" (with M4 corrected), "printed_m4" or "exact_limit". Raise
    ``max_size`` for more c_i, and ``max_order`` for more M_n. A value is NaN where the theory
    says nothing, and inf where it is beyond the range of floats.
    """
    from pulsesync.theory import catalogue
    from pulsesync.theory.curves import Question

    point = values.point(model, 2, k, leak)
    distinct, order = _times(times)
    name = values.named("theory", lambda raw: values.choice(raw, THEORY_LABELS, "theory"), theory)
    sizes = values.named(
        "max_size", lambda raw: values.whole(raw, SMALL_SIZES, limits.MAX_THEORY_SIZE), max_size
    )
    orders = values.named(
        "max_order",
        lambda raw: values.whole(raw, max(MOMENT_ORDERS.values()), limits.MAX_MOMENT_ORDER),
        max_order,
    )
    question = Question(distinct, point.k, point.leak, sizes, orders)
    curves = catalogue.solve(point.model, name, question).at(order)
    return pd.DataFrame({"t": distinct[order], **catalogue.columns(curves)})


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Open a result file or folder, written by this or any earlier version.

    Unlike ``pandas.read_parquet`` it verifies checksums, and refuses a newer format.
    """
    return read_frame(Path(path))
