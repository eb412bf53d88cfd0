"""The Slurm profile on a real one-node Slurm. As root: ./run pytest -m slurm"""

import os
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import pytest

from workflow_helpers import ROOT, Project, assert_same_tables, call, tiny

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif(
        os.geteuid() != 0 or not all(map(shutil.which, ("slurmctld", "slurmd", "munged", "ip"))),
        reason="needs root, and the packages slurmctld, slurmd, slurm-client, munge and iproute2",
    ),
]

CANCEL_ONE_SIMULATION = """
for _ in $(seq 600); do
    job=$(squeue --noheader --states=running -o '%i %k' | awk '/rule_simulate/ {print $1; exit}')
    [ -n "$job" ] && sleep 5 && scancel "$job" && break
    sleep 0.2
done &
"""


@pytest.mark.parametrize("cancel", [False, True])
def test_tables_equal_the_local_runs(tmp_path, cancel):
    config = tiny(model=["scrambler", "firefly"], N=10**7, seeds=60, block_size=60, t_max=4)
    local, cluster = (Project(tmp_path / name).configure(config) for name in ("local", "cluster"))
    local.run("runs", "verdicts")

    command = cluster.command("--profile", ROOT / "workflow/profiles/slurm")
    script = (CANCEL_ONE_SIMULATION if cancel else "") + shlex.join(map(str, command))
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        slurm = [
            "unshare",
            "--net",
            "--mount",
            Path(__file__).with_name("one_node_slurm.sh"),
            state,
        ]
        output = call([*slurm, "sh", "-c", script], cwd=cluster.folder)
        jobs = Path(state, "jobs.log").read_text()

    assert_same_tables(local, cluster)
    assert (cluster.results / "report.html").exists()
    assert set(re.findall(r"localrule (\w+)", output)) == {
        "plan",
        "illustrate",
        "compare",
        "render",
        "all",
    }
    assert jobs.count("JobState=CANCELLED") == cancel
    if cancel:
        memory = {
            state: re.findall(rf"JobState={state}.*mem=(\d+)M", jobs)
            for state in ("CANCELLED", "COMPLETED")
        }
        assert any(
            abs(int(mb) - 2 * int(memory["CANCELLED"][0])) <= 1 for mb in memory["COMPLETED"]
        )
