"""Parse in a process of its own, for the libraries that a damaged file can crash or hang."""

import contextlib
import os
import pickle
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pulsesync import limits
from pulsesync.errors import PulsesyncError
from pulsesync.networks.formats.text import check_bytes

Parsed = TypeVar("Parsed")


def isolated(parse: Callable[[bytes, str | None], Parsed], data: bytes, part: str | None) -> Parsed:
    """Not a fork, which is unsafe beside threads; nor a pool, which a user's own pool forbids."""
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps((parse, data, part)),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = last_line[:200] if child.returncode > 0 else "its reader crashed or hung"
        raise PulsesyncError(
            f"the content is damaged, or too large ({cause}). Save it again, with only the network."
        )
    check_bytes(len(child.stdout))
    if isinstance(parsed := pickle.loads(child.stdout), PulsesyncError):
        raise parsed
    return parsed


def _serve() -> None:
    parse, data, part = pickle.load(sys.stdin.buffer)
    # Compression gains at most a thousandfold, and a parser holds a few copies.
    memory = 3 * 10**8 + min(4000 * len(data), 3 * limits.MAX_NETWORK_BYTES)
    seconds = 5 + len(data) // 20_000
    with contextlib.suppress(OSError, ValueError):  # not every system has each limit
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + seconds,) * 2)
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + memory,) * 2)
    try:
        parsed = parse(data, part)
    except PulsesyncError as refusal:
        parsed = refusal
    pickle.dump(parsed, sys.stdout.buffer, protocol=5)


if __name__ == "__main__":
    _serve()
