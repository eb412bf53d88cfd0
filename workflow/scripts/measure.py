"""Apply the user's own measure to the runs of some jobs."""

import _setup  # noqa: F401

from pulsesync.pipeline.planning.plan import MEASURE
from pulsesync.pipeline.stages import caching_jobs, script

if __name__ == "__main__":
    script.run_jobs(MEASURE, caching_jobs.measure, __doc__)
