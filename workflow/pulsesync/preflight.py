"""Checks of the machine and of earlier results, made before any job starts."""

import contextlib
import json
from pathlib import Path

from pulsesync import estimates, storage
from pulsesync.errors import PulsesyncError
from pulsesync.plan import RESULT_TABLES, Plan

MAX_NAMED_FILES = 10


def check_memory(results: Path, plan: Plan) -> None:
    for name, blocks in plan.blocks.items():
        missing = (block.point for block in blocks if not (results / block.path).exists())
        for point in dict.fromkeys(missing):
            estimates.check_point_fits(point, key=f"sweeps.{name}.N")
    sweeps = list(plan.config.sweeps.values())
    needed = max(estimates.stage(name, sweeps).mem_mb for name in ("aggregate", "compare"))
    estimates.check_memory("sweeps: their analysis", needed, "Raise dt, or list fewer points.")


def check_stored_results(results: Path, plan: Plan) -> None:
    """Refuse results of a newer format, and files that were cut short or overwritten.

    This reads only each file's footer. Checksums catch other damage when a stage reads the data.
    """
    try:
        stamped = json.loads((results / "plan.json").read_text(encoding="utf-8"))
        int(stamped["format"])
    except (OSError, ValueError, KeyError, TypeError):
        with contextlib.suppress(OSError):
            (results / "plan.json").unlink()  # it is rebuilt from the config
    else:
        storage.check_format(results / "plan.json", stamped)

    published = plan.published()
    paths = [
        *(block.path for blocks in plan.blocks.values() for block in blocks),
        *published,
        *plan.summary_paths(),
        *plan.theory_paths(),
        *(f"{name}.parquet" for name in (*RESULT_TABLES, "sync_times", "example_run")),
    ]
    present = {path: None for path in paths if (results / path).exists()}
    problems = []
    for path in present:
        try:
            storage.open_checked(results / path).close()
        except PulsesyncError as error:
            problems.append(str(error))
    if len(problems) > MAX_NAMED_FILES:
        problems[MAX_NAMED_FILES:] = [f"So are {len(problems) - MAX_NAMED_FILES} more files."]
    if problems:
        raise PulsesyncError("\n".join(problems))


def published_is_complete(results: Path, plan: Plan) -> bool:
    return all((results / path).exists() for path in plan.published())
