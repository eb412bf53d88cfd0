"""What the Snakemake rules need to know, so that they hold no logic."""

import json
import shlex
from pathlib import Path
from typing import NamedTuple

from pulsesync import estimates, preflight
from pulsesync.config.schema import Config, Sweep
from pulsesync.estimates import Need
from pulsesync.locations import SCRIPTS
from pulsesync.plan import RESULT_TABLES, SUMMARY_TABLES, THEORY_TABLES, Block, make_plan

RESULTS = "results"
COLLECTED = "cache/collected"


class SimulationJob(NamedTuple):
    sweep: Sweep
    block: Block

    @property
    def seeds(self) -> int:
        return self.block.last_seed - self.block.first_seed + 1

    @property
    def need(self) -> Need:
        sweep = self.sweep
        return estimates.simulation(self.block.point, sweep.t_max, len(sweep.times), self.seeds)

    @property
    def arguments(self) -> list[str]:
        options = self.block.point._asdict() | {
            "first-seed": self.block.first_seed,
            "seeds": self.seeds,
            "t-max": self.sweep.t_max,
            "dt": self.sweep.dt,
        }
        given = [f"--{key}={value}" for key, value in options.items() if value is not None]
        return [*given, "--size-times", *map(str, self.sweep.size_times)]


def _in_results(*paths: str) -> list[str]:
    return [f"{RESULTS}/{path}" for path in paths]


class Wiring:
    """``results`` is where the results folder really is: a module's prefix moves it."""

    def __init__(self, config: Config, results: Path, python: str) -> None:
        self.plan = plan = make_plan(config)
        self.sweeps = config.sweeps
        self.results = results
        self._python = python
        self.simulations = {
            block.name: SimulationJob(config.sweeps[name], block)
            for name, blocks in plan.blocks.items()
            for block in blocks
        }
        self.config_json = json.dumps(config.as_written())
        self.marker, self.collected = _in_results(plan.marker_path, COLLECTED)
        self.blocks = _in_results(*(job.block.path for job in self.simulations.values()))
        self.summaries = _in_results(*plan.summary_paths())
        self.theories = _in_results(*plan.theory_paths())
        self.tables = _in_results(*(f"{name}.parquet" for name in RESULT_TABLES))
        self.summary_pattern, self.theory_pattern = (
            _in_results(*(f"cache/{kind}/{{sweep}}/{{key}}/{name}.parquet" for name in names))
            for kind, names in (("summaries", SUMMARY_TABLES), ("theory", THEORY_TABLES))
        )

    def blocks_of(self, sweep: str) -> list[str]:
        return _in_results(*(block.path for block in self.plan.blocks[sweep]))

    def command(self, script: str) -> str:
        return shlex.join([self._python, str(SCRIPTS / f"{script}.py")])

    def stage(self, script: str) -> str:
        return f"{self.command(script)} --results={shlex.quote(str(self.results))}"

    def need(self, stage: str, sweep: str | None = None) -> Need:
        sweeps = [self.sweeps[sweep]] if sweep else list(self.sweeps.values())
        return estimates.stage(stage, sweeps)

    def check(self, runs_here: bool) -> None:
        if runs_here:
            preflight.check_memory(self.results, self.plan)
        preflight.check_stored_results(self.results, self.plan)
        # Snakemake would delete all of results/runs before each update if it were an output.
        # So a marker stands for it, and goes when a file is missing.
        if not preflight.published_is_complete(self.results, self.plan):
            (self.results / COLLECTED).unlink(missing_ok=True)
