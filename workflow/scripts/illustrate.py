"""Record every firing of a few small runs, for the pictures of the dynamics."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline import stage
from pulsesync.pipeline.tabulate import write_examples


def main(options: argparse.Namespace) -> None:
    write_examples(options.results, stage.plan_of(options))


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
