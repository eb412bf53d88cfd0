"""The Python functions for notebooks. docs/interface.md has examples."""

import contextlib
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models import catalogue, paper, returned, stateful, steady, twins
from pulsesync.models.files import Files, is_function
from pulsesync.models.model import Model, Point
from pulsesync.models.observables import MOMENT_ORDERS, SMALL_SIZES
from pulsesync.models.populations.parts import POPULATIONS, population_column
from pulsesync.networks.options import parse_options
from pulsesync.pipeline.planning import estimates
from pulsesync.run_outcomes import CODED, outcome_columns, unclashing
from pulsesync.storage.blocks import Runs
from pulsesync.storage.frames import read_frame
from pulsesync.storage.tables import COMPARED
from pulsesync.theory.names import MAIN_THEORY, THEORY_LABELS
from pulsesync.theory.users import users_predictions
from pulsesync.user_code.roles import MEASURE, THEORY
from pulsesync.user_code.trials import Tried

if TYPE_CHECKING:
    from pulsesync.kernels.listing import History

Times = float | Iterable[float]
Seeds = int | Iterable[int]
AnyModel = str | os.PathLike[str] | Callable[..., Any] | ModuleType
LARGE_N = 40_000  # for checking parameters where N does not matter; a square, as a lattice needs
NOT_GENERAL = "it is for peskin and for models of your own"


class _Default(float):
    """Tells a value that was left out from the same value typed."""


_K, _LEAK = _Default(paper.COUPLING.default), _Default(paper.LEAK.default)


def _plain(key: str, raw: object) -> object:
    """Arrays, Series and ranges as lists, and NumPy scalars as numbers."""
    if hasattr(raw, "shape"):
        array = np.asarray(raw)
        if sum(length != 1 for length in array.shape) > 1:
            raise PulsesyncError(f"{key}: this is a table of shape {array.shape}. Give one column.")
        return array.ravel().tolist() if array.ndim else array.item()
    return list(raw) if isinstance(raw, Iterable) and not isinstance(raw, str) else raw


def _times(raw: Times) -> tuple[np.ndarray, np.ndarray]:
    """The distinct times in order, and where each of the given times is among them."""
    plain = _plain("times", raw)
    given = plain if isinstance(plain, list) else [plain]
    if not 0 < len(given) <= limits.MAX_TIMES:
        raise PulsesyncError(f"times: got {len(given)}. Give from 1 to {limits.MAX_TIMES} times.")
    return np.unique([values.named("times", values.time, t) for t in given], return_inverse=True)


def _seeds(raw: Seeds) -> range | list[int]:
    several = _plain("seeds", raw)
    if not isinstance(several, list):
        return range(values.named("seeds", values.seed_count, several))
    if not several:
        raise PulsesyncError("seeds: the list is empty. Give a count, or at least one seed.")
    return [values.named("seeds", values.seed, seed) for seed in several]


def _model(
    raw: AnyModel, k: float, leak: float, others: dict[str, Any], files: Files
) -> tuple[Model, dict[str, Any]]:
    """The model and its parameters. A model without leak accepts only the default for it."""
    model = values.named("model", partial(catalogue.model_of, files=files), raw)
    if paper.LEAK.name not in catalogue.parameters_of([model]) and np.array_equal(leak, 0):
        leak = _LEAK
    both = {paper.COUPLING.name: k, paper.LEAK.name: leak}
    return model, {key: v for key, v in both.items() if not isinstance(v, _Default)} | others


def _point(
    raw: AnyModel,
    N: float | None,
    t_max: float,
    k: float,
    leak: float,
    others: dict[str, Any],
    takes: str = "",
) -> Point:
    """``takes`` names the measure or the theory, if this function has a use for one."""
    files = Files()
    files.t_max = float(t_max)
    point = catalogue.make_point(*_model(raw, k, leak, others, files), N, files)
    _refuse_unused_functions(point.model, takes)
    return point


def _refuse_unused_functions(model: Model, takes: str) -> None:
    for function, user in ((model.measure, "outcomes"), (model.theory, "predict")):
        if function and function.role != takes:
            raise PulsesyncError(
                f"{function.role}: {function.label} would do nothing here. "
                f"Give it to pulsesync.{user}."
            )


def _warn_of_the_start(point: Point) -> None:
    """That nothing will fire, or that many will at once."""
    reason = point.model.why_silent(point)
    if point.model.state:
        from pulsesync.kernels.state.simulator import trial_of

        point.model.tried[point.stream_name] = trial_of(point)._asdict()  # also gives its cost
        reason = stateful.start_note(point)
    if reason:
        warnings.warn(reason, stacklevel=4)


@contextlib.contextmanager
def _progress_bar(total: int) -> Iterator[Callable[[float], object]]:
    from tqdm.auto import tqdm

    # tqdm's own lock would fix multiprocessing's start method.
    kind = type("Bar", (tqdm,), {"_lock": threading.RLock()})
    with kind(
        total=total, bar_format="{l_bar}{bar}| {n:.1f}/{total} runs [{elapsed}<{remaining}]"
    ) as bar:
        yield lambda done: bar.update(done - bar.n)
        bar.update(total - bar.n)


def _check_fits(point: Point, n_seeds: int, times: np.ndarray, workers: int = 1) -> None:
    estimates.check_point_fits(point, copies=workers)
    estimates.check_memory(
        f"seeds: {n_seeds} at {len(times)} times",
        3 * 8 * (len(point.model.observables) + 2) * n_seeds * len(times) / 1e6,
        "Ask for fewer, or use the workflow, which streams.",
    )
    seconds = n_seeds * point.model.cost(point, times[-1], len(times)).seconds / workers
    estimates.check_duration(f"N: {point.N} for {n_seeds} seeds", seconds)


def _run(
    point: Point,
    seeds: Seeds,
    times: np.ndarray,
    progress: bool,
    workers: int,
    outcomes: bool = False,
    **options: Any,
) -> Runs:
    from pulsesync.kernels.runner import run_seeds, run_with_outcomes

    if outcomes and point.model.lists_firings:
        from pulsesync.kernels.patterns.naming import compile_namer_meanwhile

        compile_namer_meanwhile()
    _warn_of_the_start(point)
    for key, taker in ((twins.CHAOS, "outcomes"), (twins.TWIN, "simulate")):
        if point.setting(key) and outcomes != (taker == "outcomes"):
            warnings.warn(f"{key.name} shows only in pulsesync.{taker}.", stacklevel=3)
    chosen = _seeds(seeds)
    threads = min(
        values.named("workers", partial(values.whole_number, low=1, high=4096), workers),
        len(chosen),
    )
    _check_fits(point, len(chosen), times, threads)
    with _progress_bar(len(chosen)) if progress else contextlib.nullcontext() as report:
        if outcomes:
            return run_with_outcomes(point, chosen, times, (), report, threads)
        return run_seeds(point, chosen, times, (), report, threads, **options)


def simulate(
    model: AnyModel,
    N: float | None,
    times: Times,
    k: float = _K,
    leak: float = _LEAK,
    seeds: Seeds = 1,
    *,
    progress: bool = False,
    workers: int = 1,
    **parameters: Any,
) -> pd.DataFrame:
    """Exact runs: one row per seed and time, with c, c1...c5, M2, M3, M4, largest and so on.

    ``seeds`` is a count n, for seeds 0 to n - 1, or the seeds themselves. ``workers`` cores share
    them. The numbers are those that the workflow stores. ``progress`` shows a progress bar.
    """
    distinct, order = _times(times)
    point = _point(model, N, distinct[-1], k, leak, parameters)
    runs, names = _run(point, seeds, distinct, progress, workers), point.model.observables
    frame = pd.DataFrame(runs.observables[:, order].reshape(-1, len(names)), columns=names)
    frame.insert(0, "t", np.tile(distinct[order], len(runs.seeds)))
    frame.insert(0, "seed", np.repeat(runs.seeds, len(order)))
    return (
        frame.assign(runaway=np.repeat(runs.runaway, len(order)))
        if point.model.may_run_away
        else frame
    )


def sync_times(
    model: AnyModel,
    N: float | None,
    t_max: float,
    k: float = _K,
    leak: float = _LEAK,
    seeds: Seeds = 1,
    *,
    progress: bool = False,
    workers: int = 1,
    **parameters: Any,
) -> pd.DataFrame:
    """For each seed, the exact time ``t_sync`` at which there is first one cluster.

    It is NaN for a run that has not synchronised by ``t_max``. Such a run is censored: a mean
    that leaves it out is too low.
    """
    cap = np.array([values.named("t_max", values.time, t_max)])
    point = _point(model, N, cap[0], k, leak, parameters)
    options = {"until_synchrony": True} if point.model.clusters_part else {}
    runs = _run(point, seeds, cap, progress, workers, **options)
    frame = pd.DataFrame({"seed": runs.seeds, "t_sync": runs.t_sync})
    return frame.assign(runaway=runs.runaway) if point.model.may_run_away else frame


def outcomes(
    model: AnyModel,
    N: float | None,
    t_max: float,
    k: float = _K,
    leak: float = _LEAK,
    seeds: Seeds = 1,
    *,
    progress: bool = False,
    workers: int = 1,
    **parameters: Any,
) -> pd.DataFrame:
    """What became of each run: its ``pattern``, ``fate``, ``order``, ``rate`` and so on.

    These are the rows of run_outcomes.parquet. A ``measure`` adds its own columns; each cell of
    one that gives samples is an array.
    """
    cap = np.array([values.named("t_max", values.duration, t_max)])
    point = _point(model, N, cap[0], k, leak, parameters, MEASURE)
    if point.model.measure:
        estimates.check_firings_fit(point, cap[0])
    runs = _run(point, seeds, cap, progress, workers, outcomes=True)
    ours, measured = outcome_columns(runs.t_sync, runs.outcomes, point.model.by_population), {}
    ours |= {name: np.array(codes)[ours[name].astype(int)] for name, codes in CODED.items()}
    if measure := point.model.measure:
        from pulsesync.analysis.measuring import measure_runs

        found = list(measure_runs(point, Tried(measure), [runs], cap[0]))
        for name in dict.fromkeys(name for run in found for name in run):
            measured[name] = [run.get(name, np.array(np.nan))[()] for run in found]
    ours = {unclashing(name, [*point.labels, *measured]): column for name, column in ours.items()}
    return pd.DataFrame({"seed": runs.seeds, **ours, **measured})


def _per_oscillator(key: str, raw: object, N: int) -> np.ndarray:
    try:
        array = np.array(_plain(key, raw), dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape != (N,):
        raise PulsesyncError(
            f"{key}: {values.shown(raw)} is not {N} numbers. Give one per oscillator."
        )
    if len(bad := array[~np.isfinite(array)]):
        raise PulsesyncError(f"{key}: {bad[0]:g} is not valid. Each must be a finite number.")
    return array


def _is_empty(cell: object) -> bool:
    return cell is None or cell is pd.NA or (isinstance(cell, float) and np.isnan(cell))


def _point_of_row(raw: AnyModel, N: float | None, t_max: float, cells: dict[str, Any]) -> Point:
    """A row of a result table has empty cells for the parameters that its point lacks."""
    empty = {key: cell for key, cell in cells.items() if _is_empty(cell)}
    filled = {key: cell for key, cell in cells.items() if key not in empty}
    if "sweep" in filled:  # a whole row, whose other columns are results
        files = Files()
        model = _model(raw, _K, _LEAK, {}, files)[0]
        known = catalogue.parameters_of([catalogue.extended(model, filled, files)])
        filled = {key: cell for key, cell in filled.items() if key in known}
    point = _point(raw, N, t_max, filled.pop("k", _K), filled.pop("leak", _LEAK), filled)
    for item in (
        item for item in point.model.parameters if item.name in empty.keys() & point.values.keys()
    ):
        values.named(item.name, item.parse, empty[item.name])  # refuses it, as this point needs one
    return point


def _single_run(
    point: Point,
    times: np.ndarray,
    seed: int,
    voltages: Iterable[float] | None,
    drives: Iterable[float] | None,
    with_variables: bool = False,
) -> "History":
    from pulsesync.kernels.listing import Lister

    if not point.model.lists_firings:
        raise PulsesyncError(
            f"model: {point.model.name} follows clusters, not single oscillators. Use peskin; "
            "with cascade=False it has the same law as firefly."
        )
    start = {
        key: _per_oscillator(key, returned.by_oscillator(raw, point["network"]), point.N)
        for key, raw in {"voltages": voltages, "drives": drives}.items()
        if raw is not None
    }
    if not start:
        _warn_of_the_start(point)
    _check_fits(point, 1, times)
    lister, seed = Lister(point, times, False, **start), values.named("seed", values.seed, seed)
    run = lister.snapshots(seed) if with_variables else lister.history(seed)
    if run.runaway:
        warnings.warn(f"activity ran away, so the run ended at t = {run.end:g}.", stacklevel=3)
    return run


def firings(
    model: AnyModel,
    N: float | None,
    t_max: float,
    k: float = _K,
    leak: float = _LEAK,
    seed: int = 0,
    *,
    voltages: Iterable[float] | None = None,
    drives: Iterable[float] | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """One run's firings, as ``t`` and ``oscillator`` (from 0), in order of time.

    It is the run that ``simulate`` measures for this seed, unless ``voltages`` or ``drives``
    replace the seed's own. A run that runs away ends early, with a warning. A row of a result
    table will do for the arguments, as in ``firings(t_max=40, **row)``.
    """
    cap = np.array([values.named("t_max", values.time, t_max)])
    cells = {"k": k, "leak": leak, **parameters}
    run = _single_run(point := _point_of_row(model, N, cap[0], cells), cap, seed, voltages, drives)
    return pd.DataFrame(run.columns | population_column(point, run.oscillator), copy=False)


def states(
    model: AnyModel,
    N: float | None,
    times: Times,
    k: float = _K,
    leak: float = _LEAK,
    seed: int = 0,
    *,
    voltages: Iterable[float] | None = None,
    drives: Iterable[float] | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """One run's variables: a row for each time ``t`` and ``oscillator``.

    They are ``x`` for peskin, ``phase`` for a response curve, and otherwise those of STATE. It is
    the run that ``firings`` gives for the same arguments. The state at a time includes every
    firing up to it.
    """
    distinct, order = _times(times)
    point = _point_of_row(model, N, distinct[-1], {"k": k, "leak": leak, **parameters})
    estimates.check_memory(
        f"times: {len(order)} of them, for {point.N} oscillators,",
        32 * (len(point.model.variables) + 2) * len(order) * point.N / 1e6,
        "Ask for fewer.",
    )
    run = _single_run(point, distinct, seed, voltages, drives, with_variables=True)
    places = {
        "t": np.repeat(distinct[order], point.N),
        "oscillator": np.tile(np.arange(point.N), len(order)),
    }
    variables = {name: run.variables[name][order].ravel() for name in point.model.variables}
    return pd.DataFrame(
        places | population_column(point, places["oscillator"]) | variables, copy=False
    )


def _users_prediction(
    raw: AnyModel, times: Times, k: float, leak: float, others: dict[str, Any]
) -> pd.DataFrame:
    (distinct, order), N, files = _times(times), others.pop("N", None), Files()
    model, given = _model(raw, k, leak, others, files)
    model, parsed = catalogue.parse_with_functions(model, given, files)
    _refuse_unused_functions(model, THEORY)
    assert model.theory
    if N is None and model.theory.defaults.get("N", 0) is None:
        raise PulsesyncError(f"N: {model.theory.label} needs it. Give a size, such as N=1000.")
    defaults = {item.name: item.default for item in model.parameters}
    size = (
        2 if N is None else values.named("N", partial(values.oscillators, least=model.min_size), N)
    )
    point = Point(model, size, defaults | {key: items[0] for key, items in parsed.items()})
    found = users_predictions(point, Tried(model.theory).call, distinct)
    columns = {
        name: array[order] if name in model.observables else [array[()]] * len(order)
        for name, array in found.items()
    }
    return pd.DataFrame({"t": distinct[order], **columns})


def predict(
    model: AnyModel,
    times: Times,
    k: float = _K,
    leak: float = _LEAK,
    *,
    theory: AnyModel = MAIN_THEORY,
    max_size: int = SMALL_SIZES,
    max_order: int = 4,
    **parameters: Any,
) -> pd.DataFrame:
    """The theory for N -> infinity: one row per time, with c, c1...c5, M2, M3, M4 and so on.

    ``theory`` is "mean_field" (with M4 corrected), "printed_m4" or "exact_limit". Raise
    ``max_size`` for more c_i, and ``max_order`` for more M_n. A value is NaN where the theory
    says nothing, and inf where it is beyond the range of floats. With a ``theory`` of your own,
    the columns are what that returns, and ``N`` may be among the parameters.
    """
    from pulsesync.theory.predictions import predictions

    if is_function(theory):
        return _users_prediction(model, times, k, leak, parameters | {THEORY: theory})
    chosen, given = _model(model, k, leak, parameters, Files())
    defaults = {item.name: item.default for item in chosen.parameters}
    parsed = {key: items[0] for key, items in catalogue.parse_values(chosen, given).items()}
    distinct, order = _times(times)
    name = values.named("theory", lambda raw: values.choice(raw, THEORY_LABELS, "theory"), theory)
    sizes = values.named(
        "max_size",
        lambda raw: values.whole_number(raw, SMALL_SIZES, limits.MAX_THEORY_SIZE),
        max_size,
    )
    orders = values.named(
        "max_order",
        lambda raw: values.whole_number(raw, max(MOMENT_ORDERS.values()), limits.MAX_MOMENT_ORDER),
        max_order,
    )
    columns = predictions(Point(chosen, 2, defaults | parsed), name, distinct, sizes, orders)
    return pd.DataFrame({"t": distinct, **columns}).iloc[order].reset_index(drop=True)


def steady_states(
    model: AnyModel, k: float = _K, leak: float = _LEAK, **parameters: Any
) -> pd.DataFrame:
    """The asynchronous states for N -> infinity, derived from the model: a row for each.

    ``stable`` is empty where it is left open, and ``note`` then says why. ``growth`` and
    ``frequency`` are of the fastest growing mode up to ``max_frequency``. Where the theory does
    not apply, the error says why.
    """
    from pulsesync.theory.steady import states
    from pulsesync.theory.steady.found import Found, population_columns

    N = parameters.pop("N", None if POPULATIONS.name in parameters else LARGE_N)
    point = _point(model, N, 1.0, k, leak, parameters)
    reason = steady.obstacle(point) if point.model.has_steady_states else NOT_GENERAL
    found = Found([], reason) if reason else states.steady_states(point)
    if found.obstacle:
        raise PulsesyncError(f"model: there is no theory of steady states, as {found.obstacle}.")
    names = point.model.populations
    types = dict.fromkeys([*COMPARED["steady_states"], *population_columns(names)], "float")
    types |= {"stable": "boolean", "note": "str"}
    return pd.DataFrame(
        [state.columns(names) for state in found.states], columns=list(types)
    ).astype(types)


def read_network(
    path: str | os.PathLike[str],
    directed: bool | None = None,
    *,
    weight: str | int | None = None,
    length: str | int | None = None,
    transpose: bool = False,
    part: str | None = None,
) -> Any:
    """A network file as a SciPy sparse array, A[source, target].

    ``directed`` matters only for an edge list that does not say. The array's ``node_names`` lists
    the name of each oscillator, and its ``summary`` says how the file was read. ``weight`` and
    ``length`` name a column or an attribute, and ``transpose`` turns every link round.
    ``part`` names a workbook's sheet, a variable of MATLAB or Octave, or an archive's member.
    """
    from pulsesync.networks.reading import read_file

    options = {
        "directed": directed,
        "weight": weight,
        "length": length,
        "transpose": transpose,
        "part": part,
    }
    graph = read_file(Path(path).expanduser(), parse_options(options))
    matrix = graph.matrix
    matrix.lengths, matrix.lengths_fault = None, graph.lengths_fault
    if len(graph.lengths):
        matrix.lengths = type(matrix)(
            (graph.lengths, matrix.indices, matrix.indptr), matrix.shape, copy=True
        )
    matrix.node_names, matrix.summary = graph.names, graph.summary()
    return matrix


def read_table(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Open a result file or folder, written by this or any earlier version.

    Unlike ``pandas.read_parquet`` it verifies checksums, and refuses a newer format.
    """
    return read_frame(Path(path).expanduser())
