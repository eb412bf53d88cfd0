"""Write the result tables, from the cached summaries and theory."""

from pathlib import Path

from pulsesync.analysis import examples
from pulsesync.analysis.studied import Studied
from pulsesync.config.schema import Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.pipeline.planning import receipts
from pulsesync.pipeline.planning.plan import AGGREGATE, LIBRARY, THEORY, Plan
from pulsesync.storage import tables
from pulsesync.storage.columns import Part, write_parts
from pulsesync.storage.entries import read_records


def _studied(results: Path, plan: Plan) -> list[Studied]:
    plan.check_code(LIBRARY)
    stages = AGGREGATE, THEORY
    records = read_records(results / plan.path(s, job) for s in stages for job in plan.jobs[s])
    if any(case.keys[stage] not in records for case in plan.cases for stage in stages):
        raise PulsesyncError(
            f"{results}/cache was changed during this run. Run the workflow again."
        )
    return [Studied(*case[:2], *(records[case.keys[s]] for s in stages)) for case in plan.cases]


def write_tables(results: Path, plan: Plan) -> None:
    from pulsesync.analysis.compare import compare

    config, paths = plan.config, []
    for name, parts in compare(_studied(results, plan)).items():
        paths.append(results / f"{name}.parquet")
        types = {**config.point_columns, **tables.COMPARED[name]}
        write_parts(paths[-1], types, parts, config.as_written())
    receipts.issue(results, "compare", plan.digest, paths)


def _wants_dynamics(sweep: Sweep) -> bool:
    return "dynamics" in (sweep.figures or ["dynamics"])


def write_examples(results: Path, plan: Plan) -> None:
    config = plan.config
    studied = _studied(results, plan)
    clusters = {own.point: own.summary[tables.CLUSTERS][0] for own in studied}
    parts: dict[str, list[Part]] = {name: [] for name in tables.ILLUSTRATED}
    for sweep in filter(_wants_dynamics, config.sweeps.values()):
        for model in sweep.models:
            chosen = examples.typical([p for p in sweep.points if p.model is model], clusters)
            for index, small in enumerate(filter(None, map(model.miniature, chosen))):
                labels = {"sweep": sweep.name, **small.labels, "example": index}
                for own, columns in zip(
                    parts.values(), examples.dynamics(sweep, small), strict=True
                ):
                    own += [labels | columns] if columns else []

    paths = [results / f"{name}.parquet" for name in (*parts, "example_run")]
    for path, (name, own) in zip(paths, parts.items(), strict=False):
        write_parts(
            path, {**config.point_columns, **tables.ILLUSTRATED[name]}, own, config.as_written()
        )
    merging = (
        own.point.model.miniature(own.point) for own in studied if not own.point.model.general
    )
    first = next(filter(None, merging), None)
    types = {**examples.MERGING_COLUMNS, **config.point_columns}
    del types["sweep"]
    write_parts(paths[-1], types, examples.merging(first) if first else [], config.as_written())
    receipts.issue(results, "illustrate", plan.digest, paths)
