"""Write the result tables, from the cached summaries, measures and theory."""

from pathlib import Path

from pulsesync.analysis.summary import Summary
from pulsesync.errors import PulsesyncError
from pulsesync.pipeline.planning import receipts
from pulsesync.pipeline.planning.plan import (
    AGGREGATE,
    LIBRARY,
    MEASURE,
    ONSETS,
    REFINE,
    THEORY,
    Plan,
)
from pulsesync.run_outcomes import USERS, unclashing
from pulsesync.storage import tables
from pulsesync.storage.columns import write_parts
from pulsesync.storage.entries import Record, read_records
from pulsesync.storage.measured import MeasuredFiles
from pulsesync.theory.steady.found import population_columns


def records_of(results: Path, plan: Plan, stage: str) -> list[Record]:
    """By case; empty for one that does not need this stage."""
    records = read_records(results / plan.path(stage, job) for job in plan.jobs[stage])
    if any(case.keys[stage] not in records for case in plan.cases if stage in case.keys):
        raise PulsesyncError(
            f"{results}/cache was changed during this run. Run the workflow again."
        )
    return [records[case.keys[stage]] if stage in case.keys else {} for case in plan.cases]


def write_tables(results: Path, plan: Plan) -> None:
    from pulsesync.analysis import user_measures
    from pulsesync.analysis.compare import Comparison
    from pulsesync.analysis.point_result import PointResult

    plan.check_code(LIBRARY)
    config, files, points = plan.config, MeasuredFiles(), []
    records = (records_of(results, plan, stage) for stage in (AGGREGATE, THEORY, ONSETS, REFINE))
    for case, stored, theory, onsets, refined in zip(plan.cases, *records, strict=True):
        measured = files.read(
            plan.blocks_of(results, case, MEASURE) if MEASURE in case.keys else ()
        )
        numbers, distributions = (tuple(USERS + name for name in kind) for kind in measured)
        points.append(
            PointResult(
                case.sweep,
                case.point,
                Summary.from_record(stored) | user_measures.summarise(measured),
                theory | onsets,
                numbers,
                distributions,
                refined,
            )
        )
    comparison, paths = Comparison(points, config.point_columns), []
    stamp = config.without_titles() | {"measures": comparison.users_measures}
    names = (name for model in config.models for name in model.populations)
    by_population = dict.fromkeys(population_columns(names), float)
    for name, parts in comparison.tables().items():
        paths.append(results / f"{name}.parquet")
        types = {**tables.COMPARED[name], **(by_population if name == "steady_states" else {})}
        ours = {unclashing(key, config.point_columns): kind for key, kind in types.items()}
        write_parts(paths[-1], {**config.point_columns, **ours}, parts, stamp)
    plan.confirm(results, LIBRARY)
    receipts.issue(results, "compare", plan.key_of("compare"), paths)
