"""Runs that are carried through stages, against the word-for-word twin."""

import random

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import plain_general as plain
from plain_state import Stateful
from points import assert_same_firings, history
from pulsesync.config.schema import validate
from pulsesync.kernels.common import carrying
from pulsesync.kernels.common.wiring import links_of, start_of
from pulsesync.kernels.runner import run_with_outcomes
from state_models import Alpha, Depleting, Forced

pytestmark = pytest.mark.xdist_group("state")


def bent(phase, pulse, gain=1.0):
    return phase + gain * pulse * (0.5 + phase * phase) if phase > 0.125 else phase


def stages_of(**keys):
    return validate({"sweeps": {"mine": keys}}).sweeps["mine"].points


def twin_of(model, point, drives):
    if model == "peskin":
        return plain.Voltages(drives, point["leak"], point["overshoot"])
    if model is bent:
        return plain.Voltages(drives, response=lambda x, pulse: bent(x, pulse, point["gain"]))
    return Stateful(model, drives, **{name: point[name] for name in point.model.response_names})


def compare(model, seed, nudge=0.0):
    rng = random.Random(seed)
    N, count = rng.randint(2, 8), rng.randint(2, 4)
    options = {
        "k": [-0.5, 0, 0.2, 0.4],
        "delay": [0, 0.07, 0.31, 1.43],
        "refractory": [0, 0.043, 0.57],
        "drive": [1.2, 1.7],
        "spread": [0, 0.1],
        "cascade": [True, False],
        "t_max": [0.37, 1, 1.19],
    }
    options |= {"peskin": {"leak": [0, 0.8], "overshoot": [0, 0.5]}, bent: {"gain": [1, 0.5]}}.get(
        model, {"alpha": [1, 9]} if model is Alpha else {}
    )
    through = {name: rng.choices(values, k=count) for name, values in options.items()}
    network = rng.choice([{}, {"network": "random", "degree": (N - 1) * 0.6, "directed": True}])
    points = stages_of(model=model, N=N, through=through, **network)

    edges = None
    if network:
        starts, targets, *_ = links_of(points[0], seed)
        edges = [(j, int(i), 1) for j in range(N) for i in targets[starts[j] : starts[j + 1]]]
    ends, stages = np.cumsum([0, *through["t_max"]]), []
    for began, point in zip(ends, points, strict=False):
        start = start_of(point, seed)
        oscillators = twin_of(model, point, start["drives"].tolist())
        rules = point["delay"], point["refractory"], point["cascade"], lambda j, i: 0
        pulses = plain.pulse_matrix(N, point["k"], edges)
        stages.append(plain.Stage(began + nudge, oscillators, pulses, *rules))
    first, voltages = stages[0], start["voltages"].tolist()
    run = plain.follow(
        voltages if model in ("peskin", bent) else first.oscillators.start(voltages),
        *first[1:3],
        ends[-1],
        *first[3:6],
        stages=stages[1:],
    )
    expected = [(instant.t, i) for instant in run for i in instant.fired]
    if any(abs(t - ends).min() < 1e-6 for t, _ in expected):
        reject()  # a firing on a change may count for either stage
    carrying.forget_all()
    found = [history(point, seed, [point.t_max]) for point in reversed(points)][::-1]
    t = np.concatenate([began + part.t for began, part in zip(ends, found, strict=False)])
    who = np.concatenate([part.oscillator for part in found])
    assert_same_firings(t, who, expected, 1e-6 if model is Forced else 1e-9)


@pytest.mark.parametrize(
    ("model", "examples"),
    [
        ("peskin", 80),
        (Alpha, 6),
        *(
            pytest.param(*case, marks=pytest.mark.long)
            for case in [(bent, 100), (Alpha, 25), (Depleting, 25), (Forced, 15)]
        ),
    ],
)
def test_random_stages_with_pulses_on_their_way_match_the_twin(model, examples):
    @settings(max_examples=examples)
    @given(st.integers(0, 2**32))
    def check(seed):
        compare(model, seed + examples)

    check()


def test_a_twin_that_changes_a_little_late_is_told_apart():
    with pytest.raises(AssertionError):
        compare("peskin", 5, nudge=1e-5)


def test_the_first_stage_is_the_ordinary_run_and_a_stage_that_changes_nothing_goes_on():
    keys = {"model": "peskin", "N": 30, "leak": 0.5, "delay": 0.2, "spread": 0.05}
    first, second = stages_of(**keys, t_max=5, through={"k": [0.2, 0.2]})
    (whole,) = stages_of(**keys, t_max=10, k=0.2)
    expected = history(whole, 1, [10])
    one, two = history(first, 1, [5]), history(second, 1, [5])
    assert np.array_equal(one.t, expected.t[: len(one.t)])
    found = np.r_[one.t, 5 + two.t], np.r_[one.oscillator, two.oscillator]
    assert_same_firings(*found, np.c_[expected.t, expected.oscillator])


@pytest.mark.long
def test_clusters_carry_over_and_nothing_depends_on_what_is_remembered():
    keys = {"model": "peskin", "N": 40, "leak": 0.5, "delay": 0.1, "jitter": 0.2, "loss": 0.2}
    points = stages_of(**keys, t_max=3, through={"k": [0.3, -0.2, 0.1]})
    times = np.array([0, 1.5, 3])
    in_order = [run_with_outcomes(point, [0, 1], times) for point in points]
    carrying.forget_all()
    alone = run_with_outcomes(points[2], [1], times)
    assert np.array_equal(alone.observables[0], in_order[2].observables[1], equal_nan=True)

    merged, freed = stages_of(model="peskin", N=40, t_max=1.5, through={"k": [0.6, 0]})
    before, after = (run_with_outcomes(p, [0], times / 2).observables[0] for p in (merged, freed))
    assert before[-1, 0] == after[0, 0] < 0.6


@pytest.mark.parametrize("network", ["all", "ring"])
def test_pulses_that_cross_a_change_are_lost_as_often_as_others(network):
    """Without leak and with the overshoot kept, every pulse that arrives adds to the firings."""
    keys = {"model": "peskin", "N": 200, "network": network, "overshoot": 1, "delay": 3, "t_max": 2}
    through = {"k": [0.5, 0, 0], "loss": [0.4, 0, 0], "mute": [0.5, 0, 0], "jitter": [0.5, 0, 0]}
    points = stages_of(**keys, through=through)
    fired = sum(run_with_outcomes(point, range(40), np.array([2.0])).firings for point in points)
    assert fired.mean() / 200 == pytest.approx(6 + 2 * 0.5 * 0.6 * 0.5, abs=0.02)


def test_a_run_that_ran_away_stays_so():
    points = stages_of(model="peskin", N=20, delay=0.001, t_max=5, through={"k": [0.1, 3, 0.1]})
    ran_away = [run_with_outcomes(p, [0], np.array([5.0])).runaway.item() for p in points[::-1]]
    assert ran_away == [True, True, False]
