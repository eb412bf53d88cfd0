"""Try the user's functions for the workflow. This is no stage; see planning/checking.py."""

import contextlib
import sys
from pathlib import Path

import _setup  # noqa: F401

from pulsesync.pipeline.planning.checking import answer

if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        answer(Path(sys.argv[1]))
