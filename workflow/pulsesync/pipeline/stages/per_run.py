"""Write run_outcomes.parquet, and the samples of the user's measures."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pulsesync.pipeline.planning.plan import MEASURE, Case, Plan
from pulsesync.run_outcomes import CODED, RUN_OUTCOMES, outcome_columns, unclashing
from pulsesync.storage.blocks import Blocks
from pulsesync.storage.columns import Part, Repeated, write_parts
from pulsesync.storage.measured import Measured, MeasuredFiles


def write_tables(results: Path, plan: Plan) -> list[Path]:
    stored, files, point_columns = (
        Blocks(per_run_only=True),
        MeasuredFiles(),
        plan.config.point_columns,
    )
    value = unclashing("value", point_columns)

    def measured(case: Case) -> Measured:
        return files.read(plan.blocks_of(results, case, MEASURE) if MEASURE in case.keys else ())

    def labels(case: Case) -> Part:
        return {"sweep": case.sweep.name, **case.point.labels}

    own: dict[str, str] = {}  # the column of each of the user's numbers
    sampled, taken = [], set(point_columns)
    for case in plan.cases:
        found = measured(case)
        own |= {name: unclashing(name, point_columns) for name in found.numbers}
        if found.samples:
            sampled.append(case)
        taken |= {*own.values(), *found.samples}
    more = list(dict.fromkeys(key for model in plan.config.models for key in model.by_population))
    names = outcome_columns(np.empty(0), np.empty((0, len(RUN_OUTCOMES) + len(more))), more)
    ours = {name: unclashing(name, taken) for name in names}

    def outcomes() -> Iterator[Part]:
        for case in plan.cases:
            numbers = measured(case).numbers
            for runs in stored.read(plan.blocks_of(results, case)):
                columns = outcome_columns(
                    runs.t_sync, runs.outcomes, case.point.model.by_population
                )
                columns |= {
                    name: Repeated(codes, columns[name].astype(int))
                    for name, codes in CODED.items()
                }
                columns = {ours[name]: values for name, values in columns.items()}
                columns |= {
                    column: numbers[name][runs.seeds] if name in numbers else np.nan
                    for name, column in own.items()
                }
                yield labels(case) | {"seed": runs.seeds} | columns

    def samples() -> Iterator[Part]:
        for case in sampled:
            for name, runs in measured(case).samples.items():
                seeds = np.repeat(np.arange(len(runs)), list(map(len, runs)))
                yield labels(case) | {"seed": seeds, "outcome": name, value: np.concatenate(runs)}

    types = {
        **point_columns,
        "seed": int,
        **{ours[name]: str if name in CODED else float for name in names},
        **dict.fromkeys(own.values(), float),
    }
    paths, stamp = (
        [results / "run_outcomes.parquet"],
        plan.config.without_titles() | {"libraries": plan.config.libraries},
    )
    write_parts(paths[0], types, outcomes(), stamp)
    if sampled:
        paths.append(results / "samples.parquet")
        write_parts(
            paths[1], {**point_columns, "seed": int, "outcome": str, value: float}, samples(), stamp
        )
    return paths
