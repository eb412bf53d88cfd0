"""Check a config, running any code of the user's in a process that is set up as the jobs are.

So the trials meet the same order of sets and the same threads, and a function that crashes or
fills the memory does not take Snakemake with it.
"""

import json
import os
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
from pulsesync.pipeline import lifeline

PATIENCE_SECONDS = 8


def _code_named_in(raw: object) -> list[str]:
    if isinstance(raw, Mapping | list | tuple):
        items = raw.values() if isinstance(raw, Mapping) else raw
        return list(dict.fromkeys(name for item in items for name in _code_named_in(item)))
    return [str(raw)] if is_function(raw) else []


def _ask(question: Path, files: list[str]) -> int:
    """Returns the other process's status. Its prints must not end up in the output of --dag."""
    command = [sys.executable, str(SCRIPTS / "_check.py"), str(question)]
    environment = os.environ | {lifeline.HELD: "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=2, env=environment) as trial:
        try:
            return trial.wait(PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            print(
                f"pulsesync: still compiling and trying your functions in {', '.join(files)}. "
                "That is usual the first time. If it goes on for many minutes, one of them may "
                "never return: press Ctrl-C, and check its loops.",
                file=sys.stderr,
                flush=True,
            )
            return trial.wait()


def answer(question: Path) -> None:
    """In the other process."""
    raw, store, results = pickle.loads(question.read_bytes())
    try:
        found = validate(raw, Files(store, results)).files.to_json()
    except PulsesyncError as error:
        found = {"refusal": str(error)}
    question.with_suffix(".json").write_text(json.dumps(found), encoding="utf-8")


def checked(raw: Mapping[str, Any], store: Path, results: Path) -> Config:
    if not (files := _code_named_in(raw)):
        return validate(raw, Files(store, results))
    with tempfile.TemporaryDirectory() as folder:
        question = Path(folder, "question")
        question.write_bytes(pickle.dumps((raw, store, results)))
        status = _ask(question, files)
        if not question.with_suffix(".json").exists():
            raise PulsesyncError(
                f"trying your functions ended Python, with the status {status}. One of "
                "them crashed, or ran out of memory. Try it on its own, or at a smaller N."
            )
        found = json.loads(question.with_suffix(".json").read_text(encoding="utf-8"))
    if "refusal" in found:
        raise PulsesyncError(found["refusal"])
    return validate(raw, Files.from_json(found))
