"""Find what the cache already holds, and pack the rest into jobs of a sensible length."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pulsesync import limits
from pulsesync.pipeline.planning import estimates
from pulsesync.pipeline.planning.estimates import Need
from pulsesync.pipeline.planning.plan import (
    AGGREGATE,
    BY_SEED,
    CACHES,
    MEASURE,
    ONSETS,
    REFINE,
    SIMULATE,
    THEORY,
    Plan,
)
from pulsesync.storage import entries
from pulsesync.storage.entries import Entry
from pulsesync.storage.fingerprint import digest

UNIT_NEED = {
    SIMULATE: estimates.simulation,
    MEASURE: estimates.measuring,
    AGGREGATE: estimates.aggregation,
    THEORY: estimates.theory,
    ONSETS: estimates.onsets,
    REFINE: estimates.refining,
}


class Where(NamedTuple):
    slots: int = 1  # jobs that can run at once
    cluster: bool = False

    def job_seconds(self, total: float) -> float:
        """Long enough to pay for its start; short enough to share the work and lose little."""
        shortest, longest = (120, 600) if self.cluster else (2, 10)
        seconds = min(max(total / (2 * self.slots), shortest), longest)
        return max(seconds, 2 * total / limits.MAX_JOBS)


def _unit(plan: Plan, stage: str, entry: Entry) -> Need:
    return UNIT_NEED[stage](*plan.by_key[entry.key][:2])


def _seconds_to_catch_up(plan: Plan, stage: str, job: list[Entry]) -> Iterator[float]:
    """A run's earlier stages are simulated again, unless they are in the same job."""
    points = [plan.by_key[entry.key].point for entry in job] if stage in BY_SEED else []
    for entry, point in zip(job, points, strict=False):
        if point.before and point.before not in points:
            yield entry.length * estimates.seconds_through(point.before)


def need(plan: Plan, stage: str, job: str) -> Need:
    units = [(_unit(plan, stage, entry), entry.length) for entry in plan.jobs[stage][job]]
    seconds = sum(unit.seconds * count for unit, count in units)
    seconds += sum(_seconds_to_catch_up(plan, stage, plan.jobs[stage][job]))
    start = max(unit.start_seconds for unit, _ in units)
    spare = sum(unit.spare_seconds * count for unit, count in units)
    return Need(max(unit.mem_mb for unit, _ in units), 1 + start + seconds, 0, min(spare, 1200))


def _packed(plan: Plan, stage: str, missing: list[Entry], target: float) -> Iterator[list[Entry]]:
    """Fill jobs evenly, in order."""
    costs = [_unit(plan, stage, entry).seconds for entry in missing]
    total = sum(cost * entry.length for cost, entry in zip(costs, missing, strict=True))
    length = total / math.ceil(total / target)
    job: list[Entry] = []
    room = length
    for cost, (key, first, last) in zip(costs, missing, strict=True):
        while first <= last:
            if job and cost > 2 * length:  # a long run gets a job to itself
                yield job
                job, room = [], length
            count = min(max(math.ceil(room / cost), 1), last - first + 1)
            job.append(Entry(key, first, first + count - 1))
            first, room = first + count, room - count * cost
            if room <= 0:
                yield job
                job, room = [], length
    if job:
        yield job


def _packed_by_run(
    plan: Plan, stage: str, missing: list[Entry], target: float, size: int | None
) -> Iterator[list[Entry]]:
    """All stages of a run stay in one job, so that each starts from the end of the last."""
    by_start = defaultdict(list)
    for entry in missing:
        by_start[plan.by_key[entry.key].point.stages[0]].append(entry)
    job, room = list[Entry](), target
    for start, stages in by_start.items():
        cost = sum(_unit(plan, stage, entry).seconds for entry in stages)
        first, last = min(entry.first for entry in stages), max(entry.last for entry in stages)
        fitting = max(limits.MAX_CARRIED_BYTES // (2 * estimates.bytes_carried(start)), 1)
        count = size or min(math.ceil(target / cost), fitting)
        for low in range(first, last + 1, count):
            # Only so many runs' endings are remembered, so these go through all stages together.
            for least in range(low, low + count, fitting):
                most = min(least + fitting, low + count) - 1
                parts = (Entry(key, max(a, least), min(b, most)) for key, a, b in stages)
                job += [part for part in parts if part.length > 0]
            room -= cost * min(count, last + 1 - low)
            if job and (room <= 0 or size or count <= last - first):
                yield job
                job, room = [], target
    if job:
        yield job


def _new_jobs(plan: Plan, stage: str, missing: list[Entry], where: Where) -> Iterator[list[Entry]]:
    groups = defaultdict(list)
    total = 0.0
    for entry in missing:
        sweep, point, _ = plan.by_key[entry.key]
        size = (sweep.block_size or plan.config.block_size) if stage == SIMULATE else None
        is_staged = bool(point.model.stage) and stage in BY_SEED
        if size and not is_staged:
            for first in range(entry.first, entry.last + 1, size):
                yield [Entry(entry.key, first, min(first + size - 1, entry.last))]
        else:
            # The runs in one file share their columns.
            columns = (
                point.model.name,
                point.model.kernel,
                point.model.observables,
                point.model.populations,
            )
            groups[columns if stage == SIMULATE else (), is_staged, size].append(entry)
            total += entry.length * _unit(plan, stage, entry).seconds
    for (_, is_staged, size), group in groups.items():
        if is_staged:
            yield from _packed_by_run(plan, stage, group, where.job_seconds(total), size)
        else:
            yield from _packed(plan, stage, group, where.job_seconds(total))


def assign_jobs(plan: Plan, results: Path, where: Where) -> list[Path]:
    """Give the plan its jobs, done and to do. Returns the damaged files, which it does without."""
    damaged = []
    for stage, folder in CACHES.items():
        index = entries.scan(results / folder)
        jobs: dict[str, list[Entry]] = defaultdict(list)
        missing: list[Entry] = []
        for key in dict.fromkeys(case.keys[stage] for case in plan.cases if stage in case.keys):
            count = plan.by_key[key].sweep.seeds if stage in BY_SEED else 1
            for entry, holder in index.cover(key, count):
                (jobs[holder] if holder else missing).append(entry)
        new = {digest(job): job for job in _new_jobs(plan, stage, missing, where)}
        plan.jobs[stage], plan.pending[stage] = {**jobs, **new}, list(new)
        damaged += index.damaged
    return damaged
