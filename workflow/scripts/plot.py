"""Draw every figure as SVG and PDF, with its data as CSV, into figures/."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline.stages import script
from pulsesync.pipeline.stages.presenting import write_figures


def main(options: argparse.Namespace) -> None:
    write_figures(options.results, script.plan_of(options), options.workers)


if __name__ == "__main__":
    script.run(main, script.parser(__doc__, workers=True))
