"""Put the findings, tables and figures into one self-contained report.html."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline.stages import script
from pulsesync.pipeline.stages.presenting import write_page


def main(options: argparse.Namespace) -> None:
    write_page(options.results, script.plan_of(options))


if __name__ == "__main__":
    script.run(main, script.parser(__doc__))
