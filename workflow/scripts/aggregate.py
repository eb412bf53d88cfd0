"""Stream runs into each point's means, bands, fits and outcomes."""

import _setup  # noqa: F401

from pulsesync.pipeline import caching_jobs, stage
from pulsesync.pipeline.plan import AGGREGATE

if __name__ == "__main__":
    stage.run_jobs(AGGREGATE, caching_jobs.aggregate, __doc__)
