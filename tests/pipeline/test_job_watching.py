import sys
from types import SimpleNamespace

import pytest

from pulsesync.pipeline.wiring.slurm import watch_queue_without_accounting


@pytest.mark.parametrize(
    ("complaint", "chosen"),
    [("Slurm accounting storage is disabled", "squeue"), ("Connection refused", "sacct")],
)
def test_the_executors_choice_stands_unless_accounting_is_off(
    tmp_path, monkeypatch, complaint, chosen
):
    (tmp_path / "sacct").write_text(f"#!/bin/sh\necho {complaint} >&2\nexit 1\n")
    (tmp_path / "sacct").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    executor = SimpleNamespace(
        is_query_tool_available=lambda tool: True, get_min_job_age=lambda: 60
    )
    monkeypatch.setitem(sys.modules, "snakemake_executor_plugin_slurm", executor)
    settings = SimpleNamespace(status_command="sacct")
    assert bool(watch_queue_without_accounting(settings)) == (chosen == "squeue")
    assert settings.status_command == chosen
    assert executor.is_query_tool_available("sacct") == (chosen == "sacct")
