"""Stream one sweep's runs into means, bands, fits and distributions."""

import argparse

import _setup  # noqa: F401

from pulsesync import stage
from pulsesync.analysis.aggregate import aggregate
from pulsesync.frames import write_frame
from pulsesync.plan import load_plan


def main(options: argparse.Namespace) -> None:
    plan = load_plan(options.results)
    sweep = plan.sweep(options.sweep)
    for name, table in aggregate(options.results, sweep, plan.blocks[options.sweep]).items():
        path = options.results / plan.summary_path(options.sweep, name)
        write_frame(path, table, sweep.model_dump(exclude_unset=True))


if __name__ == "__main__":
    arguments = stage.parser(__doc__)
    arguments.add_argument("sweep", help="its name in the config")
    stage.run(main, arguments)
