"""The first call on a machine."""

import os
import sys

import pytest

from workflow_helpers import ROOT, call, clean_environment

FIRST_CALL = """
import logging, pulsesync
logging.basicConfig(level=logging.INFO)
print(pulsesync.outcomes("peskin", 5, 800, k=-0.4, leak=0.7)["pattern"].item())
"""


@pytest.mark.long
@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_the_pattern_tests_are_compiled_beside_the_simulator(tmp_path):
    environment = clean_environment(NUMBA_CACHE_DIR=tmp_path, PYTHONPATH=ROOT / "workflow")
    output = call([sys.executable, "-c", FIRST_CALL], env=environment)
    assert "compiled the kernel pulsesync.kernels.general.engine.run" in output
    assert "loaded the kernel pulsesync.kernels.patterns.naming.name_pattern" in output
    assert "splay" in output.split()
