"""Run a command, and meanwhile record the peak memory of each Slurm job's whole allocation.

    allocation_memory.py OUTPUT COMMAND...

A job is every process with its SLURM_JOB_ID. Their resident memory is added up, shared pages
counted each time, which is never less than what a cgroup would charge.
"""

import contextlib
import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import psutil

peaks = Counter()
with subprocess.Popen(sys.argv[2:]) as command:
    while command.poll() is None:
        now = Counter()
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                environment = process.environ()
                if environment.get("PULSESYNC_TEST_CLUSTER") == sys.argv[1]:
                    now[environment.get("SLURM_JOB_ID")] += process.memory_info().rss / 2**20
        peaks |= now
        time.sleep(0.1)
Path(sys.argv[1]).write_text(json.dumps({job: peak for job, peak in peaks.items() if job}))
sys.exit(command.returncode)
