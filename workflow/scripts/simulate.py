"""Simulate the runs of some jobs, into one cache file each."""

import _setup  # noqa: F401

from pulsesync.pipeline.planning.plan import SIMULATE
from pulsesync.pipeline.stages import caching_jobs, script

if __name__ == "__main__":
    script.run_jobs(SIMULATE, caching_jobs.simulate, __doc__)
