"""Check a config, running any code of the user's in a process that is set up as the jobs are.

So the trials meet the same order of sets and the same threads, and a function that crashes or
fills the memory does not take Snakemake with it.
"""

import json
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pulsesync.config.locations import SCRIPTS
from pulsesync.config.schema import Config, validate
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files, is_function


def _names_code(raw: object) -> bool:
    if isinstance(raw, Mapping | list | tuple):
        return any(map(_names_code, raw.values() if isinstance(raw, Mapping) else raw))
    return is_function(raw)


def answer(question: Path) -> None:
    """In the other process."""
    raw, store, results = pickle.loads(question.read_bytes())
    try:
        found = validate(raw, Files(store, results)).files.to_json()
    except PulsesyncError as error:
        found = {"refusal": str(error)}
    question.with_suffix(".json").write_text(json.dumps(found), encoding="utf-8")


def checked(raw: Mapping[str, Any], store: Path, results: Path) -> Config:
    if not _names_code(raw):
        return validate(raw, Files(store, results))
    with tempfile.TemporaryDirectory() as folder:
        question = Path(folder, "question")
        question.write_bytes(pickle.dumps((raw, store, results)))
        # What the user's code prints must not end up in the output of --dag.
        ended = subprocess.run(
            [sys.executable, SCRIPTS / "_check.py", question], stdout=2, check=False
        )
        if not question.with_suffix(".json").exists():
            raise PulsesyncError(
                f"trying your functions ended Python, with the status {ended.returncode}. One of "
                "them crashed, or ran out of memory. Try it on its own, or at a smaller N."
            )
        found = json.loads(question.with_suffix(".json").read_text(encoding="utf-8"))
    if "refusal" in found:
        raise PulsesyncError(found["refusal"])
    return validate(raw, Files.from_json(found))
