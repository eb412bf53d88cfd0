"""Draw every figure as SVG and PDF, with its data as CSV, into figures/."""

import argparse

import _setup  # noqa: F401

from pulsesync import stage
from pulsesync.plan import load_plan
from pulsesync.report.gallery import draw_all


def main(options: argparse.Namespace) -> None:
    draw_all(options.results, load_plan(options.results).config, options.workers)


if __name__ == "__main__":
    arguments = stage.parser(__doc__)
    arguments.add_argument("--workers", type=int, default=1, help="processes (default: 1)")
    stage.run(main, arguments)
