"""Expand a config into jobs and file names.

A cached file's name holds a digest of everything that determines its content, code included.
So a file that exists is current, whatever its date, and nothing else can make it stale.
"""

import json
import math
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from pulsesync import estimates, limits, storage
from pulsesync.config.schema import Config, Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.fingerprint import code_digest, digest, simulation_digest, tree_digest
from pulsesync.locations import PACKAGE, SCRIPTS
from pulsesync.models.registry import MODELS
from pulsesync.point import Point

SUMMARY_TABLES = ("ensemble", "decay", "synchrony", "sync_medians", "sizes")
THEORY_TABLES = ("curves", "decay", "sizes")
RESULT_TABLES = (
    "comparison",
    "verdicts",
    "comparison_alternatives",
    "verdicts_alternatives",
    "decay_rates",
    "synchrony",
    "sync_medians",
    "size_distributions",
)


class Block(NamedTuple):
    point: Point
    first_seed: int
    last_seed: int
    digest: str

    @property
    def name(self) -> str:
        return f"{self.point.name}/seeds_{self.first_seed:07d}-{self.last_seed:07d}_{self.digest}"

    @property
    def path(self) -> str:
        return f"cache/blocks/{self.name}.parquet"

    def published_path(self, kind: str, sweep: str) -> str:
        return f"{kind}/{sweep}/{self.name}.parquet"


class Plan(BaseModel):
    """Paths are relative to the results folder. The mappings are keyed by sweep."""

    config: Config
    blocks: dict[str, list[Block]]
    summary_keys: dict[str, str]
    theory_keys: dict[str, str]
    code: str  # of the stages that have no cache of their own

    @cached_property
    def digest(self) -> str:
        return digest(self.to_json())

    @property
    def marker_path(self) -> str:
        """Only the current plan has a marker, so any change leaves Snakemake a file to make."""
        return f"cache/plan_{self.digest}"

    def summary_path(self, sweep: str, table: str) -> str:
        return f"cache/summaries/{sweep}/{self.summary_keys[sweep]}/{table}.parquet"

    def theory_path(self, sweep: str, table: str) -> str:
        return f"cache/theory/{sweep}/{self.theory_keys[sweep]}/{table}.parquet"

    def summary_paths(self) -> list[str]:
        return [self.summary_path(name, table) for name in self.blocks for table in SUMMARY_TABLES]

    def theory_paths(self) -> list[str]:
        return [self.theory_path(name, table) for name in self.blocks for table in THEORY_TABLES]

    def published(self) -> dict[str, tuple[str, str, Block]]:
        """For each file of results/runs and results/sizes: its kind, sweep and source."""
        return {
            block.published_path(kind, name): (kind, name, block)
            for name, sweep in self.config.sweeps.items()
            for kind in (("runs", "sizes") if sweep.size_times else ("runs",))
            for block in self.blocks[name]
        }

    def sweep(self, name: str) -> Sweep:
        if name not in self.config.sweeps:
            raise PulsesyncError(f"the plan has no sweep {name}. It has: {', '.join(self.blocks)}.")
        return self.config.sweeps[name]

    def parameters(self) -> dict[str, Any]:
        return self.config.as_written()

    def to_json(self) -> str:
        return json.dumps(storage.stamp(self.model_dump(exclude_unset=True)))


def save_plan(results: Path, plan: Plan) -> None:
    for earlier in (results / "cache").glob("plan_*"):
        earlier.unlink()
    storage.write_text(results / "plan.json", plan.to_json())
    storage.write_text(results / plan.marker_path, "")


def load_plan(results: Path) -> Plan:
    path = results / "plan.json"
    with storage.reading(path):
        stamped = json.loads(path.read_text(encoding="utf-8"))
        storage.check_format(path, stamped)
        return Plan.model_validate(stamped["parameters"])


def _seeds_per_block(config: Config, sweep: Sweep, point: Point) -> int:
    chosen = sweep.block_size or config.block_size
    return chosen or estimates.block_size(point, sweep.t_max, len(sweep.times))


def _check_total(amounts: dict[str, int], limit: int, what: str, advice: str) -> None:
    if (total := sum(amounts.values())) > limit:
        worst = max(amounts, key=amounts.__getitem__)
        raise PulsesyncError(
            f"sweeps.{worst}: the config gives {total:,} {what}; the limit is {limit:,}. {advice}"
        )


def _check_limits(config: Config) -> None:
    sweeps = config.sweeps
    points = {name: sweep.n_points for name, sweep in sweeps.items()}
    _check_total(points, limits.MAX_POINTS, "points", "List fewer values of N, k or leak.")
    samples = {name: points[name] * len(sweep.times) for name, sweep in sweeps.items()}
    _check_total(samples, limits.MAX_POINT_TIMES, "points times sampling times", "Raise dt.")
    rows = {name: samples[name] * sweep.seeds for name, sweep in sweeps.items()}
    size = f"They would fill about {sum(rows.values()) * 30 / 1e9:,.0f} GB."
    _check_total(rows, limits.MAX_ROWS, "rows of runs", f"{size} Raise dt or lower seeds.")
    jobs = dict.fromkeys(sweeps, 0)
    for name, sweep in sweeps.items():
        for point in sweep.points:
            seeds = min(sweep.seeds, _seeds_per_block(config, sweep, point))
            jobs[name] += math.ceil(sweep.seeds / seeds)
            estimates.check_duration(
                f"sweeps.{name}: a job of {point.model} with N: {point.N}, t_max: {sweep.t_max:g}",
                seeds * estimates.run_seconds(point, sweep.t_max, len(sweep.times)),
            )
    _check_total(jobs, limits.MAX_JOBS, "simulation jobs", "Raise block_size or lower seeds.")


def _blocks(config: Config, sweep: Sweep) -> list[Block]:
    sampling = storage.FORMAT_VERSION, sweep.times, sweep.size_times
    digests = {
        name: digest(sampling, MODELS[name].workspace, simulation_digest(MODELS[name].module))
        for name in sweep.model
    }
    return [
        Block(point, first, min(first + size, sweep.seeds) - 1, digests[point.model])
        for point in sweep.points
        for size in [_seeds_per_block(config, sweep, point)]
        for first in range(0, sweep.seeds, size)
    ]


def make_plan(config: Config) -> Plan:
    _check_limits(config)
    blocks = {name: _blocks(config, sweep) for name, sweep in config.sweeps.items()}
    aggregation = code_digest("pulsesync.analysis.aggregate")
    theory = code_digest("pulsesync.theory.tables")
    return Plan(
        config=config,
        blocks=blocks,
        summary_keys={name: digest(aggregation, blocks[name]) for name in blocks},
        theory_keys={
            name: digest(theory, sweep.series, sweep.times, sweep.size_times, sweep.theory_max_size)
            for name, sweep in config.sweeps.items()
        },
        code=tree_digest(PACKAGE, SCRIPTS),
    )
