"""Each stage in an environment from envs/environment.yaml: ./run pytest -m conda"""

import os
import shutil

import pytest

from workflow_helpers import Project, call, clean_environment, tiny

pytestmark = [
    pytest.mark.conda,
    pytest.mark.skipif(
        not (shutil.which("conda") or shutil.which("micromamba")),
        reason="needs conda or micromamba",
    ),
]


def test_a_report_is_made_through_conda(tmp_path):
    path = os.environ["PATH"]
    if not shutil.which("conda"):
        call(["micromamba", "create", "-y", "-p", tmp_path / "conda", "-c", "conda-forge", "conda"])
        path += f"{os.pathsep}{tmp_path / 'conda/bin'}"
    config = tiny(model=["firefly", "peskin"], figures=["curves", "dynamics"])
    deployed, local = (Project(tmp_path / name).configure(config) for name in ("deployed", "local"))
    output = deployed.run("--sdm", "conda", env=clean_environment(PATH=path))
    assert "Activating conda environment" in output
    assert "tiny" in deployed.report()
    local.run("runs")
    assert deployed.read("runs")["c"].equals(local.read("runs")["c"])
