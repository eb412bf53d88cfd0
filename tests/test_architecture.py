"""Simulation and theory share no code, so their agreement is evidence."""

import pytest

from pulsesync.config.locations import PACKAGE
from pulsesync.storage.fingerprint import imports_in


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        (".", ("snakemake",)),
        ("models", ("pulsesync.theory", "pandas", "scipy")),
        ("theory", ("pulsesync.models", "numba")),
        ("report", ("scipy", "pulsesync.analysis.bands", "pulsesync.analysis.verdicts")),
    ],
)
def test_layers(folder, forbidden):
    imported = {
        name for file in (PACKAGE / folder).rglob("*.py") for name in imports_in(file.read_text())
    }
    assert "numpy" in imported
    assert [name for name in imported if name.startswith(forbidden)] == []
