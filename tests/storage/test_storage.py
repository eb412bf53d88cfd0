import json
import shutil
import socket

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pulsesync
from pulsesync.errors import PulsesyncError
from pulsesync.pipeline.planning.plan import load_plan
from pulsesync.storage import parquet
from pulsesync.storage.atomic import atomic
from pulsesync.storage.columns import write_parts
from pulsesync.storage.entries import Entry, Index
from workflow_helpers import DATA

FORMATS = sorted(DATA.glob("format_*"))
CONTENTS = {
    folder / name: stored
    for folder in FORMATS
    for name, stored in json.loads((folder / "contents.json").read_text()).items()
}


@pytest.mark.parametrize("path", CONTENTS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_format_opens_whole(path):
    table, stored = pulsesync.read_table(path), CONTENTS[path]
    assert len(table) == stored["rows"]
    assert set(stored["columns"]) <= set(table)
    assert table[list(stored["sums"])].sum().to_dict() == pytest.approx(stored["sums"])


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_stored_runs_keep_their_exact_numbers(folder, monkeypatch):
    monkeypatch.chdir(folder)  # where its model and network files are
    runs = pulsesync.read_table(folder / "runs")
    for case in load_plan(folder / "plan.json").cases:
        labels = {"sweep": case.sweep.name, **case.point.labels}
        labels = {name: value for name, value in labels.items() if name in runs}
        stored = runs[(runs[list(labels)] == pd.Series(labels)).all(axis=1)]
        again = pulsesync.simulate(
            times=case.sweep.times, seeds=case.sweep.seeds, **case.point.labels
        )
        for name in again.columns.intersection(stored.columns):
            # Sines may differ in their last bit between machines.
            np.testing.assert_allclose(again[name], stored[name], rtol=1e-9 if name == "r" else 0)


@pytest.mark.parametrize(
    ("model", "N", "k", "leak", "seed", "M2", "t_sync"),
    [
        ("scrambler", 100000, 2.5, 0.0, 7, 15.68022, 8.065274042010957),
        ("scrambler_fixed", 5000, 10.0, 0.5, 123456, 7.1412, 1154.4019247175177),
        ("firefly", 1000000, 1.0, 0.0, 0, 6.972686, 11.734211803174118),
        ("firefly", 3000, 1.7, 0.9, 3, 3.453333333333333, 8.417774582201206),
        ("scrambler", 777, 0.3, -1.5, 2, 3.7696267696267696, 13.57959894736794),
    ],
)
def test_runs_of_the_first_release_at_other_points(model, N, k, leak, seed, M2, t_sync):
    assert pulsesync.simulate(model, N, 1, k, leak, [seed])["M2"].item() == M2
    assert pulsesync.sync_times(model, N, 1e4, k, leak, [seed])["t_sync"].item() == t_sync


def write(path):
    write_parts(path, {"a": float, "b": str}, [{"a": np.arange(50.0), "b": "x"}], {})


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(parquet, "FORMAT_VERSION", parquet.FORMAT_VERSION + 1)
        write(tmp_path / "new.parquet")
    with pytest.raises(PulsesyncError, match=r"new.parquet has format \d.*Upgrade"):
        pulsesync.read_table(tmp_path)


def flipped(path):
    """Flip one bit of each byte in turn."""
    data = path.read_bytes()
    for at in range(len(data)):
        path.write_bytes(data[:at] + bytes([data[at] ^ (1 << at % 8)]) + data[at + 1 :])
        yield at


def test_a_flipped_bit_anywhere_is_noticed(tmp_path):
    write(path := tmp_path / "table.parquet")
    for _ in flipped(path):
        with pytest.raises(PulsesyncError, match=r"table\.parquet"):
            pulsesync.read_table(path)


def test_a_flipped_bit_in_a_format_1_file_loses_no_row_and_renames_no_column(tmp_path):
    path = tmp_path / "table.parquet"
    shutil.copy(FORMATS[0] / "synchrony.parquet", path)
    whole, refused = parquet.read_whole(path), 0
    for _ in flipped(path):
        try:
            table = parquet.read_whole(path)
        except PulsesyncError:
            refused += 1
        else:
            assert (table.column_names, len(table)) == (whole.column_names, len(whole))
    assert refused > 1000


def test_reading_what_is_not_one_result(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(tmp_path / "ours.parquet")
    assert len(pulsesync.read_table("~/ours.parquet")) == 50
    pd.DataFrame({"a": [1]}).to_parquet(tmp_path / "own.parquet")
    pd.DataFrame({"a": [1]}).to_csv(tmp_path / "own.csv")
    for name in ("own.parquet", "own.csv"):
        with pytest.raises(
            PulsesyncError, match=r"was not written by pulsesync\. Open it with pandas instead\.$"
        ):
            pulsesync.read_table(tmp_path / name)
    with pytest.raises(
        PulsesyncError, match=r"several different tables\. Name one of them: comparison"
    ):
        pulsesync.read_table(FORMATS[0])


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "file"
    path.write_text("old")
    (tmp_path / ".partial").mkdir()
    (tmp_path / f".partial/{socket.gethostname()}.0badcafe").write_text("from a killed job")

    def interrupted():
        with atomic(path) as partial:
            partial.write_text("ne")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"file": "old"}


def test_two_writers_of_one_file_both_finish(tmp_path):
    path = tmp_path / "file"
    with atomic(path) as slow:
        slow.write_text("slow")
        with atomic(path) as quick:
            quick.write_text("quick")
        assert path.read_text() == "quick"
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"file": "slow"}


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 15)), max_size=8), st.integers(1, 50))
def test_stored_and_missing_stretches_cover_each_seed_once(stretches, count):
    stored = {
        f"file{i}": Entry("key", first, first + more) for i, (first, more) in enumerate(stretches)
    }
    pieces = Index({"key": [(entry, name) for name, entry in stored.items()]}, []).cover(
        "key", count
    )
    holders = [
        (seed, name) for entry, name in pieces for seed in range(entry.first, entry.last + 1)
    ]
    assert [seed for seed, _ in holders] == list(range(count))
    for seed, name in holders:
        having = [other for other, entry in stored.items() if entry.first <= seed <= entry.last]
        assert name in (having or [None])
