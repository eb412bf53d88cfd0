"""The Slurm profile on a real Slurm of three nodes. As root: ./run pytest -m slurm"""

import json
import os
import re
import shlex
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from pulsesync.storage import tables
from workflow_helpers import (
    LAUNCHER,
    ROOT,
    Project,
    assert_same_tables,
    call,
    clean_environment,
    tiny,
)

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif(
        os.geteuid() != 0 or not all(map(shutil.which, ("slurmctld", "slurmd", "munged", "ip"))),
        reason="needs root, and the packages slurmctld, slurmd, slurm-client, munge and iproute2",
    ),
]

# Once its log shows progress, so that it has its memory however busy the machine is.
CANCEL_ONE_SIMULATION = """
for _ in $(seq 3000); do
    log=$(grep -ls 'runs done' results/logs/simulate/*.log | head -1)
    job=$(squeue --noheader --states=running -o '%i %k' |
        awk -v name="$(basename "${log:-none}" .log)" '$2 ~ name {print $1; exit}')
    [ -n "$job" ] && scancel "$job" && break
    sleep 0.2
done &
"""


SPOIL_THE_FILES = """
for _ in $(seq 600); do
    [ -n "$(squeue -h)" ] && echo '[' | tee 'my config.yaml' m.py net.csv >/dev/null && break
    sleep 0.1
done &
"""


TAKE_A_NODE_DOWN = """
for _ in $(seq 3000); do
    squeue --noheader --states=running --nodelist=n2 -o %k | grep -q rule_simulate && sleep 3 &&
        scontrol update nodename=n2 state=down reason=test && break
    sleep 0.2
done &
"""


def nodes_folder(project):
    """The tests share the nodes' kernel caches."""
    return project.folder.parents[1] / "nodes"


def on_slurm(project, beside="", program="snakemake", options=()):
    """The output and Slurm's log. No job's allocation may use more memory than it asked for."""
    profile = ROOT / "workflow/profiles/slurm"
    # More cores than the node has, as when a user gives none.
    command = project.command("--profile", profile, *options, cores=64, program=program)
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        peaks = f"{state}/peaks.json"
        slurm = ["unshare", "--net", "--mount", here / "three_node_slurm.sh", state]
        slurm.append(nodes_folder(project))
        watched = [sys.executable, here / "allocation_memory.py", peaks]
        script = beside + shlex.join(map(str, command))
        environment = clean_environment(PULSESYNC_TEST_CLUSTER=peaks, PYTHONPATH=ROOT / "workflow")
        output = call([*slurm, *watched, "sh", "-c", script], cwd=project.folder, env=environment)
        jobs, used = Path(state, "jobs.log").read_text(), json.loads(Path(peaks).read_text())
    ended = re.findall(r"JobId=(\d+).*JobState=(?:COMPLETED|CANCELLED).*mem=(\d+)M", jobs)
    asked = {job: int(mb) for job, mb in ended}
    print("MiB used and requested:", [(round(used[job]), mb) for job, mb in asked.items()])
    assert all(200 < used[job] < mb for job, mb in asked.items())
    return output, jobs


@pytest.mark.parametrize("cancel", [False, True])
def test_tables_equal_the_local_runs(tmp_path, cancel):
    config = tiny(model=["scrambler", "firefly"], N=10**7, seeds=60, t_max=4)
    local, cluster = (Project(tmp_path / name).configure(config) for name in ("local", "cluster"))
    local.run("runs", "verdicts")
    output, jobs = on_slurm(cluster, CANCEL_ONE_SIMULATION if cancel else "")

    assert_same_tables(local, cluster)
    assert (cluster.results / "report.html").exists()
    assert set(re.findall(r"localrule (\w+)", output)) == {"plan", "compare", "render", "all"}
    assert jobs.count("JobState=CANCELLED") == cancel
    if cancel:
        memory = {
            state: re.findall(rf"JobState={state}.*mem=(\d+)M", jobs)
            for state in ("CANCELLED", "COMPLETED")
        }
        assert any(
            abs(int(mb) - 2 * int(memory["CANCELLED"][0])) <= 1 for mb in memory["COMPLETED"]
        )


def test_queued_jobs_keep_the_config_model_and_network_that_the_run_began_with(tmp_path):
    config = tiny(model="m.py", N=4, network="net.csv", b=[1, 2], k=0.2)
    local, cluster = (Project(tmp_path / name).configure(config) for name in ("local", "cluster"))
    for project in (local, cluster):
        shutil.copy(ROOT / "config/models/mirollo.py", project.folder / "m.py")
        (project.folder / "net.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    local.run("runs", "verdicts")
    output, _ = on_slurm(cluster, SPOIL_THE_FILES, LAUNCHER)
    assert cluster.config_file.read_text() == "[\n"
    assert_same_tables(local, cluster)
    assert "Report: " in output


def test_your_own_network_start_measure_and_theory_run_there(tmp_path):
    functions = dict.fromkeys(("network", "start", "measure", "theory"), "own.py")
    config = tiny(model=["peskin", "alpha.py"], N=12, k=0.3, p=[0.2, 0.6], **functions)
    local, cluster = (Project(tmp_path / name).configure(config) for name in ("local", "cluster"))
    for project in (local, cluster):
        shutil.copy(ROOT / "tests/data/format_3/own.py", project.folder)
        shutil.copy(ROOT / "config/papers/vreeswijk.py", project.folder / "alpha.py")
    local.run("runs", "verdicts")
    # At this pace the executor would go back to sacct, which this cluster cannot answer.
    output, _ = on_slurm(cluster, options=["--slurm-init-seconds-before-status-checks=40"])
    assert "forgets a job 110 s after its end" in output
    assert_same_tables(local, cluster)
    for table in ("run_outcomes.parquet", "samples.parquet", "predictions.parquet"):
        assert len(local.read(table))
        pd.testing.assert_frame_equal(cluster.read(table), local.read(table), rtol=1e-6)


def test_a_study_survives_the_loss_of_a_node_and_each_node_compiles_a_kernel_once(tmp_path):
    config = tiny(model="peskin", N=30, leak=0.5, spread=0.1, t_max=20, dt=5, figures="outcomes")
    (keys,) = config["sweeps"].values()
    config["sweeps"] = {
        "loop": keys | {"through": {"k": [0.1, 0.6, 0.1]}},
        "edge": keys | {"k": [0.05, 0.9], "refine": {"k": 0.1}},
        "state": {
            "model": "alpha.py",
            "N": 20,
            "k": 0.4,
            "alpha": [5, 12],
            "t_max": 30,
            "seeds": 4,
        },
        "groups": {
            "model": "peskin",
            "leak": 1,
            "populations": {"pace": {"N": 10, "drive": 1.5}, "rest": {"N": 30, "drive": 0.5}},
            "links": [{"from": "pace", "to": "rest", "weight": 0.1}],
            "t_max": 20,
            "seeds": 4,
        },
        "long": {"model": "firefly", "N": 10**7, "seeds": 60, "t_max": 4, "observables": "c"},
    }
    local, cluster = (Project(tmp_path / name).configure(config) for name in ("local", "cluster"))
    for project in (local, cluster):
        shutil.copy(ROOT / "config/papers/vreeswijk.py", project.folder / "alpha.py")
    local.run()
    submitting = nodes_folder(cluster) / "submitting"
    beside = TAKE_A_NODE_DOWN + f"NUMBA_CACHE_DIR={shlex.quote(str(submitting))} "
    output, jobs = on_slurm(cluster, beside, LAUNCHER)

    assert "JobState=NODE_FAIL" in jobs
    assert "JobState=TIMEOUT" not in jobs
    assert {"n1", "n3"} <= set(re.findall(r"JobState=COMPLETED.*NodeList=(\w+)", jobs))
    assert re.search(r"Slurm is starting its job \d+ again", output)
    assert re.search(r"jobs, \d+ queued", output)
    assert "Report: " in output
    for table in ("run_outcomes", "boundaries", "steady_states", "onsets"):
        ours, theirs = (project.read(f"{table}.parquet") for project in (local, cluster))
        assert len(ours)
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6)

    pictured = [set(os.listdir(project.results / tables.PICTURES)) for project in (local, cluster)]
    assert pictured[0] == pictured[1] != set()

    logs = "".join(log.read_text() for log in (cluster.results / "logs").rglob("*.log"))
    compiled = Counter(re.findall(r"compiled the kernel \S+\.(\w+\.\w+)", logs))
    assert "engine.run" in compiled
    for kernel, times in compiled.items():
        assert times <= len(list(nodes_folder(cluster).glob(f"n?/cache/**/{kernel}-*.nbi")))
    # The submitting host tries the user's model, and compiles nothing else.
    there = Counter(path.name.split(".")[0] for path in submitting.rglob("*.nbi"))
    assert (there.keys(), there["engine"]) == ({"engine", "functions"}, 1)
