"""Copy the planned simulations into runs/ and sizes/, and write sync_times.parquet."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline import stage
from pulsesync.pipeline.publish import publish


def main(options: argparse.Namespace) -> None:
    publish(options.results, stage.plan_of(options), options.workers)


if __name__ == "__main__":
    stage.run(main, stage.parser(__doc__, workers=True))
