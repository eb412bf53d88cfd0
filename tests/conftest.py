import os

# Tests run side by side, so each keeps to one core. This must come before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hypothesis
import pytest

from workflow_helpers import Project

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "out")


@pytest.fixture(scope="session")
def paper(tmp_path_factory):
    """The default workflow, run once. Its users share the xdist group "paper"."""
    project = Project(tmp_path_factory.mktemp("paper"))
    project.output = project.launch()
    return project
