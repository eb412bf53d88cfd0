import sys
from types import SimpleNamespace

import pytest

from pulsesync.pipeline.terminal.queue import Queue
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


def test_the_queue_counts_waiting_jobs_and_tells_of_each_restart_once(tmp_path, monkeypatch):
    (tmp_path / "squeue").write_text("#!/bin/sh\nprintf '7 PENDING 1\\n8 RUNNING 0\\n9 PENDING 0'")
    (tmp_path / "squeue").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    queue = Queue("a run")
    (news,) = queue.look()
    assert "its job 7 again" in news
    assert (queue.look(), queue.waiting) == ([], 2)
    (tmp_path / "squeue").unlink()
    assert (queue.look(), queue.waiting) == ([], 0)
