"""What the Snakemake rules need to know, so that they hold no logic.

Snakemake judges files by their dates, which say nothing once results have been copied. So each
stage's files are checked by their content, and those that fail are forced.
"""

import atexit
import json
import logging
import os
import shlex
import sys
from collections.abc import Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from pulsesync.config import sources
from pulsesync.config.locations import INPUTS, SCRIPTS
from pulsesync.errors import PulsesyncError
from pulsesync.pipeline.planning import estimates, packing
from pulsesync.pipeline.planning.checking import checked
from pulsesync.pipeline.planning.estimates import Need
from pulsesync.pipeline.planning.machine import HAS_CORES, memory_mb
from pulsesync.pipeline.planning.plan import (
    BY_SEED,
    CACHES,
    ONSETS,
    REFINE,
    SIMULATE,
    Plan,
    load_plan,
    new_plan,
)
from pulsesync.pipeline.terminal import messages
from pulsesync.pipeline.wiring import arguments, housekeeping, internals, preflight, warming
from pulsesync.pipeline.wiring.slurm import watch_queue_without_accounting
from pulsesync.storage import tables
from pulsesync.storage.atomic import write_text
from pulsesync.storage.fingerprint import digest

RESULTS = "results"
FROZEN = "pulsesync_plans"  # the config key under which cluster jobs are told their plan
MAX_REFINING_THREADS = 8

_OUTPUTS = {
    "plan": ["plan.json"],
    "collect": ["sync_times.parquet", "run_outcomes.parquet"],
    "compare": [f"{name}.parquet" for name in tables.COMPARED],
    "illustrate": ["example_run.parquet", tables.SHEET, tables.RASTERS],
    "plot": [".state/figures"],
    "render": ["report.html"],
}


def outputs(stage: str) -> list[str]:
    names = [f"{CACHES[stage]}/{{job}}.parquet"] if stage in CACHES else _OUTPUTS[stage]
    return [f"{RESULTS}/{name}" for name in names]


class Wiring:
    """``workflow`` is Snakemake's, and ``config`` what it gave this Snakefile."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = own = internals.Workflow(workflow, RESULTS)
        self.results = own.results
        self.damaged: list[Path] = []
        self.failed = False
        self._frozen: Path | None = None  # the file of the plan, once that is finished
        if frozen := own.merged_config.get(FROZEN, {}).get(str(self.results)):
            self._frozen = Path(frozen)
            self._plan = load_plan(self._frozen)
        else:
            raw, is_default = (
                arguments.raw_config(own) if own.is_main else (sources.resolve(None, config), False)
            )
            self._plan = new_plan(checked(raw, INPUTS, self.results))
            self._plan.is_default = is_default
            self.earlier = preflight.earlier_plan(self.results)
            own.after_deleting_all(partial(housekeeping.delete_undeclared_output, self.results))

    @cached_property
    def _where(self) -> packing.Where:
        return packing.Where(*self._workflow.slots_and_cluster())

    def finish_plan(self) -> Plan:
        """The first call assigns the jobs, writes the plan for them, and exits if it is refused.

        It must wait until the job graph is built, as only then is the executor known.
        """
        if self._frozen is None:
            try:
                self._finish(self._plan)
            except PulsesyncError as error:
                # Snakemake would wrap any exception from here in a traceback. It holds no lock yet.
                print(f"pulsesync: {error}", file=sys.stderr, flush=True)
                os._exit(1)
        return self._plan

    def _finish(self, plan: Plan) -> None:
        workflow, results = self._workflow, self.results.absolute()
        if workflow.executes() and plan.is_default:
            preflight.refuse_to_replace(results, self.earlier, plan)
        self.damaged = packing.assign_jobs(plan, self.results, self._where)
        if workflow.executes() and not self._where.cluster:
            preflight.check_memory(plan)
            workflow.limit_memory(int(memory_mb()))
        self._frozen = self._freeze(plan)
        stale = [plan.path(stage, job) for stage in CACHES for job in plan.pending[stage]]
        for stage, names in _OUTPUTS.items():
            stale += [] if preflight.is_current(self.results, plan, stage) else names
        workflow.force(str(self.results / name) for name in stale)
        if workflow.executes() and not workflow.is_dry_run() and workflow.is_main:
            atexit.register(lambda: None if self.failed else messages.print_ending(results, plan))

    def _freeze(self, plan: Plan) -> Path:
        text = plan.to_json(self.results)
        path = INPUTS.absolute() / "plans" / f"{digest(text)}.json"
        write_text(path, text)
        if self._workflow.submits_jobs():
            pointer = path.with_suffix(".config.json")
            write_text(pointer, json.dumps({FROZEN: {str(self.results): str(path)}}))
            self._workflow.give_jobs(pointer)
        return path

    def files(self, *stages: str) -> list[str]:
        """What these stages make. Every rule's inputs come through here, even if it has none."""
        plan = self.finish_plan()
        return [
            f"{RESULTS}/{name}"
            for stage in stages
            for name in (
                [plan.path(stage, job) for job in plan.jobs[stage]]
                if stage in CACHES
                else _OUTPUTS[stage]
            )
        ]

    def whole_plan(self) -> list[str]:
        """With ``refine``, the stages over the whole config wait for the points that it adds."""
        return self.files("plan") if self.finish_plan().config.refines else []

    def to_plan(self) -> list[str]:
        return self.files(*CACHES) if self.finish_plan().config.refines else []

    def threads_to_refine(self) -> int:
        jobs = self.finish_plan().jobs[REFINE]
        return max(min(self._where.slots // len(jobs), MAX_REFINING_THREADS), 1)

    def blocks_for(self, stage: str, job: str) -> list[str]:
        """The stored runs that a job reads."""
        plan, paths = self.finish_plan(), list[Path]()
        for entry in plan.jobs[stage][job]:
            seeds = entry if stage in BY_SEED else None
            cases = [case := plan.by_key[entry.key]]
            if stage == REFINE:
                lines = (case.sweep.lines[at] for at in case.sweep.lines_from(case.point))
                points = {point for line in lines for point in line.points}
                cases = [other for other in plan.cases if other.point in points]
            for case in cases:
                paths += (path for _, path in plan.blocks_of(Path(RESULTS), case, seeds=seeds))
        return list(dict.fromkeys(map(str, paths)))

    def theory_for(self, job: str) -> list[str]:
        plan = self.finish_plan()
        cases = (plan.by_key[entry.key] for entry in plan.jobs[ONSETS][job])
        return list(map(str, plan.theory_files(Path(RESULTS), cases)))

    def command(self, stage: str) -> str:
        python = "python" if self._workflow.deployed else sys.executable
        script = [python, str(SCRIPTS / f"{stage}.py")]
        is_after_refining = self.finish_plan().config.refines and stage not in (*CACHES, "plan")
        plan = self.results / "plan.json" if is_after_refining else self._frozen
        return shlex.join([*script, f"--results={self.results}", f"--plan={plan}"])

    def need(self, stage: str, job: str | None, threads: int = 1) -> Need:
        plan = self.finish_plan()
        sweeps = list(plan.config.sweeps.values())
        own = packing.need(plan, stage, job) if job else estimates.stage(stage, sweeps)
        copies = threads if stage in ("plot", REFINE) else 1 + (threads - 1) / 3
        return own._replace(
            mem_mb=copies * own.mem_mb + estimates.ALLOCATION_MB * self._where.cluster
        )

    def start(self, logger: logging.Logger) -> None:
        """Say what will be done. The terminal's progress bar reads the seconds."""
        plan, jobs = self.finish_plan(), self._workflow.jobs_to_run()
        if not (self._where.cluster or self._workflow.deployed):
            os.environ["PULSESYNC_WARM"] = warming.server()
            os.environ[HAS_CORES] = "yes" if self._where.slots > 1 else ""
        seconds = {
            number: self.need(rule, job).seconds
            for number, (rule, job) in jobs.items()
            if rule in (*CACHES, *_OUTPUTS)
        }
        simulated = [job for rule, job in jobs.values() if rule == SIMULATE and job]
        lines = messages.opening(plan, simulated, list(seconds.values()), self._where)
        if ("plan", None) in jobs.values():
            earlier, now = self.earlier.get("config", {}), plan.config.as_written()
            lines += messages.replacement(self.results, earlier, now)
        lines += messages.damage(self.damaged)
        lines += watch_queue_without_accounting(self._workflow.executor_settings())
        logger.info("\n".join(lines), extra={"pulsesync_seconds": seconds})
        for path in self.damaged:
            path.unlink(missing_ok=True)
        planned = (Path(file).relative_to(RESULTS) for file in self.files(*CACHES, *_OUTPUTS))
        housekeeping.backdate([self.results / name for name in planned])
