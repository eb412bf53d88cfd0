"""Draw every figure as SVG and PDF, with its data as CSV, into figures/."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline import stage
from pulsesync.pipeline.presenting import write_figures


def main(options: argparse.Namespace) -> None:
    write_figures(options.results, stage.plan_of(options), options.workers)


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__, workers=True))
