"""The memory and the time that a piece of code takes."""

import contextlib
import re
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

Result = TypeVar("Result")


class Usage(NamedTuple):
    mem_mb: float = 0.0
    seconds: float = 0.0  # for each call
    start_seconds: float = 0.0  # once in each job


def peak_mb() -> float:
    """Only Linux tells a process's own peak; getrusage() may include its parent's."""
    status = Path("/proc/self/status")
    if peak := status.exists() and re.search(r"VmHWM:\s+(\d+)", status.read_text()):
        return int(peak[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def metered(work: Callable[[], Result]) -> tuple[Result, Usage]:
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Linux then starts the peak afresh
    before, started = peak_mb(), time.perf_counter()
    result = work()
    return result, Usage(peak_mb() - before, time.perf_counter() - started)
