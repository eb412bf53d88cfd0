"""Write the outcomes, the verdicts and the other result tables."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline.stages import script
from pulsesync.pipeline.stages.tabulate import write_tables


def main(options: argparse.Namespace) -> None:
    write_tables(options.results, script.plan_of(options))


if __name__ == "__main__":
    script.run(main, script.parser(__doc__))
