"""Record every merge of one small run of the reference simulator."""

import argparse

import _setup  # noqa: F401

from pulsesync import stage
from pulsesync.analysis.example_run import EXAMPLE, example_run
from pulsesync.frames import write_frame


def main(options: argparse.Namespace) -> None:
    write_frame(options.results / "example_run.parquet", example_run(), EXAMPLE._asdict())


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
