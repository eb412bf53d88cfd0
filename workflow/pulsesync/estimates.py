"""What jobs will need. ``tests/benchmarks`` checks these estimates against measured jobs."""

import contextlib
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pulsesync import limits
from pulsesync.errors import PulsesyncError
from pulsesync.models.registry import MODELS
from pulsesync.point import Point

if TYPE_CHECKING:
    from pulsesync.config.schema import Sweep

TARGET_JOB_SECONDS = 5
MAX_AUTOMATIC_BLOCK = 10_000
START_SECONDS = 20  # imports, and compiling the kernel if this job is the first
COMPILER_MB = 330
SLOW_MACHINE = 3


class Need(NamedTuple):
    mem_mb: float
    seconds: float

    def memory(self, attempt: int) -> int:
        return math.ceil(self.mem_mb * 2 ** (attempt - 1))

    def minutes(self, attempt: int) -> int:
        return math.ceil((START_SECONDS + SLOW_MACHINE * self.seconds) / 60 * 2 ** (attempt - 1))


def run_seconds(point: Point, t_max: float, n_times: int) -> float:
    model = MODELS[point.model]
    return 2e-5 + 1.5e-6 * n_times + model.seconds_per_step * model.steps(point, t_max)


def block_size(point: Point, t_max: float, n_times: int) -> int:
    """A round number of seeds that takes a few seconds. It must not depend on the seed count."""
    seeds = min(
        max(TARGET_JOB_SECONDS / run_seconds(point, t_max, n_times), 1), MAX_AUTOMATIC_BLOCK
    )
    decade = 10 ** math.floor(math.log10(seeds))
    return int(decade * max(step for step in (1, 2, 5) if step * decade <= seeds))


def simulation(point: Point, t_max: float, n_times: int, seeds: int) -> Need:
    state_mb = point.N * MODELS[point.model].bytes_per_oscillator(point) / 1e6
    return Need(COMPILER_MB + 1.1 * state_mb, seeds * run_seconds(point, t_max, n_times))


def machine_memory_mb() -> float:
    """Physical memory, or the container's limit if that is lower."""
    available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            available = min(available, int(Path("/sys/fs/cgroup", file).read_text()))
    return available / 1e6


def check_memory(what: str, mem_mb: float, advice: str) -> None:
    if mem_mb > machine_memory_mb():
        raise PulsesyncError(
            f"{what} needs about {mem_mb / 1000:.3g} GB of memory, and this machine has "
            f"{machine_memory_mb() / 1000:.3g} GB. {advice}"
        )


def check_point_fits(point: Point, key: str = "N") -> None:
    needed = simulation(point, 1.0, 1, 1).mem_mb
    fitting = 0.9 * point.N * machine_memory_mb() / needed
    check_memory(
        f"{key}: {point.N} with {point.model} at k = {point.k:g}",
        needed,
        f"Use N up to about {fitting:.1e}, or a larger machine.",
    )


def check_duration(what: str, seconds: float) -> None:
    if seconds > limits.MAX_JOB_DAYS * 86400:
        raise PulsesyncError(
            f"{what} would take about {seconds / 86400:.3g} days; the limit is "
            f"{limits.MAX_JOB_DAYS}. Lower N, t_max or the seeds per job."
        )


def stage(name: str, sweeps: Sequence["Sweep"]) -> Need:
    """The need of a stage after simulation, for the sweeps that one job covers."""
    points = sum(sweep.n_points for sweep in sweeps)
    samples = sum(sweep.n_points * len(sweep.times) for sweep in sweeps)
    rows = sum(sweep.n_points * len(sweep.times) * sweep.seeds for sweep in sweeps)
    cells = max(len(sweep.times) * min(sweep.seeds, 500) for sweep in sweeps)
    seeds = max(sweep.seeds for sweep in sweeps)
    series = sum(len(sweep.series) for sweep in sweeps)
    distributions = sum(
        len(sweep.series) * (sweep.theory_max_size / 1000) ** 2.5
        for sweep in sweeps
        if sweep.size_times
    )
    return {
        "plan": Need(150 + points / 50, 1 + points / 1000),
        "illustrate": Need(200, 1),
        "collect": Need(400, 2 + rows * 1.5e-6 + points * 0.02),
        "aggregate": Need(
            350 + min(cells, 5e6) * 2e-4 + samples * 3e-3 + seeds * 4e-5,
            2 + rows * 5e-7 + samples * 4e-3,
        ),
        "integrate_theory": Need(250 + samples * 1e-3, 2 + series * 0.3 + distributions * 5),
        "compare": Need(300 + samples * 8e-3, 2 + points * 0.05 + samples * 5e-5),
        "plot": Need(350 + samples * 5e-3, 5 + min(points, 30 * len(sweeps)) * 3),
        "render": Need(300 + samples * 5e-3 + points * 0.05, 3 + points * 0.01),
    }[name]
