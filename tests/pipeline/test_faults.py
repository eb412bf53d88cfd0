"""Crashes, damage, full disks and awkward places."""

import fcntl
import json
import os
import random
import shlex
import shutil
import signal
import subprocess
import sys

import pytest

import pulsesync
from pulsesync.pipeline.planning.plan import load_plan
from pulsesync.pipeline.stages import caching_jobs
from workflow_helpers import (
    LAUNCHER,
    ROOT,
    Project,
    assert_same_tables,
    call,
    clean_environment,
    copy_product,
    heed_ctrl_c,
    jobs_in,
    simulated,
    tiny,
)

pytestmark = pytest.mark.long

KILLS_PER_CHAIN = 10
PRIVATE_MOUNTS = ["unshare", "--map-root-user", "--mount"]
needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare") or subprocess.run([*PRIVATE_MOUNTS, "true"]).returncode != 0,
    reason="this system does not allow a private mount namespace",
)


def assert_every_file_is_whole(results):
    for path in results.rglob("*.parquet"):
        assert len(pulsesync.read_table(path).columns) > 0


def killed_at_random(project, rng):
    """Run until some job has started, wait a little, and kill every process. False if it ended."""
    with subprocess.Popen(
        project.command("--rerun-incomplete"),
        env=clean_environment(),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        starts_to_wait_for = rng.randint(1, 4)
        output = ""
        while output.count("jobid:") < starts_to_wait_for and (line := process.stderr.readline()):
            output += line
        try:
            assert process.wait(timeout=rng.uniform(0, 2)) == 0, output + process.stderr.read()
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
    return process.returncode != 0


@pytest.mark.parametrize("chain", range(2))
def test_the_documented_resume_after_sigkill(tmp_path, chain):
    config = tiny(
        N=[200, 100_000],
        seeds=60,
        block_size=30,
        size_times=1,
        theory_max_size=20,
    )
    calm = Project(tmp_path / "calm").configure(config)
    calm.run("runs", "verdicts")
    rng = random.Random(chain)
    kills = attempt = 0
    while kills < KILLS_PER_CHAIN:
        attempt += 1
        project = Project(tmp_path / f"attempt_{attempt}").configure(config)
        while kills < KILLS_PER_CHAIN and killed_at_random(project, rng):
            kills += 1
            assert_every_file_is_whole(project.results)
            project.run("--unlock")
        project.run("--rerun-incomplete")
        assert_same_tables(project, calm)
        assert (project.results / "report.html").read_text().rstrip().endswith("</html>")
        assert list(project.results.rglob("*.partial")) == []


def test_damaged_files_are_named_and_rebuilt(project):
    project.configure(tiny(seeds=400, block_size=200)).run("runs", "verdicts")
    before = project.read("runs")
    published, block = (next(iter(project.files(folder))) for folder in ("runs", "cache/blocks"))
    cut_short = [published, block, project.results / "verdicts.parquet"]
    for path in cut_short:
        path.write_bytes(path.read_bytes()[:500])
    for looking in (["--unlock"], ["-n", "--forceall"], ["-n", "--delete-all-output"]):
        project.run(*looking)
    output = project.run("runs", "verdicts")
    assert f"{block.relative_to(project.folder)} is damaged" in output
    assert simulated(output) == 200
    assert project.read("runs").equals(before)
    assert len(project.read("verdicts.parquet")) > 0

    data = bytearray(block.read_bytes())
    data[len(data) // 2] ^= 1
    block.write_bytes(data)
    output = project.launch("verdicts", "--forcerun", "aggregate", "--retries", "1", ok=False)
    assert output.count("It is being tried again") == 1
    assert f"A job of aggregate failed: {block.relative_to(project.folder)} is damaged" in output
    assert f"Its log: {project.results}/logs/aggregate/" in output
    assert "Report:" not in output
    assert simulated(project.run("runs", "verdicts", "--forceall")) == 400
    assert project.read("runs").equals(before)


def test_results_of_a_newer_format_are_refused_and_left_alone(project):
    project.configure(tiny()).run("plan")
    plan = project.results / "plan.json"
    newer = json.dumps(json.loads(plan.read_text()) | {"format": 99})
    plan.write_text(newer)
    assert "Upgrade pulsesync" in project.run(ok=False)
    assert plan.read_text() == newer


@needs_mounts
def test_a_full_disk_leaves_whole_files_and_the_run_resumes(tmp_path):
    config = tiny(seeds=8000, block_size=2000, dt=0.1)
    calm, project = (Project(tmp_path / name).configure(config) for name in ("calm", "full"))
    calm.run("runs", "verdicts")
    project.results.mkdir()
    one_block = max(path.stat().st_size for path in calm.files("cache/blocks"))
    script = f"""
        mount -t tmpfs -o size={int(2.5 * one_block)} tmpfs results
        {shlex.join(map(str, project.command(cores=1)))}; status=$?
        cp -a results kept; exit $status
    """
    output = call([*PRIVATE_MOUNTS, "sh", "-c", script], ok=False, cwd=project.folder)
    assert "No space left on device. Free some space" in output
    project.results.rmdir()
    (project.folder / "kept").rename(project.results)
    assert 0 < len(project.files("cache/blocks")) < 4
    assert_every_file_is_whole(project.results)
    assert list(project.results.rglob("*.partial")) == []
    project.run("runs", "verdicts", "--rerun-incomplete")
    assert_same_tables(project, calm)


def test_many_jobs_on_a_cold_cache_compile_once_and_a_damaged_cache_is_survived(project, tmp_path):
    environment = clean_environment(NUMBA_CACHE_DIR=tmp_path / "cold")
    project.configure(tiny(seeds=8, block_size=1)).run("runs", cores=8, env=environment)
    logs = [path.read_text() for path in (project.results / "logs/simulate").rglob("*.log")]
    assert sorted("compiled the kernel" in log for log in logs) == [False] * 7 + [True]

    (cached,) = (tmp_path / "cold").rglob("*.nbc")
    cached.write_bytes(b"damaged")
    output = project.configure(tiny(seeds=9, block_size=1)).run("runs", env=environment)
    assert "cannot use the kernel cache" in output
    assert project.read("runs")["seed"].nunique() == 9


@needs_mounts
def test_a_read_only_clone_without_a_home_and_with_awkward_paths(tmp_path):
    clone = copy_product(tmp_path / "it's a clone")
    title = "$(touch hacked) `touch hacked` '\" {input} %s \\n"
    project = Project(tmp_path / "o'clock runs", clone).configure(tiny(title=title))
    environment = clean_environment(HOME=clone / "home", PYTHONPATH=clone / "workflow")
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR", "MPLCONFIGDIR"):
        environment.pop(name, None)
    read_only = 'mount --bind -o ro "$0" "$0" && ! touch "$0/probe" && exec "$@"'
    command = project.command(program=LAUNCHER)
    call(
        [*PRIVATE_MOUNTS, "sh", "-c", read_only, clone, *command],
        env=environment,
        cwd=project.folder,
    )
    assert (
        "$(touch hacked) `touch hacked` &#39;&#34; {input} %s \\n"
        in (project.results / "report.html").read_text()
    )
    assert list(tmp_path.rglob("hacked")) == []
    assert list(project.folder.rglob("*.nbc"))


def test_ten_thousand_files_go_into_one_stage(project, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # only speeds up making the files
    config = tiny(N=10, seeds=10_000, block_size=1, dt=1)
    project.configure(config).run("plan")
    plan = load_plan(project.results / "plan.json")
    for job in plan.pending["simulate"]:  # as jobs, they would take hours to start
        caching_jobs.simulate(project.results, plan, job)
    output = project.configure(config).run("verdicts", "--max-checksum-file-size=0")
    assert "simulate" not in jobs_in(output)
    c = project.read("comparison.parquet").query("observable == 'c' and t == 1")["mean"].item()
    assert c == pytest.approx(pulsesync.simulate("scrambler", 10, [1], seeds=10_000)["c"].mean())


@pytest.mark.parametrize(
    ("model", "N", "k"), [("scrambler", 1e11, 1), ("firefly", 1e6, 1e-9), ("peskin", 1e5, 0.1)]
)
def test_a_long_job_logs_progress_and_ctrl_c_stops_it(project, model, N, k):
    project.configure(tiny(model=model, N=N, k=k, seeds=1, t_max=1e6, dt=1e6)).run("plan")
    command = [sys.executable, ROOT / "workflow/scripts/simulate.py", "--results", project.results]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
    ) as process:
        try:
            assert any("0 of 1 runs done" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=120) == 130  # the run itself would take an hour
        finally:
            process.kill()
    assert list(project.results.glob("cache/blocks/*")) == []


def test_a_warm_kernel_loads_without_the_lock_and_each_processor_has_its_own(tmp_path):
    def simulate(**changes):
        environment = clean_environment(
            NUMBA_CACHE_DIR=tmp_path, PYTHONPATH=ROOT / "workflow", **changes
        )
        call(
            [sys.executable, "-c", "import pulsesync; pulsesync.simulate('firefly', 9, 1)"],
            env=environment,
        )

    simulate()
    (lock,) = tmp_path.rglob("lock")
    with lock.open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        simulate()
    simulate(NUMBA_CPU_NAME="generic")
    assert len({path.parent for path in tmp_path.rglob("*.nbc")}) == 2
