"""What a run says before it starts and after it ends."""

import json
import re
import sys
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pulsesync import limits
from pulsesync.pipeline.planning import receipts
from pulsesync.pipeline.planning.packing import Where
from pulsesync.pipeline.planning.plan import REFINE, SIMULATE, Plan

MAX_NAMED = 5
WIDTH = 100
# With this in the environment, progress comes as marked lines, for a caller to draw.
WANTS_PROGRESS, PROGRESS_MARK = "PULSESYNC_PROGRESS_LINES", "progress: "


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _wrapped(text: str, first: str = "") -> list[str]:
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)  # a title must not steer the terminal
    return textwrap.wrap(
        plain, WIDTH, initial_indent=first, subsequent_indent="  ", break_on_hyphens=False
    )


def opening(
    plan: Plan, simulated: Sequence[str], seconds: Sequence[float], where: Where
) -> list[str]:
    """``simulated`` names the simulation jobs that will run, and ``seconds`` has every job's."""
    config, jobs = plan.config, plan.jobs[SIMULATE]
    runs = sum(case.sweep.seeds for case in plan.cases)
    distinct = sum(entry.length for entries in jobs.values() for entry in entries)
    missing = sum(entry.length for job in plan.pending[SIMULATE] for entry in jobs[job])
    new = sum(entry.length for job in simulated for entry in jobs[job])
    shared = f", {runs - distinct:,} shared between points" if runs > distinct else ""
    # The last stages follow each other, whatever the number of cores.
    estimate = max(sum(seconds) / where.slots, max(seconds, default=0)) + min(sum(seconds) / 2, 4)
    place = f"on {counted(where.slots, 'core')}" if not where.cluster else "plus time in the queue"
    lines = _wrapped(
        f"{counted(len(plan.cases), 'point')} in {counted(len(config.sweeps), 'sweep')}, "
        f"{counted(runs, 'run')}: {distinct - max(missing, new):,} cached{shared}, {new:,} to "
        "simulate."
    )
    lines.append(f"This will take about {duration(estimate)} {place}.")
    if plan.pending[REFINE]:
        lines += _wrapped(
            f"Refining then adds up to {limits.MAX_ADDED_POINTS} points along each line, and "
            "tries each boundary with longer runs. Those that are cached are not simulated again."
        )
    if new == distinct:
        lines.append(
            "The first use of a model on a machine adds about half a minute, to compile it."
        )
    for note in dict.fromkeys(note for sweep in config.sweeps.values() for note in sweep.notes):
        lines += _wrapped(note)
    for note in config.style.notes:
        lines += _wrapped(note)
    for network in config.files.networks.values():
        lines += _wrapped(f"Read {network.label}: {network.summary}")
    for name, train in config.files.trains.items():
        lines += _wrapped(f"Read {name}: {train.summary}")
    return lines


def _named(config: Mapping[str, Any]) -> str:
    names = list(config.get("sweeps", {}))
    listed = ", ".join(names[:MAX_NAMED]) + (", ..." if len(names) > MAX_NAMED else "")
    title = f'"{config["title"][:80]}", ' if config.get("title") else ""
    noun = "sweeps" if len(names) > 1 else "sweep"
    return f"{title}with the {noun} {listed}"


def replacement(results: Path, earlier: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """Nothing, if this is an edit of that config: they have a sweep of one name and model."""
    before, after = (
        {(name, str(sweep.get("model"))) for name, sweep in config.get("sweeps", {}).items()}
        for config in (earlier, now)
    )
    if not before or before & after:
        return []
    return _wrapped(
        f"This replaces the report and tables in {results}/ of another config ({_named(earlier)}). "
        "Its simulations stay cached. To keep both, give each study a folder, with -d FOLDER."
    )


def damage(files: Sequence[Path]) -> list[str]:
    lines = [f"{path} is damaged. It is removed, and rebuilt if needed." for path in files]
    more = [f"So are {len(lines) - MAX_NAMED} more files."] if len(lines) > MAX_NAMED else []
    return lines[:MAX_NAMED] + more


def print_ending(results: Path, plan: Plan) -> None:
    """Only a report that is proven to be this config's is named."""
    if receipts.is_proven(results, "render", plan.key_of("render")):
        headlines = json.loads((results / receipts.HEADLINES).read_text(encoding="utf-8"))
        lines = [line for text in headlines for line in _wrapped(text, "- ")]
        print("", *lines, "", f"Report: {results / 'report.html'}", sep="\n", file=sys.stderr)
