"""Check a config and write plan.json, from which the later stages learn their work."""

import argparse
import sys
from pathlib import Path

import _setup  # noqa: F401

from pulsesync import stage
from pulsesync.config.reading import parse_config, read_config
from pulsesync.config.schema import validate
from pulsesync.plan import make_plan, save_plan


def main(options: argparse.Namespace) -> None:
    piped = options.config == Path("-")
    raw = parse_config(sys.stdin.buffer.read()) if piped else read_config(options.config)
    save_plan(options.results, make_plan(validate(raw)))


if __name__ == "__main__":
    arguments = stage.parser(__doc__)
    arguments.add_argument("config", type=Path, help="a YAML or JSON file, or - for stdin")
    stage.run(main, arguments)
