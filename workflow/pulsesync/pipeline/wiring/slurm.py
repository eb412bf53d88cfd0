"""The one case in which Snakemake's Slurm executor chooses wrongly how to watch its jobs."""

import contextlib
import subprocess
from typing import Any


def watch_queue_without_accounting(settings: Any) -> None:
    """It asks sacct wherever that is installed, and waits for ever if accounting is off."""
    if getattr(settings, "status_command", None) != "sacct":
        return
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        asked = subprocess.run(["sacct", "-Xn"], capture_output=True, timeout=20, check=False)
        if b"accounting storage is disabled" in asked.stderr:
            settings.status_command = "squeue"
