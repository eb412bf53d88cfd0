"""A user's model and network through the workflow."""

import hashlib
import shutil

import pytest

import pulsesync
from workflow_helpers import Project, pulsesync_command, simulated, tiny

MODEL = '''from helper import GAIN

def respond(phase, pulse, b=1.0):
    """Adds <b>a pulse</b>."""
    return phase + GAIN * b * pulse
'''
EDGES = "source,target\n007,7\n7,NA\nNA,007\nNA,x\ny,z\n"

pytestmark = pytest.mark.long


def test_a_study_from_its_files_to_its_report_and_through_edits(tmp_path):
    project = Project(tmp_path / "study")
    for name, text in {"m.py": MODEL, "helper.py": "GAIN = 1", "net.csv": EDGES}.items():
        (project.folder / name).write_text(text)
    config = tiny(
        model=["m.py", "peskin"],
        network="net.csv",
        b=[1, 2],
        k=0.2,
        figures=["outcomes", "dynamics", "curves"],
    )
    del config["sweeps"]["tiny"]["N"]
    output = project.configure(config).launch()
    assert "Read net.csv: 6 nodes and 10 links" in output

    runs = project.read("runs").query("model == 'm.py' and b == 2")
    again = pulsesync.simulate(
        project.folder / "m.py",
        None,
        runs["t"].unique(),
        0.2,
        seeds=12,
        b=2,
        network=project.folder / "net.csv",
    )
    assert again.equals(runs[again.columns].reset_index(drop=True))
    assert project.read("nodes.parquet")["name"].tolist() == ["007", "7", "NA", "x", "y", "z"]
    report = project.report()
    for text in (
        "Adds &lt;b&gt;a pulse",
        "GAIN = 1",
        "2 components",
        hashlib.sha256(EDGES.encode()).hexdigest(),
    ):
        assert text in report
    assert 'class="chip' not in report  # there is no theory

    project = Project(shutil.move(project.folder, tmp_path / "moved")).configure(config)
    (project.folder / "net.csv").touch()
    assert "Nothing to be done" in project.run()
    (project.folder / "helper.py").write_text("GAIN = 2")
    assert simulated(project.run("runs")) == 24
    (project.folder / "net.csv").write_text(EDGES + "x,y\n")
    assert simulated(project.run("runs")) == 36


def test_the_starter_model_plans_and_a_failing_response_shows_its_cause(project):
    pulsesync_command("init", "--model", cwd=project.folder)
    assert "simulate" in pulsesync_command("run", "-n", cwd=project.folder)
    assert "was left alone" in pulsesync_command("init", "--model", cwd=project.folder, ok=False)
    (project.folder / "my_model.py").write_text(
        "def respond(phase, pulse, b=1):\n    return (-phase) ** 0.5"
    )
    output = pulsesync_command("run", "runs", "--cores", "1", cwd=project.folder, ok=False)
    assert "my_model.py, line 1: the response gave nan" in output
