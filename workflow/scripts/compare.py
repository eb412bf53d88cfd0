"""Write the outcomes, the verdicts and the other result tables."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline import stage
from pulsesync.pipeline.tabulate import write_tables


def main(options: argparse.Namespace) -> None:
    write_tables(options.results, stage.plan_of(options))


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
