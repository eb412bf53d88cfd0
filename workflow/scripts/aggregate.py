"""Stream runs into each point's means, bands, fits and outcomes."""

import _setup  # noqa: F401

from pulsesync.pipeline.planning.plan import AGGREGATE
from pulsesync.pipeline.stages import caching_jobs, script

if __name__ == "__main__":
    script.run_jobs(AGGREGATE, caching_jobs.aggregate, __doc__)
