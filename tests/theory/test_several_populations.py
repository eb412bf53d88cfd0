"""Steady states of several populations, against formulas, one population, and large runs."""

import math

import numpy as np
import pytest
from scipy import optimize

import brunel
import pulsesync
from state_models import Adapting, Alpha

NOISY = {"leak": 1, "drive": 1.5, "kick": 0.05, "kick_rate": 20, "delay": 0.15}


def leaky_rate(drive):
    return 1 / math.log(drive / (drive - 1)) if drive > 1 else 0.0


def all_pairs(weights, N=1000, **more):
    """``weights`` has the total from each sender to each receiver, as in {"AB": 0.1}."""
    return [{"from": a, "to": b, "weight": x / N, **more} for (a, b), x in weights.items()]


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("peskin", NOISY | {"k": -1.3}),
        pytest.param(Alpha, {"k": 0.4, "drive": 1.3, "alpha": 12}, marks=pytest.mark.long),
    ],
)
@pytest.mark.parametrize("difference", [0, 1e-7])
def test_two_halves_have_the_state_of_the_whole(model, given, difference):
    whole = pulsesync.steady_states(model, **given).iloc[0]
    populations = {"A": {"N": 300}, "B": {"N": 100, "drive": given["drive"] + difference}}
    (halves,) = pulsesync.steady_states(model, populations=populations, **given).itertuples()
    found = halves.rate, halves.rate_A, halves.rate_B, halves.growth, halves.frequency
    assert found == pytest.approx(
        [whole["rate"]] * 3 + [whole["growth"], whole["frequency"]], rel=1e-3
    )


def test_a_mode_is_where_the_matrix_has_an_eigenvalue_of_1():
    weights, delays = np.array([[0.2, -0.6], [0.5, -0.1]]), np.array([[0.1, 0.3], [0.2, 0.0]])
    links = [
        {"from": "AB"[b], "to": "AB"[a], "weight": weights[a, b] / 1000, "delay": delays[a, b]}
        for a, b in np.ndindex(2, 2)
    ]
    populations = {"A": {"N": 1000, "drive": 2}, "B": {"N": 1000, "drive": 1.2}}
    state = pulsesync.steady_states("peskin", leak=1, populations=populations, links=links).iloc[0]
    rates = state[["rate_A", "rate_B"]].to_numpy(float)
    means = [2, 1.2] + weights @ rates
    assert rates == pytest.approx(list(map(leaky_rate, means)), rel=1e-4)
    z, T = state["growth"] + 2j * math.pi * state["frequency"], 1 / rates
    own = z * (np.exp(T) - np.exp(-z * T)) / (means * (1 + z) * T * (1 - np.exp(-z * T)))
    distances = abs(np.linalg.eigvals(own[:, None] * weights * np.exp(-z * delays)) - 1)
    wrong = abs(np.linalg.eigvals(own[:, None] * weights * np.exp(-z * delays.diagonal())) - 1)
    assert distances.min() < 1e-3 < 0.05 < wrong.min()


def test_two_rivals_have_three_states():
    """Either silences the other, or both fire."""
    populations = {"A": {"N": 1000, "drive": 1.6}, "B": {"N": 1000, "drive": 1.5}}
    links = all_pairs({"AB": -1.5, "BA": -1.5})
    found = pulsesync.steady_states("peskin", leak=1, populations=populations, links=links)

    def excess(a):
        return leaky_rate(1.6 - 1.5 * leaky_rate(1.5 - 1.5 * a)) - a

    a = optimize.brentq(excess, 0.2, 0.333)
    expected = [[a, leaky_rate(1.5 - 1.5 * a)], [0, leaky_rate(1.5)], [leaky_rate(1.6), 0]]
    np.testing.assert_allclose(found[["rate_A", "rate_B"]], expected, atol=2e-4)
    assert found["stable"].tolist() == [False, True, True]


def test_a_steady_source_is_like_kicks_and_respond_may_tell_it_apart():
    def respond(phase, pulse, from_S, gain=1.0):
        return phase + pulse + (gain - 1) * from_S

    populations = {"A": {"N": 100, "gain": 2}, "S": {"N": 500, "poisson": 0.4}}
    links = [{"from": "S", "to": "A", "inputs": 50, "weight": -0.01}]
    found = pulsesync.steady_states(respond, populations=populations, links=links).iloc[0]
    assert (found["rate_A"], found["stable"]) == (pytest.approx(1 - 20 * 0.02, rel=1e-4), True)
    assert found["cv_A"] == pytest.approx(math.sqrt(20 * 0.02**2 / 0.6), rel=1e-2)


def test_small_pulses_give_the_diffusion_limit_of_brunels_network():
    given = brunel.with_populations()
    limit = brunel.theory(1250, 5, 0.01, -1, 0.01, 400, 0.1)["rate"]
    assert pulsesync.steady_states("peskin", **given)["rate_E"].item() == pytest.approx(
        limit, rel=0.005
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"links": [{"from": "A", "to": "A", "chance": 0.5}]}, "equal numbers of inputs"),
        ({"populations": {"A": {"N": 5}, "B": {"N": 50}}}, "below 10"),
        ({"network": "fixed_degree"}, "needs links"),
        ({"model": Adapting}, "fixed threshold"),
        (
            {
                "populations": {"A": {"N": 50}, "S": {"N": 5, "poisson": "t"}},
                "links": [{"from": "S", "to": "A"}],
            },
            "steady rate",
        ),
    ],
)
def test_no_case_is_stretched(changes, reason):
    with pytest.raises(ValueError, match=reason):
        pulsesync.steady_states(**{"model": "peskin", "populations": {"A": {"N": 50}}} | changes)


@pytest.mark.long
@pytest.mark.parametrize("delay", [0.02, 0.3])
def test_large_runs_match_and_refute_a_wrong_weight(delay):
    def given(N, inhibition=-0.02):
        populations = {
            "E": {"N": N},
            "I": {"N": N // 2, "leak": 2, "drive": 2.5, "refractory": 0.05},
        }
        links = [
            {"from": "E", "to": ["E", "I"], "weight": 0.3 / N},
            {"from": "I", "to": ["E", "I"], "inputs": 100, "weight": inhibition},
        ]
        return NOISY | {"populations": populations, "links": links, "delay": delay}

    state, wrong = (
        pulsesync.steady_states("peskin", **given(100 * 4, x)).iloc[0] for x in (-0.02, -0.024)
    )
    small, large = (pulsesync.outcomes("peskin", None, 60, **given(N)).iloc[0] for N in (500, 3000))
    print(state, small["coherence"], large)
    assert state["stable"] == (delay < 0.1) == (large["coherence"] < 0.6 * small["coherence"])
    for key in ("rate_E", "rate_I") if state["stable"] else ():
        assert large[key] == pytest.approx(state[key], rel=0.025)
        assert large[key] != pytest.approx(wrong[key], rel=0.025)
