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
from functools import cached_property
from pathlib import Path
from typing import Any

from pulsesync.analysis import tables
from pulsesync.config import sources
from pulsesync.config.locations import INPUTS, SCRIPTS
from pulsesync.config.schema import validate
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files
from pulsesync.pipeline import arguments, estimates, housekeeping, messages, packing, preflight
from pulsesync.pipeline.estimates import Need
from pulsesync.pipeline.machine import memory_mb
from pulsesync.pipeline.plan import AGGREGATE, CACHES, SIMULATE, Plan, load_plan, new_plan
from pulsesync.storage.atomic import write_text
from pulsesync.storage.fingerprint import digest

RESULTS = "results"
FROZEN = "pulsesync_plans"  # the config key under which cluster jobs are told their plan

_OUTPUTS = {
    "plan": ["plan.json"],
    "collect": ["sync_times.parquet"],
    "compare": [f"{name}.parquet" for name in tables.COMPARED],
    "illustrate": [f"{name}.parquet" for name in (*tables.ILLUSTRATED, "example_run")],
    "plot": [".state/figures"],
    "render": ["report.html"],
}


def outputs(stage: str) -> list[str]:
    names = [f"{CACHES[stage]}/{{job}}.parquet"] if stage in CACHES else _OUTPUTS[stage]
    return [f"{RESULTS}/{name}" for name in names]


class Wiring:
    """``workflow`` is Snakemake's, and ``config`` what it gave this Snakefile."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._is_main = workflow, workflow.modifier.is_main_snakefile()
        # A module's prefix moves the folder.
        self.results = Path(workflow.modifier.modify_path(f"{RESULTS}/plan.json")).parent
        self.damaged: list[Path] = []
        self.failed = False
        frozen = workflow.config_settings.overwrite_config.get(FROZEN, {}).get(str(self.results))
        if frozen:
            self._plan = load_plan(Path(frozen))
            vars(self).update(plan=self._plan, _frozen=Path(frozen))
        else:
            raw = arguments.raw_config(workflow) if self._is_main else sources.resolve(None, config)
            self._plan = new_plan(validate(raw, Files(INPUTS)))
            self.earlier = preflight.earlier_config(self.results)

    @cached_property
    def _where(self) -> packing.Where:
        workflow, given = self._workflow, self._workflow.resource_settings
        # A dry run hides the executor, but for this setting, which remote ones turn on.
        cluster = workflow.non_local_exec or (
            workflow.dryrun and workflow.execution_settings.use_threads
        )
        return packing.Where(int((given.nodes if cluster else given.cores) or 1), bool(cluster))

    @cached_property
    def plan(self) -> Plan:
        """Finished when the job graph is built, as only then is the executor known."""
        plan, workflow = self._plan, self._workflow
        executes = workflow.executor_plugin is not None
        try:
            self.damaged = packing.assign_jobs(plan, self.results, self._where)
            if executes and not self._where.cluster:
                preflight.check_memory(plan)
                if "mem_mb" not in workflow.global_resources:
                    workflow.register_resource("mem_mb", int(memory_mb()))
            self._frozen = self._freeze(plan)
        except PulsesyncError as error:
            # Snakemake would wrap any exception from here in a traceback. It holds no lock yet.
            print(f"pulsesync: {error}", file=sys.stderr, flush=True)
            os._exit(1)
        stale = [plan.path(stage, job) for stage in CACHES for job in plan.pending[stage]]
        for stage, names in _OUTPUTS.items():
            stale += [] if preflight.is_current(self.results, plan, stage) else names
        workflow.dag.forcefiles.update(str(self.results / name) for name in stale)
        results = self.results.absolute()
        if executes and not workflow.dryrun and self._is_main:
            atexit.register(lambda: None if self.failed else messages.print_ending(results, plan))
        if arguments.deletes_all_output(sys.argv[1:]):
            atexit.register(housekeeping.delete_undeclared_output, results)
        return plan

    def _freeze(self, plan: Plan) -> Path:
        text = plan.to_json()
        path = INPUTS.absolute() / "plans" / f"{digest(text)}.json"
        write_text(path, text)
        if self._workflow.non_local_exec:
            # Each job starts Snakemake again, with the config that is named here.
            pointer, given = path.with_suffix(".config.json"), self._workflow.config_settings
            write_text(pointer, json.dumps({FROZEN: {str(self.results): str(path)}}))
            given.configfiles = [*([] if self._is_main else given.configfiles), pointer]
            given.config_args = [] if self._is_main else given.config_args
        return path

    def files(self, *stages: str) -> list[str]:
        """What these stages make. Every rule's inputs come through here, even if it has none."""
        plan = self.plan
        return [
            f"{RESULTS}/{name}"
            for stage in stages
            for name in (
                [plan.path(stage, job) for job in plan.jobs[stage]]
                if stage in CACHES
                else _OUTPUTS[stage]
            )
        ]

    def blocks_for(self, job: str) -> list[str]:
        cases = (self.plan.by_key[entry.key] for entry in self.plan.jobs[AGGREGATE][job])
        paths = (path for case in cases for _, path in self.plan.blocks_of(Path(RESULTS), case))
        return list(dict.fromkeys(map(str, paths)))

    def command(self, stage: str) -> str:
        deployed = bool(self._workflow.deployment_settings.deployment_method)
        script = ["python" if deployed else sys.executable, str(SCRIPTS / f"{stage}.py")]
        return shlex.join([*script, f"--results={self.results}", f"--plan={self._frozen}"])

    def need(self, stage: str, job: str | None, threads: int = 1) -> Need:
        sweeps = list(self.plan.config.sweeps.values())
        own = packing.need(self.plan, stage, job) if job else estimates.stage(stage, sweeps)
        copies = threads if stage == "plot" else 1 + (threads - 1) / 3
        return Need(
            copies * own.mem_mb + estimates.ALLOCATION_MB * self._where.cluster, own.seconds
        )

    def announce(self, logger: logging.Logger) -> None:
        """Say what will be done. The terminal's progress bar reads the seconds."""
        jobs = list(self._workflow.dag.needrun_jobs())
        seconds = {
            self._workflow.dag.jobid(job): self.need(
                job.rule.name, job.wildcards_dict.get("job")
            ).seconds
            for job in jobs
            if job.rule.name in (*CACHES, *_OUTPUTS)
        }
        simulated = [job.wildcards_dict["job"] for job in jobs if job.rule.name == SIMULATE]
        lines = messages.opening(self.plan, simulated, list(seconds.values()), self._where)
        if any(job.rule.name == "plan" for job in jobs):
            lines += messages.replacement(self.results, self.earlier, self.plan.config.as_written())
        lines += messages.damage(self.damaged)
        logger.info("\n".join(lines), extra={"pulsesync_seconds": seconds})
        for path in self.damaged:
            path.unlink(missing_ok=True)
