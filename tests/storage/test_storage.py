import json

import numpy as np
import pandas as pd
import pytest

import pulsesync
from pulsesync import storage
from pulsesync.errors import PulsesyncError
from pulsesync.pipeline.plan import load_plan
from pulsesync.storage.frames import write_frame
from workflow_helpers import DATA

FORMAT_1 = DATA / "format_1"
FORMAT_1_CONTENTS = json.loads((FORMAT_1 / "contents.json").read_text())


@pytest.mark.parametrize("name", FORMAT_1_CONTENTS)
def test_format_1_opens_whole(name):
    table, stored = pulsesync.read_table(FORMAT_1 / name), FORMAT_1_CONTENTS[name]
    assert len(table) == stored["rows"]
    assert set(stored["columns"]) <= set(table)
    assert table[list(stored["sums"])].sum().to_dict() == pytest.approx(stored["sums"])


def test_format_1_plan_opens():
    assert load_plan(FORMAT_1).config.sweeps["tiny"].model == ["firefly", "scrambler"]


def test_stored_runs_can_still_be_reproduced():
    for (model, N, k, leak), stored in pulsesync.read_table(FORMAT_1 / "runs").groupby(
        ["model", "N", "k", "leak"]
    ):
        again = pulsesync.simulate(model, N, stored["t"].unique(), k, leak, stored["seed"].unique())
        np.testing.assert_array_equal(again, stored[again.columns])


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        write_frame(tmp_path / "new.parquet", pd.DataFrame({"a": [1]}), {})
    with pytest.raises(PulsesyncError, match=r"new.parquet has format \d.*Upgrade"):
        pulsesync.read_table(tmp_path)


def test_one_flipped_bit_is_noticed(tmp_path):
    path = tmp_path / "table.parquet"
    write_frame(path, pd.DataFrame({"a": np.random.default_rng(0).random(5000)}), {})
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    with pytest.raises(PulsesyncError, match=r"table.parquet is damaged.*Delete this file"):
        pulsesync.read_table(path)


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    (tmp_path / ".file.partial").mkdir()
    (tmp_path / ".file.partial/0badcafe").write_text("from a killed job")

    def interrupted():
        with storage.atomic(path) as partial:
            partial.write_text("ne")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"file": "old"}
