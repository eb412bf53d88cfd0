"""What jobs will need. ``tests/benchmarks`` checks these estimates against measured jobs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pulsesync import limits
from pulsesync.config.schema import Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.models.model import Point
from pulsesync.pipeline.planning.machine import memory_mb

START_SECONDS = 40  # imports, and compiling the kernel if this job is the first
COMPILER_MB = 450
SLOW_MACHINE = 3
# Slurm's plugin runs two more Snakemake processes inside each allocation.
ALLOCATION_MB = 300
BYTES_PER_FIRING = 80  # listed, sorted, and copied once or twice by the user's measure
MAX_PICTURED_MB, MAX_PICTURED_SECONDS = 1500, 20  # for one run that a raster shows
SECONDS_PER_ROW = 6e-7  # to store one run at one time


class Need(NamedTuple):
    mem_mb: float
    seconds: float

    def memory(self, attempt: int) -> int:
        return math.ceil(self.mem_mb * 2 ** (attempt - 1))

    def minutes(self, attempt: int) -> int:
        return math.ceil((START_SECONDS + SLOW_MACHINE * self.seconds) / 60 * 2 ** (attempt - 1))


def simulation(sweep: Sweep, point: Point) -> Need:
    """For one seed."""
    cost = point.model.cost(point, sweep.t_max, len(sweep.times))
    stored = SECONDS_PER_ROW * len(sweep.times) + 5e-5 * bool(sweep.size_times)
    return Need(
        COMPILER_MB + 1.1 * cost.bytes_used / 1e6, cost.seconds + stored + 1e-3 / sweep.seeds
    )


def measuring(sweep: Sweep, point: Point) -> Need:
    """For one seed. The user's function is taken to make a few passes over the firings."""
    run, firings = simulation(sweep, point), point.model.firings(point, sweep.t_max)
    return Need(
        run.mem_mb + 100 + firings * BYTES_PER_FIRING / 1e6, run.seconds + 3e-3 + firings * 3e-7
    )


def aggregation(sweep: Sweep, point: Point) -> Need:
    cells = len(sweep.times) * min(sweep.seeds, 500)
    seconds = len(sweep.times) * (1.5e-4 + sweep.seeds * 4e-7) + cells * 4e-6 + 2e-3
    return Need(400 + min(cells, 5e6) * 2e-4 + sweep.seeds * 4e-4, seconds)


def theory(sweep: Sweep, point: Point) -> Need:
    distribution = 4 * (sweep.theory_max_size / 1000) ** 2.5 if sweep.size_times else 0
    seconds = point.model.theory_seconds + distribution + 1e-5 * len(sweep.times)
    seconds += 0.05 * bool(point.model.theory)
    return Need(300 + 1e-3 * len(sweep.times), seconds)


def stage(name: str, sweeps: Sequence[Sweep]) -> Need:
    """The need of a stage that covers the whole config in one job."""
    points = sum(len(sweep.points) for sweep in sweeps)
    samples = sum(len(sweep.points) * len(sweep.times) for sweep in sweeps)
    rows = sum(len(sweep.points) * len(sweep.times) * sweep.seeds for sweep in sweeps)
    general = [sweep.points[-1] for sweep in sweeps if sweep.points[-1].model.general]
    pictured = max(
        (point.model.cost(point, 1.0, 1).bytes_used / 1e6 for point in general), default=0
    )
    return {
        "plan": Need(150 + points / 50, 0.2),
        "illustrate": Need(COMPILER_MB + 200 + min(pictured, MAX_PICTURED_MB), 1),
        "collect": Need(650, 0.5 + rows * 7e-7 + points * 1e-3),
        "compare": Need(400 + samples * 3e-3, 1 + points * 4e-3 + samples * 2e-5),
        "plot": Need(450 + samples * 4e-3, 4 + min(points, 2 * len(sweeps)) * 0.5),
        "render": Need(350 + points * 0.05, 1.5 + points * 2e-4),
    }[name]


def check_memory(what: str, mem_mb: float, advice: str) -> None:
    if mem_mb > memory_mb():
        raise PulsesyncError(
            f"{what} needs about {mem_mb / 1000:.3g} GB of memory, and this machine has "
            f"{memory_mb() / 1000:.3g} GB. {advice}"
        )


def check_point_fits(point: Point, key: str = "N", n_size_times: int = 0, copies: int = 1) -> None:
    """The system refuses to reserve more than it has, even if most would never be touched."""
    cost = point.model.cost(point, 1.0, 1)
    census = n_size_times * 24 * point.N / 255
    needed = COMPILER_MB + copies * (max(1.1 * cost.bytes_used, cost.bytes_reserved) + census) / 1e6
    check_memory(
        f"{key}: {point}" + (f", on {copies} workers," if copies > 1 else ""),
        needed,
        f"Use N up to about {0.9 * point.N * memory_mb() / needed:.1e}, "
        f"{'fewer size_times, ' if census else ''}or a larger machine.",
    )


def check_duration(what: str, seconds: float) -> None:
    if seconds > limits.MAX_JOB_DAYS * 86400:
        raise PulsesyncError(
            f"{what} would take about {seconds / 86400:.3g} days; the limit is "
            f"{limits.MAX_JOB_DAYS}. Lower N, t_max or the seeds per job."
        )


def check_firings_fit(point: Point, t_max: float, key: str = "measure") -> None:
    firings = point.model.firings(point, t_max)
    what, advice = f"{key}: a run of {point} has about {firings:.2g} firings", "Lower N or t_max."
    if firings > limits.MAX_LISTED_FIRINGS:
        raise PulsesyncError(
            f"{what}; the limit for a measure is {limits.MAX_LISTED_FIRINGS:.0e}. {advice}"
        )
    check_memory(
        f"{what}, and measuring them", COMPILER_MB + firings * BYTES_PER_FIRING / 1e6, advice
    )
