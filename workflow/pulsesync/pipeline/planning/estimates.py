"""What jobs will need. ``tests/benchmarks`` checks these estimates against measured jobs."""

import bisect
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pulsesync import limits
from pulsesync.analysis import criteria
from pulsesync.config.sweep import Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.models import steady
from pulsesync.models.model import Point
from pulsesync.pipeline.planning.machine import memory_mb
from pulsesync.user_code.roles import MEASURE, THEORY
from pulsesync.user_code.usage import Usage

# Imports, and compiling the kernels. A job that is cut off meanwhile leaves that to the next.
START_SECONDS = 240
COMPILER_MB = 650
SLOW_MACHINE = 3
# Slurm's plugin runs two more Snakemake processes inside each allocation.
ALLOCATION_MB = 450
BYTES_PER_FIRING = 80  # listed, sorted, and copied once or twice by the user's measure
MAX_PICTURED_MB, SECONDS_FOR_A_SHEET = 2000, 600  # for one of its runs; and for all
MAX_ROWS_OF_SHEET, ROWS_OF_ALL_SHEETS = 18, 48
OVER_TRIAL = 1.25  # other seeds may take more memory than a user's function did in its trial
SECONDS_PER_ROW = 6e-7  # to store one run at one time


class Need(NamedTuple):
    mem_mb: float
    seconds: float
    start_seconds: float = 0.0  # once in each job
    spare_seconds: float = 0.0  # asked of a cluster, but seldom used

    def plus(self, *usages: Usage) -> "Need":
        mem_mb, seconds, start_seconds = map(sum, zip(Usage(), *usages, strict=True))
        return Need(
            self.mem_mb + OVER_TRIAL * mem_mb,
            self.seconds + seconds,
            self.start_seconds + start_seconds,
            self.spare_seconds,
        )

    def memory(self, attempt: int) -> int:
        return math.ceil(self.mem_mb * 2 ** (attempt - 1))

    def minutes(self, attempt: int) -> int:
        seconds = START_SECONDS + SLOW_MACHINE * (self.seconds + self.spare_seconds)
        return math.ceil(seconds / 60 * 2 ** (attempt - 1))


def _loading(point: Point) -> list[Usage]:
    return [Usage(f.load_mb, 0, f.load_seconds) for f in point.model.functions]


def _of_users_in_a_run(point: Point) -> list[Usage]:
    return [*_loading(point), *(tried.usage for tried in point.drawn_by)]


def simulation(sweep: Sweep, point: Point) -> Need:
    """For one seed."""
    cost = point.model.cost(point, sweep.t_max, len(sweep.times))
    stored = SECONDS_PER_ROW * len(sweep.times)
    if sweep.size_times:
        stored += 5e-5
    carried = limits.MAX_CARRIED_BYTES if sweep.through else 0
    return Need(
        COMPILER_MB + (1.1 * cost.bytes_used + carried) / 1e6,
        cost.seconds + stored + 1e-3 / sweep.seeds,
    ).plus(*_of_users_in_a_run(point))


def measuring(sweep: Sweep, point: Point) -> Need:
    """For one seed."""
    firings = point.model.firings(point, sweep.t_max)
    listing = Usage(80 + firings * BYTES_PER_FIRING / OVER_TRIAL / 1e6, 1e-3 + firings * 2e-7)
    return simulation(sweep, point).plus(listing, sweep.checked[point, MEASURE].usage)


def aggregation(sweep: Sweep, point: Point) -> Need:
    cells = len(sweep.times) * min(sweep.seeds, 500)
    seconds = len(sweep.times) * (1.5e-4 + sweep.seeds * 4e-7) + cells * 4e-6 + 2e-3
    return Need(400 + min(cells, 5e6) * 2e-4 + sweep.seeds * 4e-4, seconds)


def _at_worst(point: Point) -> float:
    """A cluster must not end a job whose model is far harder for the theory than most."""
    return 120 if point.model.response else 10 * steady.seconds(point)


def theory(sweep: Sweep, point: Point) -> Need:
    distribution = 4 * (sweep.theory_max_size / 1000) ** 2.5 if sweep.size_times else 0
    seconds = point.model.theory_seconds + distribution + 1e-5 * len(sweep.times)
    users = [*_loading(point), sweep.checked[point, THEORY].usage] if point.model.theory else []
    if steady.are_sought(point):
        return Need(600, seconds + steady.seconds(point), 0, _at_worst(point)).plus(
            *users or _loading(point)
        )
    return Need(300 + 1e-3 * len(sweep.times), seconds).plus(*users)


def onsets(sweep: Sweep, point: Point) -> Need:
    """Most points have none beside them, but one takes about eight more points of theory."""
    return Need(600, steady.seconds(point), 8 * steady.seconds(point), 8 * _at_worst(point)).plus(
        *_loading(point)
    )


def seconds_through(point: Point) -> float:
    """For one seed, from the first stage to the end of this one."""
    return sum(point.model.cost(stage, stage.t_max or 0, 1).seconds for stage in point.stages)


def bytes_carried(point: Point) -> int:
    """From one stage of a run to the next."""
    return 2000 + point.N * (24 + 8 * len(point.model.variables))


def refining(sweep: Sweep, point: Point) -> Need:
    """Of the lines that start at this point, if each has two boundaries and one moves."""
    needs, count = [aggregation(sweep, point)], 0.0
    for name, points in (sweep.lines[at] for at in sweep.lines_from(point)):
        halvings = math.log2((points[-1].labels[name] - point.labels[name]) / sweep.refine[name])
        count += min(3 + 2 * max(halvings - 2, 0), limits.MAX_ADDED_POINTS) + 10 * criteria.LONGER
        for end in (point, points[-1]):
            needs += [simulation(sweep.at(end), end)]
            if end.model.measure:
                need = measuring(sweep.at(end), end)
                longer = criteria.LONGER if sweep.level else 1  # only then are those measured
                needs.append(need._replace(mem_mb=longer * need.mem_mb))
    per_point = sweep.seeds * max(need.seconds for need in needs[1:]) + needs[0].seconds + 0.05
    mem_mb = max(need.mem_mb for need in needs) + 100
    return Need(mem_mb, count * per_point, max(need.start_seconds for need in needs))


def _to_picture(point: Point) -> Need:
    """For one run."""
    if not point.model.lists_firings:
        return Need(0, 0.1)
    firings, cost = point.model.firings(point, point.t_max or 0), point.model.cost(point, 1.0, 1)
    mem_mb = (cost.bytes_used + firings * BYTES_PER_FIRING) / 1e6
    seconds = seconds_through(point) + firings * 4e-7 + 0.02
    return Need(mem_mb, seconds).plus(*_of_users_in_a_run(point))


def can_be_pictured(point: Point) -> bool:
    need = _to_picture(point)
    return need.mem_mb <= MAX_PICTURED_MB and need.seconds <= SECONDS_FOR_A_SHEET / 2


def rows_of_sheet(points: Sequence[Point], sweeps: int) -> int:
    affordable = SECONDS_FOR_A_SHEET // max(_to_picture(point).seconds for point in points)
    return int(min(MAX_ROWS_OF_SHEET, max(ROWS_OF_ALL_SHEETS // sweeps, 6), max(affordable, 2)))


def _illustration(sweeps: Sequence[Sweep]) -> Need:
    """Of each sweep, a few points stand for all."""
    mem_mb, seconds = 0.0, 1.0
    for sweep in sweeps:
        needs = list(map(_to_picture, sweep.points[:: -max(len(sweep.points) // 20, 1)]))
        mem_mb = max(mem_mb, *(min(need.mem_mb, MAX_PICTURED_MB) for need in needs))
        usual = sum(need.seconds for need in needs) / len(needs)
        seconds += min(min(2 * len(sweep.points), MAX_ROWS_OF_SHEET) * usual, SECONDS_FOR_A_SHEET)
        seconds += min(
            len(sweep.points) * usual, 8 + len(sweep.points) * sweep.seeds * usual / 10, 120
        )
    return Need(COMPILER_MB + 200 + mem_mb, seconds)


def stage(name: str, sweeps: Sequence[Sweep]) -> Need:
    """The need of a stage that covers the whole config in one job."""
    if name == "illustrate":
        return _illustration(sweeps)
    counts = {s: len(s.typed) + len(s.lines) * limits.MAX_ADDED_POINTS // 2 for s in sweeps}
    points = sum(counts.values())
    samples = sum(count * len(sweep.times) for sweep, count in counts.items())
    rows = sum(count * len(sweep.times) * sweep.seeds for sweep, count in counts.items())
    refining_mb = 400 if any(sweep.refine for sweep in sweeps) else 0
    return {
        "plan": Need(150 + points / 50 + refining_mb, 0.2),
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


def _smaller_size(point: Point, fits: Callable[[int], bool]) -> str:
    """Advice on N. Memory need not be in proportion to it, so the size is searched for."""
    largest = bisect.bisect_left(range(2, point.N), True, key=lambda N: not fits(N)) + 1
    step = 10 ** max(len(str(largest)) - 2, 0)
    N = point.model.size_below(point, largest // step * step)
    return f"N up to {N}, " if N and N >= 2 else "a smaller system, "


def check_point_fits(point: Point, key: str = "N", n_size_times: int = 0, copies: int = 1) -> None:
    """The system refuses to reserve more than it has, even if most would never be touched."""

    def needed(N: int) -> float:
        cost, census = point.model.cost(point.replace(N), 1.0, 1), n_size_times * 24 * N / 255
        return (
            COMPILER_MB + copies * (max(1.1 * cost.bytes_used, cost.bytes_reserved) + census) / 1e6
        )

    if needed(point.N) > memory_mb():
        check_memory(
            f"{key}: {point}" + (f", on {copies} workers," if copies > 1 else ""),
            needed(point.N),
            f"Use {_smaller_size(point, lambda N: needed(N) <= memory_mb())}"
            f"{'fewer size_times, ' if n_size_times else ''}or a larger machine.",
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
