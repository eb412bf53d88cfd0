"""Copy the planned simulations into runs/ and sizes/, and write the tables of single runs."""

import argparse

import _setup  # noqa: F401

from pulsesync.pipeline.stages import script
from pulsesync.pipeline.stages.publish import publish


def main(options: argparse.Namespace) -> None:
    publish(options.results, script.plan_of(options), options.workers)


if __name__ == "__main__":
    script.run(main, script.parser(__doc__, workers=True))
