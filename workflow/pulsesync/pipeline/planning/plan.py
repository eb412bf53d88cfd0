"""What a config asks for, each piece under a key, and which job's file holds or will hold it.

A key is a digest of everything that determines a piece, code included. A plan is all that a job
reads of the user's files, so editing those cannot reach a run that has begun.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pulsesync import limits
from pulsesync.config.schema import Config, validate
from pulsesync.config.sweep import Sweep
from pulsesync.errors import PulsesyncError
from pulsesync.models import steady
from pulsesync.models.files import Files
from pulsesync.models.formulas import Formula
from pulsesync.models.model import Point
from pulsesync.pipeline.planning import estimates
from pulsesync.storage import parquet
from pulsesync.storage.entries import Entry
from pulsesync.storage.fingerprint import code_digest, code_files, digest
from pulsesync.storage.library import is_unedited
from pulsesync.user_code.function import UserFunction

SIMULATE, MEASURE, AGGREGATE, THEORY = "simulate", "measure", "aggregate", "integrate_theory"
REFINE, ONSETS = "refine", "locate_onsets"
BY_SEED = (SIMULATE, MEASURE)
CACHES = {
    SIMULATE: "cache/blocks",
    MEASURE: "cache/measures",
    AGGREGATE: "cache/summaries",
    THEORY: "cache/theory",
    ONSETS: "cache/onsets",
    REFINE: "cache/boundaries",
}
LIBRARY = "library"

Jobs = dict[str, dict[str, list[Entry]]]  # by stage, then by name


class Case(NamedTuple):
    sweep: Sweep
    point: Point
    keys: dict[str, str]  # by stage, for those that it needs


def _modules(config: Config) -> dict[str, tuple[str, ...]]:
    """Each part of the code is these and all that they import."""
    engines = {model.kernel: model.kernel.partition(":")[0] for model in config.models}
    listing = sorted({engines[model.kernel] for model in config.models if model.lists_firings})
    return {
        **{kernel: (engines[kernel], "pulsesync.kernels.runner") for kernel in sorted(engines)},
        AGGREGATE: ("pulsesync.analysis.aggregate",),
        MEASURE: ("pulsesync.analysis.measuring", *listing),
        THEORY: (
            "pulsesync.theory.predictions",
            "pulsesync.theory.users",
            "pulsesync.theory.steady.onsets",
        ),
        LIBRARY: (),
    }


def _call(sweep: Sweep, point: Point, function: UserFunction) -> list[Any]:
    """All that a measure or a theory is given, beside the run and its times."""
    return [sweep.checked[point, function.role].tried.identity, function.arguments(point.arguments)]


def _without(stage: str, keys: dict[str, str]) -> dict[str, str]:
    return {name: key for name, key in keys.items() if name != stage}


@dataclass(eq=False)
class Plan:
    config: Config
    code: dict[str, str]  # as it was when the plan was made
    jobs: Jobs = field(default_factory=dict)
    pending: dict[str, list[str]] = field(default_factory=dict)  # jobs whose file did not exist
    is_default: bool = False  # no config was named

    def _cases_of(
        self, entire_sweep: Sweep, points: list[Point], runs_only: bool = False
    ) -> Iterable[Case]:
        samplings: dict[float, str] = {}
        for point in points:
            model, sweep = point.model, entire_sweep.at(point)
            if sweep.t_max not in samplings:
                samplings[sweep.t_max] = digest(
                    parquet.FORMAT_VERSION, sweep.times, sweep.size_times
                )
            sampling = samplings[sweep.t_max]
            cuts = model.cuts(point, np.array(sweep.times)).tolist() if model.cuts else None
            asked = digest(sampling, point.run_identity, model.observables, cuts)
            keys = {
                SIMULATE: digest(self.code[model.kernel], model.kernel, point.stream_name, asked)
            }
            if runs_only:
                yield Case(sweep, point, keys)
                continue
            keys[AGGREGATE] = digest(
                self.code[AGGREGATE], keys[SIMULATE], sweep.seeds, model.coupling(point)
            )
            if model.measure:
                run = point.stream_name, point.run_identity, sweep.t_max
                keys[MEASURE] = digest(self.code[MEASURE], run, _call(sweep, point, model.measure))
            ours = model.has_theory(point), steady.are_sought(point)
            if model.theory or any(ours):
                users = model.theory and [model.theory.label, _call(sweep, point, model.theory)]
                keys[THEORY] = digest(
                    self.code[THEORY],
                    asked,
                    sweep.size_times and sweep.theory_max_size,
                    users,
                    ours,
                )
            yield Case(sweep, point, keys)

    @cached_property
    def cases(self) -> list[Case]:
        found: list[Case] = []
        for name, sweep in self.config.sweeps.items():
            cases = {case.point: case for case in self._cases_of(sweep, sweep.points)}
            written = (
                json.dumps(self.config.without_titles()["sweeps"][name]) if sweep.refine else ""
            )
            for point, beside in sweep.neighbours.items():
                # Formulas decide what lies between two points, and may take N.
                formulas = {
                    key: str(x) for key, x in sweep.typed[point].items() if isinstance(x, Formula)
                }
                ends = {name: cases[other].keys[THEORY] for name, other in beside.items()}
                keys = cases[point].keys
                keys[ONSETS] = digest(keys[THEORY], ends, formulas and [formulas, point.N])
            for _, points in sweep.lines:  # a line goes by its first point, which may start two
                of_line = [_without(REFINE, cases[point].keys) for point in points]
                first = cases[points[0]].keys
                first[REFINE] = digest(
                    self.code[LIBRARY], written, points[0].labels, of_line, first.get(REFINE)
                )
            found += cases.values()
        return found

    def for_point(self, sweep: Sweep, point: Point, runs_only: bool) -> "Plan":
        """A plan of just this one, with no jobs yet."""
        plan = Plan(self.config, self.code)
        plan.cases = list(plan._cases_of(sweep, [point], runs_only))
        return plan

    @cached_property
    def by_key(self) -> dict[str, Case]:
        """Where sweeps share a piece, the case with the most seeds."""
        in_order = sorted(self.cases, key=lambda case: case.sweep.seeds)
        return {key: case for case in in_order for key in case.keys.values()}

    @cached_property
    def _by_point(self) -> dict[Point, Case]:
        return {case.point: case for case in self.cases}

    @cached_property
    def _digest_without_titles(self) -> str:
        written = json.dumps(self.config.without_titles())  # the order of its keys counts
        # The points that refining adds follow from the others, so they change no key.
        keys = [case.keys for case in self.cases if case.point in case.sweep.typed]
        return digest(written, self.code, keys)

    def key_of(self, stage: str) -> str:
        """Stands for all that a stage over the whole config writes. Only the page has any prose."""
        if stage not in ("plan", "plot", "render"):
            return self._digest_without_titles
        drawn = digest(self._digest_without_titles, self.config.style)
        if stage == "plot":
            return drawn
        files = self.config.files
        networks = [[net.source_digest, net.summary] for net in files.networks.values()]
        sources = [[function.sources, function.libraries] for function in files.functions.values()]
        return digest(drawn, json.dumps(self.config.as_written()), networks, sources)

    @cached_property
    def _pieces(self) -> dict[str, list[tuple[Entry, str]]]:
        pieces = defaultdict(list)
        for name, entries in (
            job for stage in (*BY_SEED, THEORY) for job in self.jobs[stage].items()
        ):
            for entry in entries:
                pieces[entry.key].append((entry, name))
        return pieces

    def path(self, stage: str, job: str) -> str:
        return f"{CACHES[stage]}/{job}.parquet"

    def blocks_of(
        self, results: Path, case: Case, stage: str = SIMULATE, seeds: Entry | None = None
    ) -> list[tuple[Entry, Path]]:
        """Where its runs are, or those with these seeds, in order."""
        _, first, last = seeds or Entry("", 0, case.sweep.seeds - 1)
        return [
            (Entry(key, max(start, first), min(end, last)), results / self.path(stage, job))
            for (key, start, end), job in sorted(self._pieces[case.keys[stage]])
            if start <= last and end >= first
        ]

    def neighbours_of(self, case: Case) -> dict[str, Case]:
        beside = self.config.sweeps[case.sweep.name].neighbours[case.point]
        return {name: self._by_point[point] for name, point in beside.items()}

    def theory_files(self, results: Path, cases: Iterable[Case]) -> list[Path]:
        """Where the theory of these points and of their neighbours is."""
        needed = (one for case in cases for one in (case, *self.neighbours_of(case).values()))
        jobs = dict.fromkeys(self._pieces[case.keys[THEORY]][0][1] for case in needed)
        return [results / self.path(THEORY, job) for job in jobs]

    def check_code(self, part: str) -> None:
        modules = _modules(self.config)[part]
        if code_digest(*modules) != self.code[part] or not is_unedited(code_files(*modules)):
            raise PulsesyncError(
                "pulsesync's code has changed since this run began, so this job wrote nothing. "
                "Run the workflow again; finished work is kept."
            )

    def confirm(self, results: Path, part: str) -> None:
        """A job calls this last, so that an edit while it ran cannot poison the cache."""
        self.check_code(part)
        self.config.files.trials.confirm(results)

    def to_json(self, results: Path) -> str:
        stored: dict[str, Any] = {"config": self.config.as_written()}
        stored["files"] = self.config.files.to_json()
        stored |= {"code": self.code, "jobs": self.jobs, "pending": self.pending}
        stored |= {"is_default": self.is_default, "folder": str(results.absolute().parent)}
        stored["added"] = {name: sweep.added for name, sweep in self.config.sweeps.items()}
        return json.dumps(parquet.stamp(stored))


def read_stored(path: Path) -> dict[str, Any]:
    with parquet.reading(path):
        stamped = json.loads(path.read_text(encoding="utf-8"))
        parquet.check_format(path, stamped)
        return dict(stamped["parameters"])


def _moved(files: dict[str, Any], old: Path, new: Path) -> dict[str, Any]:
    """A study's folder may have been moved or copied. What went with it is read from there."""

    def follow(place: str, file: str = "") -> str:
        if not Path(place).is_relative_to(old):
            return place
        there = new / Path(place).relative_to(old)
        return str(there) if (there / file).exists() else place

    for function in files.get("functions", ()):
        function["folder"] = follow(function["folder"], next(iter(function["sources"])))
        function["config_folder"] = follow(function["config_folder"])
    for _, network in files.get("networks", ()):
        network["stored"] = follow(network["stored"])
    return files


def load_plan(path: Path) -> Plan:
    """Of a plan in an earlier format, only the config still means anything."""
    stored = read_stored(path)
    with parquet.reading(path):
        files = stored.get("files", {})
        if path.name == "plan.json" and "folder" in stored:
            files = _moved(files, Path(stored["folder"]), path.absolute().parents[1])
        config = validate(stored["config"], Files.from_json(files))
        config = config.with_added(stored.get("added", {}))
        if MEASURE not in stored.get("jobs", ()):
            return new_plan(config)
        jobs = {
            stage: {name: [Entry(*entry) for entry in entries] for name, entries in named.items()}
            for stage, named in stored["jobs"].items()
        }
        jobs = {stage: jobs.get(stage, {}) for stage in CACHES}
        pending = {stage: stored["pending"].get(stage, []) for stage in CACHES}
        code = dict.fromkeys(_modules(config), "") | stored["code"]  # an older one had other parts
        return Plan(config, code, jobs, pending, stored.get("is_default", False))


def _check_total(amounts: dict[str, int], limit: int, what: str, advice: str) -> None:
    if (total := sum(amounts.values())) > limit:
        worst = max(amounts, key=amounts.__getitem__)
        raise PulsesyncError(
            f"sweeps.{worst}: the config gives {total:,} {what}; the limit is {limit:,}. {advice}"
        )


def _check_limits(config: Config) -> None:
    sweeps = config.sweeps
    samples = {name: len(sweep.points) * len(sweep.times) for name, sweep in sweeps.items()}
    _check_total(samples, limits.MAX_POINT_TIMES, "points times sampling times", "Raise dt.")
    rows = {name: samples[name] * sweep.seeds for name, sweep in sweeps.items()}
    size = f"They would fill about {sum(rows.values()) * 70 / 1e9:,.0f} GB."
    _check_total(rows, limits.MAX_ROWS, "rows of runs", f"{size} Raise dt or lower seeds.")
    jobs = {}
    for name, sweep in sweeps.items():
        chosen = sweep.block_size or config.block_size
        jobs[name] = len(sweep.points) * -(-sweep.seeds // chosen) if chosen else 0
        for point in sweep.points:
            t_max = sweep.at(point).t_max
            if point.model.measure:
                estimates.check_firings_fit(point, t_max, f"sweeps.{name}.measure")
            estimates.check_duration(
                f"sweeps.{name}: a job of {point}, with t_max: {t_max:g},",
                min(chosen or 1, sweep.seeds)
                * estimates.simulation(sweep.at(point), point).seconds,
            )
    _check_total(jobs, limits.MAX_JOBS, "simulation jobs", "Raise block_size or lower seeds.")


def new_plan(config: Config) -> Plan:
    """It has no jobs yet; see packing.py."""
    _check_limits(config)
    config.point_columns  # noqa: B018 (refuses parameters that clash)
    return Plan(config, {part: code_digest(*names) for part, names in _modules(config).items()})
