"""The one case in which Snakemake's Slurm executor chooses wrongly how to watch its jobs."""

import contextlib
import subprocess
import sys
from typing import Any


def watch_queue_without_accounting(settings: Any) -> None:
    """It asks sacct wherever that is installed, and waits for ever if accounting is off."""
    executor = sys.modules.get("snakemake_executor_plugin_slurm")
    if not (executor and hasattr(settings, "status_command")):
        return
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        asked = subprocess.run(["sacct", "-Xn"], capture_output=True, timeout=20, check=False)
        if b"accounting storage is disabled" in asked.stderr:
            settings.status_command = "squeue"
            # Otherwise it goes back to sacct if MinJobAge is small, or 0, which means "for ever".
            vars(executor)["is_query_tool_available"] = lambda tool: tool != "sacct"
