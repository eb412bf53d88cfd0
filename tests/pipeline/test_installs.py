"""Install into new environments, with the pinned requirements: ./run pytest -m install"""

import math
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib

import pytest

from workflow_helpers import ROOT, call, clean_environment, copy_product, jobs_in

pytestmark = pytest.mark.install


def interpreter(version):
    # pyenv answers only for a version that is selected.
    environment = clean_environment(PYENV_VERSION=version)
    if shutil.which(f"python{version}"):
        command = [f"python{version}", "-c", "import sys; print(sys.executable)"]
        found = subprocess.run(command, env=environment, capture_output=True, text=True)
        if found.returncode == 0:
            return found.stdout.strip()
    return pytest.skip(f"python{version} is not installed")


def wheel_of(clone):
    call([sys.executable, "-m", "build", "--outdir", clone.parent / "dist", clone])
    return next((clone.parent / "dist").glob("*.whl"))


def git_url_of(clone):
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Everything"]):
        call([*git, *arguments])
    return f"git+{clone.as_uri()}"


def newest_interpreter(folder):
    """From conda-forge, the newest that numba is built for; failing that, the machine's own."""
    if shutil.which("micromamba"):
        command = [
            "micromamba",
            "create",
            "-qyp",
            folder,
            "-c",
            "conda-forge",
            "python>=3.14",
            "pip",
        ]
        if subprocess.run(command, capture_output=True).returncode == 0:
            return folder / "bin/python"
    return interpreter("3.13")


WITH_A_STATE = """
import types, warnings, pulsesync
warnings.simplefilter("error")
W = (0.5, 1.0, 2.0)
model = types.SimpleNamespace(STATE={"x": 0.0}, flow=lambda x, drive: drive - x**2)
first = pulsesync.firings(model, 1, 1, drive=4, scatter=0)["t"][0]
curve = pulsesync.firings(lambda phase, pulse: phase + pulse * W[1:][0], 5, 2, k=0.1)
print(round(first, 6), len(curve) > 5)  # after any word of compiling
"""


def assert_a_model_with_a_state_runs(venv, **options):
    found = call([venv / "bin/python", "-c", WITH_A_STATE], **options)
    assert found.split()[-2:] == [str(round(math.atanh(0.5) / 2, 6)), "True"]


def test_a_study_runs_at_the_newest_versions_on_the_newest_python(tmp_path):
    venv, source = tmp_path / "env", git_url_of(copy_product(tmp_path / "clone"))
    call([newest_interpreter(tmp_path / "python"), "-m", "venv", venv])
    call(
        [
            venv / "bin/python",
            "-m",
            "pip",
            "install",
            "--no-compile",
            f"pulsesync[slurm] @ {source}",
        ]
    )
    options = {"cwd": tmp_path, "env": clean_environment(PATH=os.defpath)}
    assert_a_model_with_a_state_runs(venv, **options)
    quick = ["--config", "model=firefly", "size=100", "seeds=5", "figures=outcomes"]
    assert "Warning" not in call([venv / "bin/pulsesync", "run", "-c1", *quick], **options)
    # wiring/slurm.py replaces this function, which helps only as long as the executor calls it.
    (executor,) = venv.rglob("snakemake_executor_plugin_slurm/__init__.py")
    assert 'is_query_tool_available("sacct")' in executor.read_text()
    # A dry run hides the executor. If it is not known for a cluster's, the jobs are seconds long.
    large = ["-n", "-d", "large", "--config", "model=firefly", "size=1e7", "seeds=200"]
    here, there = (
        jobs_in(call([venv / "bin/pulsesync", "run", *where, *large], **options))["simulate"]
        for where in ([], ["--profile", "workflow/profiles/slurm"])
    )
    assert there < here


def test_init_and_run_outside_the_checkout(tmp_path):
    python, clone = interpreter("3.12"), copy_product(tmp_path / "clone")
    source = wheel_of(clone)
    venv, study = tmp_path / "new env", tmp_path / "my study"
    call([python, "-m", "venv", venv])
    pins = ROOT / "envs/requirements.txt"
    call([venv / "bin/python", "-m", "pip", "install", "--no-compile", "-r", pins, source])
    shutil.rmtree(clone)

    study.mkdir()
    options = {"cwd": study, "env": clean_environment(PATH=os.defpath)}
    call([venv / "bin/pulsesync", "init"], **options)
    assert "was left alone" in call([venv / "bin/pulsesync", "init"], ok=False, **options)
    call([venv / "bin/pulsesync", "run", "--cores", "2"], **options)
    assert "<h1>My first study</h1>" in (study / "results/report.html").read_text()
    # Only here are the test tools absent, whose dependencies could hide a missing one of ours.
    call([venv / "bin/pulsesync", "run", "--report", "snakemake.html"], **options)
    assert "coupling--patterns-firefly" in (study / "snakemake.html").read_text()

    # A deployed job has another Python, which has the dependencies but not pulsesync.
    (script,) = venv.rglob("bundle/workflow/scripts/compare.py")
    call(
        [sys.executable, "-S", script],
        cwd=study,
        env=clean_environment(PYTHONPATH=sysconfig.get_path("purelib")),
    )

    own = tmp_path / "own study"
    call([venv / "bin/pulsesync", "init", own / "config.yaml", "--model"], **options)
    (own / "friends.csv").write_text("source,target\nann,bo\nbo,cy\ncy,ann\ncy,di\n")
    (own / "config.yaml").write_text(
        "sweeps: {mine: {model: my_model.py, network: friends.csv, b: [1, 3]}}"
    )
    assert "4 nodes and 8 links" in call(
        [venv / "bin/pulsesync", "run", "--cores", "2", "-d", own], **options
    )
    assert "def respond" in (own / "results/report.html").read_text()


def test_a_study_runs_at_the_lowest_versions_that_we_declare(tmp_path):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [re.sub(r">=([\d.]+).*", r"==\1", need) for need in needs]
    venv, clone, study = tmp_path / "env", copy_product(tmp_path / "clone"), tmp_path / "study"
    call([interpreter("3.11"), "-m", "venv", venv])
    call([venv / "bin/python", "-m", "pip", "install", "--no-compile", *lowest, clone])
    options = {"cwd": tmp_path, "env": clean_environment(PATH=os.defpath)}
    call([venv / "bin/pulsesync", "init", study / "config.yaml", "--paper", "mirollo"], **options)
    smaller = (
        "sweeps={pair: {k: 0.04, seeds: 10}, hundred: {N: 20, seeds: 10, b: [1, 2, 3, 4, 5], "
        "kick_rate: [0, 1, 2, 3, 4], t_max: 50, figures: [outcomes, dynamics, curves]}}"
    )
    call(
        [venv / "bin/pulsesync", "run", "--cores", "1", "-d", study, "--config", smaller], **options
    )
    assert "-map-mirollo.py" in (study / "results/report.html").read_text()
    assert_a_model_with_a_state_runs(venv, **options)


def test_a_clone_entered_through_a_link_keeps_its_environment(tmp_path):
    clone = copy_product(tmp_path / "clone")
    (clone / ".venv").mkdir()
    (clone / ".venv/made-in").write_text(f"{clone}\n")
    shutil.copy(clone / "envs/requirements.txt", clone / ".venv")
    (tmp_path / "link").symlink_to(clone)
    assert call(["sh", "-c", "cd link && ./run echo kept"], cwd=tmp_path) == "kept\n"
