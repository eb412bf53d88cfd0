import re
import sys

import numpy as np
import pandas as pd
import pytest

import pulsesync
from pulsesync.models.observables import CUT_ORDERS, OF_CLUSTERS, PREDICTED
from workflow_helpers import DATA, call


def test_columns_and_row_order():
    runs = pulsesync.simulate("firefly", 1e3, [1, 0, 1], seeds=2)
    assert list(runs) == ["seed", "t", *OF_CLUSTERS]
    assert runs[["seed", "t"]].to_numpy().tolist() == [[s, t] for s in (0, 1) for t in (1, 0, 1)]
    assert runs.loc[1, ["c", "c1", "c2", "M2", "largest"]].tolist() == [1, 1, 0, 1, 1e-3]
    assert list(pulsesync.predict("scrambler", 1.0)) == ["t", *PREDICTED, *CUT_ORDERS]
    assert pulsesync.predict("scrambler", [2, 0])["c"].tolist() == pytest.approx([np.exp(-1), 1])


def test_spellings_of_a_point_give_the_same_run():
    clean = pulsesync.simulate("scrambler", 1000, [1.0], 2.0, 0.0, seeds=4)
    typed = pulsesync.simulate("Scrambler", np.float32(1e3), np.array(1), 2, -0.0, seeds=[3])
    pd.testing.assert_frame_equal(typed, clean.tail(1).reset_index(drop=True))


def test_sync_times_are_those_of_the_simulated_runs_and_are_censored():
    times = pulsesync.sync_times("firefly", 30, t_max=3, seeds=40)
    final = pulsesync.simulate("firefly", 30, [3], seeds=40)
    assert list(times) == ["seed", "t_sync"]
    assert 0 < times["t_sync"].isna().sum() < 40
    assert times["t_sync"].notna().equals(final["largest"] == 1)
    seed, t_sync = times.dropna().iloc[0]
    around = pulsesync.simulate("firefly", 30, [t_sync - 1e-12, t_sync + 1e-12], seeds=[seed])
    assert (around["largest"] == 1).tolist() == [False, True]


def test_the_progress_bar_is_shown_only_on_request(capsys):
    pulsesync.simulate("scrambler", 100, [1], seeds=3)
    assert capsys.readouterr().err == ""
    pulsesync.simulate("scrambler", 100, [1], seeds=3, progress=True)
    assert "3.0/3 runs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "firelfy"}, "model: firelfy is not a known model. Did you mean firefly?"),
        ({"N": 100.5}, "N: 100.5 is not a whole number. Use 100 or 101."),
        ({"N": 1}, "N: 1 is outside the range"),
        ({"N": True}, "N: True is not a number"),
        ({"k": 0}, "k: 0 is not above 0"),
        ({"k": np.nan}, "k: nan is not a finite number"),
        ({"leak": 1}, "nothing would ever fire"),
        ({"times": []}, "times: got 0"),
        ({"times": [1, -1]}, "times: -1 is outside"),
        ({"seeds": 0}, "seeds: 0 is outside"),
        ({"model": "firefly", "N": 1e11, "k": 0.01}, "GB of memory"),
        ({"N": 1e11, "seeds": 10**6}, "days"),
        ({"N": np.array([10, 20])}, "N: [10 20] is not a number"),
        ({"k": np.array([1.0, 2.0])}, "k: [1. 2.] is not a number"),
        ({"times": np.ones((2, 2))}, "times: this is a table of shape (2, 2)"),
        ({"workers": 0}, "workers: 0 is outside"),
        ({"N": None}, "N: this is required"),
        ({"delay": 0.1}, "delay: 0.1 cannot be set, as scrambler has no such parameter"),
        ({"model": "peskin", "dealy": 0.1}, "Did you mean delay?"),
        ({"model": "firefly", "N": 1e8, "k": 1e-12}, "At N = 100000000, use k of 1e-07 or more"),
        ({"model": "peskin", "network": "lattice", "N": 90}, "The nearest valid value is 81"),
        ({"model": "peskin", "network": "ring", "degree": 3}, "The nearest valid value is 4"),
        ({"model": "peskin", "network": "random", "degree": 100}, "The nearest valid value is 99"),
        ({"model": "peskin", "spread": -0.2}, "spread: -0.2 is outside the range"),
        ({"model": "peskin", "cascade": "maybe"}, "cascade: maybe is neither true nor false"),
        ({"model": "peskin", "network": "rign"}, "Did you mean ring?"),
        (
            {"model": "peskin", "network": np.eye(3)},
            "N: 100 contradicts ndarray, which has 3 nodes",
        ),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        pulsesync.simulate(**({"model": "scrambler", "N": 100, "times": [1]} | change))


def test_values_as_arrays_hand_them_over():
    clean = pulsesync.simulate("firefly", 32, [0.5, 1.5])
    for N, times in [
        (np.array(32), pd.DataFrame([0.5, 1.5])),
        (32.00000000000001, pd.Series([0.5, 1.5], [7, 8])),
    ]:
        pd.testing.assert_frame_equal(pulsesync.simulate("firefly", N, times), clean)
    assert pulsesync.predict("firefly", [1.5], leak=5e-17)["c"].item() == pytest.approx(0.125)


@pytest.mark.parametrize("model", ["scrambler", "firefly", "peskin"])
def test_workers_change_no_number(model):
    for function in (pulsesync.simulate, pulsesync.sync_times):
        one, three = (function(model, 300, 6, seeds=50, workers=n) for n in (1, 3))
        pd.testing.assert_frame_equal(one, three, check_exact=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "firefly"}, "Use peskin"),
        ({"voltages": [0.5]}, "voltages: [0.5] is not 2 numbers"),
        ({"voltages": [0.5, np.nan]}, "voltages: nan is not valid"),
        ({"drives": [1, np.inf]}, "drives: inf is not valid. Each must be a finite number"),
    ],
)
def test_bad_arguments_of_firings_are_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        pulsesync.firings(**({"model": "peskin", "N": 2, "t_max": 1} | change))


def test_the_start_method_of_multiprocessing_stays_the_users_to_set():
    program = (
        "import multiprocessing, pulsesync; pulsesync.simulate('firefly', 9, 1, progress=True)"
    )
    assert "set" in call(
        [
            sys.executable,
            "-c",
            f"{program}; multiprocessing.set_start_method('spawn'); print('set')",
        ]
    )


def test_a_row_of_a_table_gives_its_run(monkeypatch):
    monkeypatch.chdir(DATA / "format_3")
    runs = pulsesync.read_table("run_outcomes.parquet").merge(
        pulsesync.read_table("sync_times.parquet")[["sweep", "t_max"]].drop_duplicates()
    )
    rows = runs.dropna(subset="rate").drop_duplicates(["sweep", "model"], keep="last")
    assert rows.isna().any(axis=None)
    for _, row in rows.iterrows():
        late = pulsesync.firings(**row)["t"] > 0.75 * row["t_max"]
        assert late.sum() / row["N"] / (0.25 * row["t_max"]) == pytest.approx(row["rate"])
    assert len(pulsesync.firings("peskin", 5, 2, degree=np.nan, kick=None, b=pd.NA))
    with pytest.raises(ValueError, match="delay: nan"):
        pulsesync.firings("peskin", 5, 2, delay=np.nan)
