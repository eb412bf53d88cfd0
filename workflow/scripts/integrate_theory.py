"""Solve every theory of one sweep's models at its sampling times."""

import argparse

import _setup  # noqa: F401

from pulsesync import stage
from pulsesync.frames import write_frame
from pulsesync.plan import load_plan
from pulsesync.theory.tables import theory_tables


def main(options: argparse.Namespace) -> None:
    plan = load_plan(options.results)
    sweep = plan.sweep(options.sweep)
    for name, table in theory_tables(sweep).items():
        path = options.results / plan.theory_path(options.sweep, name)
        write_frame(path, table, sweep.model_dump(exclude_unset=True))


if __name__ == "__main__":
    arguments = stage.parser(__doc__)
    arguments.add_argument("sweep", help="its name in the config")
    stage.run(main, arguments)
