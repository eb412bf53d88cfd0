"""The theory of steady states, against reference values, formulas, and large runs."""

import json
import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special

import pulsesync
from points import point_of
from pulsesync.theory.steady import onsets, oscillator, rates, states
from state_models import Alpha, Forced
from workflow_helpers import ROOT

REFERENCES = list(map(json.loads, (ROOT / "tests/data/mean_field.jsonl").read_text().splitlines()))
NOISY = {"leak": 1, "drive": 1.5, "kick": 0.05, "kick_rate": 20, "delay": 0.15}
WEAK_NOISE = {"k": 0.1, "leak": 0.5, "kick_rate": 1}


def model_from(source):
    exec(source, names := {})
    return SimpleNamespace(**names) if "STATE" in names else names["respond"]


def only_state(model="peskin", **parameters):
    (state,) = pulsesync.steady_states(model, **parameters).itertuples()
    return state


def leaky_rate(drive, leak, refractory=0.0):
    return 1 / (math.log(drive / (drive - leak)) / leak + refractory) if drive > leak else 0.0


@pytest.mark.parametrize("case", REFERENCES, ids=lambda case: str(case["parameters"]))
def test_reference_values(case, tmp_path):
    (file := tmp_path / "model.py").write_text(case["source"] or "")
    state = only_state(file if case["source"] else "peskin", **case["parameters"])
    assert state.rate == pytest.approx(case["rate"], abs=2e-5)
    assert state.stable == case["stable"]
    expected = [case.get(name, math.nan) for name in ("growth", "frequency")]
    assert [state.growth, state.frequency] == pytest.approx(expected, rel=2e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("model", "fixed", "name", "ends", "value", "frequency"),
    [
        ("peskin", {"leak": 0.5, "spread": 0.1}, "k", (0.3, 0.5), 0.440, None),
        (
            "peskin",
            WEAK_NOISE,
            "kick",
            (0.045, 0.063),
            0.0528,
            0.8637,
        ),  # growth is nearly 0 for long
        ("peskin", NOISY, "k", (-1.3, -0.6), -0.923, 2.645),
        pytest.param(
            Alpha, {"k": 0.4, "drive": 1.3}, "alpha", (7, 9), 8.34, None, marks=pytest.mark.long
        ),
    ],
)
def test_reference_onsets(model, fixed, name, ends, value, frequency):
    def point_at(x):
        return point_of(model, 100, **fixed, **{name: x})

    found = onsets.onset(
        point_at, name, [onsets.Trial(x, states.steady_states(point_at(x))) for x in ends]
    )
    assert found[0] == pytest.approx(value, rel=1.5e-3)
    assert frequency is None or found[1] == pytest.approx(frequency, rel=1e-3)


@pytest.mark.long
def test_a_fold_is_an_onset_without_a_frequency():
    """Quadratic neurons have the rate sqrt(drive + k·rate)/π, so two states meet at -(k/2π)²."""

    class Quadratic:
        STATE, THRESHOLD = {"v": -1e4}, 1e4

        def flow(v, drive):
            return v * v + drive

    def point_at(drive):
        return point_of(Quadratic, 100, 5.0, drive=drive)

    ends = [onsets.Trial(x, states.steady_states(point_at(x))) for x in (-0.8, -0.5)]
    assert [state.stable for state in ends[1].found.states] == [True, False, True]
    assert onsets.onset(point_at, "drive", ends) == pytest.approx(
        (-((5 / 2 / math.pi) ** 2), 0), abs=1e-3
    )


@settings(max_examples=25)
@given(
    st.floats(-2, 1.2),
    st.floats(0.2, 1.5),
    st.floats(0.5, 2),
    st.floats(0.02, 0.3),
    st.floats(0, 0.5),
)
def test_every_branch_of_leaky_neurons_is_found(k, leak, drive, refractory, loss):
    tried = np.geomspace(1e-5, 1 / refractory, 3000)
    excess = np.array([leaky_rate(drive + k * (1 - loss) * x, leak, refractory) - x for x in tried])
    expected = [0.0] * int(leaky_rate(drive, leak) == 0) + [
        *tried[np.flatnonzero(np.diff(excess > 0))]
    ]
    point = point_of("peskin", 100, k, leak, drive=drive, refractory=refractory, loss=loss)
    found = [state.rate for state in states.steady_states(point, with_stability=False).states]
    assert found == pytest.approx(expected, rel=0.01)


def test_a_mode_is_a_root_of_the_formula_for_leaky_neurons():
    k, leak, delay, jitter, refractory, heard = 0.5, 0.7, 0.3, 0.2, 0.1, 0.8 * 0.9
    state = only_state(
        k=k, leak=leak, delay=delay, jitter=jitter, refractory=refractory, loss=0.2, mute=0.1
    )
    z, mean = state.growth + 2j * math.pi * state.frequency, 1 + k * heard * state.rate
    period = 1 / leaky_rate(mean, leak, refractory)
    rising = period - refractory
    loop = k * heard * np.exp(-z * delay) * (1 - np.exp(-z * jitter)) / (z * jitter)
    loop *= z * (np.exp(leak * rising) - np.exp(-z * rising))
    loop /= mean * (leak + z) * period * (1 - np.exp(-z * period))
    assert (state.rate * period, loop) == pytest.approx((1, 1), abs=1e-5)


def test_the_orbit_of_several_variables_agrees_with_the_table_of_one():
    class Padded:
        STATE = {"x": 0.0, "idle": 1.0}

        def flow(x, idle, drive):
            return drive - 0.7 * x, -idle

    given = {"k": 0.3, "spread": 0.03, "delay": 0.8, "refractory": 0.1}
    one, several = only_state(leak=0.7, **given), only_state(Padded, **given)
    assert several[1:6] == pytest.approx(one[1:6], rel=1e-3)


def depressing(volt=1.0, second=1.0):
    return model_from(f"""
STATE = {{"x": 0.0, "r": 1.0, "s": 0.0}}
THRESHOLD = {volt}
def flow(x, r, s, drive):
    return (drive - x + s) / {second}, (1 - r) / (5 * {second}), -s / (0.2 * {second})
def respond(x, r, s, pulse):
    return x, r, s + pulse / 0.2
def send(r):
    return r
def fire(r, s):
    return 0.0, 0.7 * r, s
""")


@pytest.mark.long
def test_units_do_not_matter():
    volt, second = 1e-9, 0.01
    plain = only_state(depressing(), k=0.5, drive=1.2, delay=0.1)
    other = only_state(depressing(volt, second), k=0.5 * volt, drive=1.2 * volt, delay=0.1 * second)
    found = np.array([other.rate, other.growth, other.frequency]) * second
    assert found == pytest.approx([plain.rate, plain.growth, plain.frequency], rel=1e-3)


def test_the_rate_tends_to_siegerts_as_the_kicks_shrink():
    mean, noise, refractory = 0.8, 0.3, 0.1
    passage = integrate.quad(lambda x: special.erfcx(-x), -mean / noise, (1 - mean) / noise)[0]
    siegert, gaps = 1 / (refractory + math.sqrt(math.pi) * passage), []
    for kick in (0.03, 0.003, 0.0003):
        rate = (noise / kick) ** 2
        given = {"drive": mean - kick * rate, "kick": kick, "kick_rate": rate}
        gaps.append(only_state(k=0, leak=1, refractory=refractory, **given).rate / siegert - 1)
    assert abs(gaps[0]) > 0.005
    assert gaps[1:] == pytest.approx([gaps[0] / 10, gaps[0] / 100], rel=0.3)


def test_kicks_that_always_fire_give_a_poisson_train_with_a_dead_time():
    state = only_state(k=0, leak=1, drive=0, kick=1.5, kick_rate=2, refractory=0.25)
    assert (state.rate, state.cv) == pytest.approx((1 / 0.75, 0.5 / 0.75), rel=1e-6)


def test_drives_that_straddle_the_threshold_get_a_rate_and_no_stability():
    def excess(rate):
        each = integrate.quad(lambda x: leaky_rate(x + 0.3 * rate, 1), 1 - 0.3 * rate, 1.3)[0]
        return each / 0.6 - rate

    found = pulsesync.steady_states("peskin", 0.3, 1, spread=0.3)
    assert found["rate"].tolist() == pytest.approx([optimize.brentq(excess, 0.1, 0.9)], rel=1e-4)
    assert found["stable"].isna().all()
    assert "too low to fire" in found["note"].item()


def test_excitation_without_limit_has_no_steady_state():
    assert list(found := pulsesync.steady_states("peskin", 1.2)) == list(
        only_state(k=0.2)._fields[1:]
    )
    assert found.empty


BURSTER = """
STATE, THRESHOLD = {"v": -65.0, "u": -13.0}, 30.0
def flow(v, u, drive):
    return 0.04 * v * v + 5 * v + 140 - u + drive, 0.02 * (0.2 * v - u)
def fire(u):
    return -50.0, u + 2
"""


@pytest.mark.parametrize(
    ("model", "parameters", "reason"),
    [
        ("firefly", {}, "peskin"),
        ("peskin", {"network": "ring"}, "fixed_degree"),
        ("peskin", {"network": "random"}, "directed"),
        ("peskin", {"cascade": False}, "cascade"),
        ("peskin", {"kick_rate": 1, "overshoot": 0.5}, "reset alike"),
        (Forced, {}, "take t"),
        (Alpha, {"kick_rate": 1}, "one variable"),
        (lambda phase, pulse: 0.0, {}, "in proportion"),
        (lambda phase, pulse: phase + pulse * (random.random() < 0.999), {}, "random numbers"),
        (lambda phase, pulse: phase + pulse / math.floor(phase), {}, "ZeroDivisionError"),
        pytest.param(model_from(BURSTER), {"k": 2, "drive": 10}, "bursts", marks=pytest.mark.long),
    ],
)
def test_no_case_is_stretched(model, parameters, reason):
    with pytest.raises(ValueError, match=f"no theory of steady states, as .*{reason}"):
        pulsesync.steady_states(model, **parameters)


def test_too_large_a_numerical_error_predicts_nothing(monkeypatch):
    monkeypatch.setattr(rates, "AIM", 1e-12)
    monkeypatch.setattr(rates, "MAX_ERROR", 1e-12)
    monkeypatch.setattr(states, "_latest", {})
    with pytest.raises(ValueError, match="part in a thousand"):
        pulsesync.steady_states("peskin", -0.6, **NOISY)


def test_a_theory_that_takes_too_long_is_given_up(monkeypatch):
    monkeypatch.setattr(oscillator, "MAX_CALLS", 1000)
    with pytest.raises(ValueError, match="takes too long"):
        pulsesync.steady_states(Alpha, 0.41, drive=1.3)


def test_a_point_does_not_depend_on_the_one_before(monkeypatch):
    after = [only_state(k=-1.2, **NOISY | {"delay": delay}) for delay in (0.3, 0.15)][1]
    monkeypatch.setattr(states, "_latest", {})
    assert only_state(k=-1.2, **NOISY) == after


def random_setting(seed):
    """Each of the three cases, with any of the other rules."""
    rng = random.Random(seed)

    def perhaps(high):
        return round(rng.uniform(0.2, 1) * high, 3) if rng.random() < 0.5 else 0.0

    given = {"delay": round(rng.uniform(0.05, 0.4), 3), "refractory": perhaps(0.15)}
    given |= {"loss": 0.0, "mute": perhaps(0.3), "k": round(rng.uniform(-1.5, 0.6), 3)}
    leaky = {"leak": 1.0, "drive": round(rng.uniform(1.8, 2.5), 3)}
    kicks = {"kick": rng.choice([-0.05, 0.05, 0.1]), "kick_rate": round(rng.uniform(3, 10), 2)}
    if seed % 5 == 0:
        return "peskin", given | leaky | {"spread": 0.2, "k": given["k"] / 2}
    if seed % 5 == 1:
        return "peskin", given | leaky | kicks | {"spread": perhaps(0.2)}
    if seed % 5 == 2:
        sparse = {
            "network": "fixed_degree",
            "degree": 30,
            "loss": perhaps(0.3),
            "jitter": perhaps(0.2),
        }
        return "peskin", given | leaky | kicks | sparse
    if seed % 5 == 3:
        return ROOT / "config/models/mirollo.py", given | kicks | {"k": given["k"] / 4}
    return Alpha, given | {
        "drive": leaky["drive"],
        "alpha": rng.uniform(2, 12),
        "spread": 0.1,
        "k": given["k"] / 2,
    }


# The runs of these settings miss the criteria below.
KNOWN_MISSES = {
    23: "its mode is a high harmonic, which coherence hardly sees; that falls, but slowly",
    24: "the cv of 16,000 is 0.0051, where the theory has 0",
    27: "30 regular inputs are less noisy than Poisson ones, and the runs oscillate weakly",
}


def matches(state, given, small, large):
    """Coherence falls with N where the state is stable, and stays where a mode grows quickly."""
    stays = large["coherence"] > max(0.7 * small["coherence"], 4 / math.sqrt(large["N"]))
    if not state.stable:
        return stays or state.growth < 0.1
    has_cv = "network" in given or large["cv"] == pytest.approx(state.cv, rel=0.06, abs=0.005)
    return not stays and has_cv and large["rate"] == pytest.approx(state.rate, rel=0.005)


@pytest.mark.long
def test_thirty_random_settings_match_large_runs_and_a_wrong_theory_does_not():
    misses = {"right": set(), "wrong k": set(), "no delay": set()}
    for seed in range(30):
        model, given = random_setting(seed)
        t_max = max(80, 120 / only_state(model, **given).rate)
        size = 2000 if seed % 5 == 3 else 16_000
        runs = [
            pulsesync.outcomes(model, N, t_max, **given).assign(N=N).iloc[0]
            for N in (size // 8, size)
        ]
        for name, change in zip(misses, ({}, {"k": 1.2 * given["k"]}, {"delay": 0}), strict=True):
            if not matches(only_state(model, **given | change), given, *runs):
                misses[name].add(seed)
    print(misses)
    assert misses["right"] <= KNOWN_MISSES.keys()
    assert len(misses["wrong k"] - misses["right"]) >= 8
    assert len(misses["no delay"] - misses["right"]) >= 2
