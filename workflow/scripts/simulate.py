"""Simulate the runs of some jobs, into one cache file each."""

import _setup  # noqa: F401

from pulsesync.pipeline import caching_jobs, stage
from pulsesync.pipeline.plan import SIMULATE

if __name__ == "__main__":
    stage.run_jobs(SIMULATE, caching_jobs.simulate, __doc__)
