import re

import numpy as np
import pandas as pd
import pytest

import pulsesync
from pulsesync.models.observables import OBSERVABLES, PREDICTED


def test_columns_and_row_order():
    runs = pulsesync.simulate("firefly", 1e3, [1, 0, 1], seeds=2)
    assert list(runs) == ["seed", "t", *OBSERVABLES]
    assert runs[["seed", "t"]].to_numpy().tolist() == [[s, t] for s in (0, 1) for t in (1, 0, 1)]
    assert runs.loc[1, ["c", "c1", "c2", "M2", "largest"]].tolist() == [1, 1, 0, 1, 1e-3]
    assert list(pulsesync.predict("scrambler", 1.0)) == ["t", *PREDICTED]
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
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        pulsesync.simulate(**({"model": "scrambler", "N": 100, "times": [1]} | change))
