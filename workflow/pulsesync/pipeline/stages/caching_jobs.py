"""The jobs that fill the cache. Each imports only what it needs, as there may be thousands."""

import logging
import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pulsesync.config.experiments import point_on
from pulsesync.config.sweep import Line
from pulsesync.models import steady
from pulsesync.pipeline.planning import machine
from pulsesync.pipeline.planning.plan import AGGREGATE, MEASURE, ONSETS, SIMULATE, THEORY, Plan
from pulsesync.storage import blocks, measured
from pulsesync.storage.entries import as_numbers, read_records, write_records
from pulsesync.theory.steady.found import LOCATED, Found
from pulsesync.theory.users import users_predictions
from pulsesync.user_code import roles

RUNS_PER_BATCH_WITH_SIZES = 100
SECONDS_BETWEEN_LOGS = 5

log = logging.getLogger(__name__)


def simulate(results: Path, plan: Plan, job: str, workers: int = 1) -> None:
    entries = plan.jobs[SIMULATE][job]
    cases = [plan.by_key[entry.key] for entry in entries]
    model = cases[0].point.model
    plan.check_code(model.kernel)
    from pulsesync.kernels.runner import run_with_outcomes

    if model.lists_firings and os.environ.get(machine.HAS_CORES):
        from pulsesync.kernels.patterns.naming import compile_namer_meanwhile

        compile_namer_meanwhile()
    total, done, last_log = sum(entry.length for entry in entries), 0, time.monotonic()

    def log_progress(runs: float) -> None:
        nonlocal last_log
        if time.monotonic() - last_log >= SECONDS_BETWEEN_LOGS:
            last_log = time.monotonic()
            finished, fraction = divmod(done + runs, 1)
            log.info("%d of %d runs done, and %.3g%% of the next", finished, total, 100 * fraction)

    def batches() -> Iterator[blocks.Runs]:
        nonlocal done
        for entry, (sweep, point, _) in zip(entries, cases, strict=True):
            size = max(1, blocks.ROWS_PER_GROUP // len(sweep.times))
            size = min(size, RUNS_PER_BATCH_WITH_SIZES) if sweep.size_times else size
            for first in range(entry.first, entry.last + 1, size):
                seeds = range(first, min(first + size, entry.last + 1))
                runs = run_with_outcomes(
                    point, seeds, np.array(sweep.times), sweep.size_times, log_progress, workers
                )
                if runs.runaway.any():
                    log.info("%d runs of %s ran away", runs.runaway.sum(), point)
                yield runs
                done += len(seeds)
                log_progress(0)
        plan.confirm(results, model.kernel)

    n_times = [len(case.sweep.times) for case in cases]
    path = results / plan.path(SIMULATE, job)
    blocks.write_block(path, entries, n_times, model.observables, model.by_population, batches())


def measure(results: Path, plan: Plan, job: str) -> None:
    """The runs are made again, as their firings are too many to keep."""
    from pulsesync.analysis.measuring import measure_runs

    plan.check_code(MEASURE)
    stored, records = blocks.Blocks(), {}
    for entry in plan.jobs[MEASURE][job]:
        sweep, point, _ = case = plan.by_key[entry.key]
        runs = stored.read(plan.blocks_of(results, case, seeds=entry))
        tried = sweep.checked[point, roles.MEASURE].tried
        records[entry] = measured.as_record(list(measure_runs(point, tried, runs, sweep.t_max)))
    plan.confirm(results, MEASURE)
    write_records(results / plan.path(MEASURE, job), records)


def aggregate(results: Path, plan: Plan, job: str) -> None:
    from pulsesync.analysis.aggregate import summarise

    plan.check_code(AGGREGATE)
    stored, records = blocks.Blocks(), {}
    for entry in plan.jobs[AGGREGATE][job]:
        sweep, point, _ = case = plan.by_key[entry.key]
        runs = stored.read(plan.blocks_of(results, case))
        records[entry] = summarise(
            point, sweep.seeds, np.array(sweep.times), sweep.size_times, runs
        ).to_record()
    plan.confirm(results, AGGREGATE)
    write_records(results / plan.path(AGGREGATE, job), records)


def integrate_theory(results: Path, plan: Plan, job: str) -> None:
    from pulsesync.theory.predictions import theory_record
    from pulsesync.theory.steady.states import steady_states

    plan.check_code(THEORY)
    records = {}
    for entry in plan.jobs[THEORY][job]:
        sweep, point, _ = plan.by_key[entry.key]
        times = np.array(sweep.times)
        record = records[entry] = {"times": times}
        if point.model.has_theory(point):
            record |= theory_record(point, times, sweep.size_times, sweep.theory_max_size)
        if steady.are_sought(point):
            record |= steady_states(point).to_record()
        if theory := point.model.theory:
            found = users_predictions(point, sweep.checked[point, theory.role].tried.call, times)
            record |= {f"{theory.label}/{name}": values for name, values in found.items()}
    plan.confirm(results, THEORY)
    write_records(results / plan.path(THEORY, job), records)


def locate_onsets(results: Path, plan: Plan, job: str) -> None:
    from pulsesync.theory.steady.onsets import Trial, onset

    plan.check_code(THEORY)
    cases = {entry: plan.by_key[entry.key] for entry in plan.jobs[ONSETS][job]}
    theory, records = read_records(plan.theory_files(results, cases.values())), {}
    plan.config.files.trials.may_try = True
    for entry, case in cases.items():
        sweep, located = plan.config.sweeps[case.sweep.name], {}
        for name, other in plan.neighbours_of(case).items():
            ends = [
                Trial(end.point[name], Found.from_record(theory[end.keys[THEORY]]))
                for end in (case, other)
            ]
            point_at = partial(point_on, sweep, Line(name, [case.point]), files=plan.config.files)
            located[name] = onset(point_at, name, ends)
        records[entry] = {LOCATED: as_numbers({name: x for name, x in located.items() if x})}
    plan.confirm(results, THEORY)
    write_records(results / plan.path(ONSETS, job), records)
