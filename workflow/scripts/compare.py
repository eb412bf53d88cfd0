"""Compare simulation with theory, and write the verdicts and the other result tables."""

import argparse

import _setup  # noqa: F401
import pandas as pd

from pulsesync import stage
from pulsesync.analysis.compare import compare
from pulsesync.frames import read_frame, write_frame
from pulsesync.plan import RESULT_TABLES, SUMMARY_TABLES, THEORY_TABLES, load_plan


def main(options: argparse.Namespace) -> None:
    results, plan = options.results, load_plan(options.results)
    parts = [
        compare(
            sweep,
            {name: read_frame(results / plan.summary_path(sweep, name)) for name in SUMMARY_TABLES},
            {name: read_frame(results / plan.theory_path(sweep, name)) for name in THEORY_TABLES},
        )
        for sweep in plan.config.sweeps
    ]
    for name in RESULT_TABLES:
        table = pd.concat([part[name] for part in parts])
        write_frame(results / f"{name}.parquet", table, plan.parameters())


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
