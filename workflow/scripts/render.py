"""Put the findings, tables and figures into one self-contained report.html."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline import stage
from pulsesync.pipeline.presenting import write_page


def main(options: argparse.Namespace) -> None:
    write_page(options.results, stage.plan_of(options))


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
