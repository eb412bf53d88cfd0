"""Put the findings, tables and figures into one self-contained report.html."""

import argparse

import _setup  # noqa: F401

from pulsesync import stage, storage
from pulsesync.plan import load_plan
from pulsesync.report.page import render


def main(options: argparse.Namespace) -> None:
    page = render(options.results, load_plan(options.results).config)
    storage.write_text(options.results / "report.html", page)


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
