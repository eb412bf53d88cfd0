"""Copy the planned simulations into runs/ and sizes/, and write sync_times.parquet."""

import argparse

import _setup  # noqa: F401

from pulsesync import stage
from pulsesync.plan import load_plan
from pulsesync.publish import publish


def main(options: argparse.Namespace) -> None:
    publish(options.results, load_plan(options.results))


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__))
