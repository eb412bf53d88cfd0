"""Solve every theory of each point at its sampling times."""

import _setup  # noqa: F401

from pulsesync.pipeline import caching_jobs, stage
from pulsesync.pipeline.plan import THEORY

if __name__ == "__main__":
    stage.run_jobs(THEORY, caching_jobs.integrate_theory, __doc__)
