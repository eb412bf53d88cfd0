"""What this process may use of its machine."""

import contextlib
import os
import resource
from collections.abc import Iterator
from functools import cache
from pathlib import Path

HAS_CORES = "PULSESYNC_HAS_CORES"  # set for local jobs, if the workflow was given several


def cgroup_limits(membership: Path, root: Path) -> Iterator[int]:
    """The limit of this process's group and of every group above it, in either version."""
    lines = membership.read_text().splitlines() if membership.exists() else []
    for _, controllers, group in (line.split(":", 2) for line in ["0::/", "0:memory:/", *lines]):
        if not controllers or "memory" in controllers.split(","):
            base, file = (
                (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")
            )
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with contextlib.suppress(OSError, ValueError):  # "max" is no limit
                    yield int((base / folder / file).read_text())


@cache
def memory_mb() -> float:
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    groups = cgroup_limits(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))
    return min(limit for limit in (physical, address_space, *groups) if limit > 0) / 1e6
