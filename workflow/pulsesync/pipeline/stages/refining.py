"""Refine a sweep's lines, and then give the plan the points that were added.

Which points those are shows only as they are simulated, so one job does all of a line's. Each
goes into the cache as it is finished, like any other, so a job that is killed loses just one.
"""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from pulsesync import values
from pulsesync.analysis import boundaries, criteria
from pulsesync.config.schema import with_added
from pulsesync.config.sweep import Sweep
from pulsesync.pipeline.planning import packing
from pulsesync.pipeline.planning.plan import (
    AGGREGATE,
    LIBRARY,
    MEASURE,
    ONSETS,
    REFINE,
    SIMULATE,
    THEORY,
    Case,
    Plan,
)
from pulsesync.pipeline.stages import caching_jobs
from pulsesync.run_outcomes import PATTERNS, USERS, outcome_columns
from pulsesync.storage.blocks import Blocks
from pulsesync.storage.entries import Record, read_records, write_records
from pulsesync.storage.measured import MeasuredFiles
from pulsesync.user_code import roles

log = logging.getLogger(__name__)


def complete(results: Path, plan: Plan, workers: int = 1) -> None:
    """Do here whatever its points still lack."""
    packing.assign_jobs(plan, results, packing.Where())
    for job in plan.pending[SIMULATE]:
        caching_jobs.simulate(results, plan, job, workers)
    for stage, work in (
        (MEASURE, caching_jobs.measure),
        (AGGREGATE, caching_jobs.aggregate),
        (THEORY, caching_jobs.integrate_theory),
        (ONSETS, caching_jobs.locate_onsets),
    ):
        for job in plan.pending[stage]:
            work(results, plan, job)
    plan.pending = {stage: [] for stage in plan.pending}


def _measured_here(results: Path, plan: Plan, case: Case) -> Iterator[dict[str, np.ndarray]]:
    """This job waits for the runs of a line but not for their measures; longer runs have none."""
    from pulsesync.analysis.measuring import measure_runs

    sweep, point, _ = case
    first = next(other for other in sweep.typed if other.model is point.model)
    stored = Blocks().read(plan.blocks_of(results, case))
    return measure_runs(point, sweep.checked[first, roles.MEASURE].tried, stored, sweep.t_max)


def _of_each_run(results: Path, plan: Plan, case: Case, key: str) -> np.ndarray:
    if (name := key.removeprefix(USERS)) == key:
        stored = Blocks(per_run_only=True).read(plan.blocks_of(results, case))
        more = case.point.model.by_population
        return np.concatenate([outcome_columns(x.t_sync, x.outcomes, more)[key] for x in stored])
    if MEASURE in case.keys and case.point not in case.sweep.typed:
        numbers = MeasuredFiles().read(plan.blocks_of(results, case, MEASURE)).numbers
        return numbers.get(name, np.array([np.nan]))
    return np.array([run.get(name, np.nan) for run in _measured_here(results, plan, case)])


def _level_key(results: Path, plan: Plan, sweep: Sweep, cases: list[Case]) -> str:
    model, numbers = cases[0].point.model, set[str]()
    if model.measure and not sweep.tried_measures(model):  # only real runs show its names
        runs = (run for case in cases for run in _measured_here(results, plan, case))
        numbers = {name for run in runs for name, value in run.items() if not value.ndim}
    where = f"sweeps.{sweep.name}.refine.level"
    return values.named(where, partial(sweep.level_key, model), sorted(numbers))


def _refine_line(results: Path, plan: Plan, sweep: Sweep, at: int, workers: int) -> Record:
    name, points = sweep.lines[at]
    cases = [case for case in plan.cases if case.point in points]
    key = _level_key(results, plan, sweep, cases) if sweep.level else "pattern"

    def counts(plan: Plan, case: Case) -> np.ndarray:
        each = _of_each_run(results, plan, case, key)
        if sweep.level:
            return boundaries.sides_of(each, sweep.level.value)
        return np.bincount(each.astype(int), minlength=len(PATTERNS))

    def simulate(x: float, longer: float = 1) -> np.ndarray:
        log.info("%s = %g%s", name, x, ", with longer runs" if longer > 1 else "")
        larger = with_added(sweep, [(at, x)], plan.config.files, longer)
        (point,) = set(larger.points) - set(sweep.points)
        single = plan.for_point(larger, point, runs_only=longer > 1)
        complete(results, single, workers)
        return counts(single, single.cases[0])

    known = {case.point.labels[name]: counts(plan, case) for case in cases}
    found = boundaries.search(simulate, known, sweep.refine[name])
    later = boundaries.with_longer_runs(
        lambda x: simulate(x, criteria.LONGER), found, sweep.refine[name]
    )
    return {
        "added": np.array([(at, x) for x in sorted(found.counts.keys() - known.keys())]),
        "boundaries": boundaries.as_record(at, found, later),
        "at_limit": np.array([at] if found.at_limit else []),
    }


def refine(results: Path, plan: Plan, job: str, workers: int = 1) -> None:
    plan.check_code(LIBRARY)
    plan.config.files.trials.may_try, records = True, {}
    for entry in plan.jobs[REFINE][job]:
        case = plan.by_key[entry.key]
        sweep = plan.config.sweeps[case.sweep.name]
        found = [
            _refine_line(results, plan, sweep, at, workers) for at in sweep.lines_from(case.point)
        ]
        records[entry] = {
            name: np.concatenate([record[name].ravel() for record in found]) for name in found[0]
        }
    plan.confirm(results, LIBRARY)
    write_records(results / plan.path(REFINE, job), records)


def with_added_points(results: Path, plan: Plan) -> Plan:
    """With no jobs yet. ``plan`` may be one that has them already."""
    files = plan.config.files
    records = read_records(results / plan.path(REFINE, job) for job in plan.jobs[REFINE])
    added: dict[str, list[tuple[int, float]]] = {name: [] for name in plan.config.sweeps}
    for case in (case for case in plan.cases if REFINE in case.keys):
        pairs = records[case.keys[REFINE]].get("added", np.empty(0)).reshape(-1, 2)
        added[case.sweep.name] += [(int(line), value) for line, value in pairs.tolist()]
    files.trials.may_try = True
    is_whole = any(sweep.added for sweep in plan.config.sweeps.values())
    config = plan.config if is_whole else plan.config.with_added(added)
    return Plan(config, plan.code, is_default=plan.is_default)
