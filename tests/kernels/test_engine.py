"""The general engine against independent runs and its word-for-word twin, firing by firing."""

import json
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import plain_general as reference_peskin
import pulsesync
from points import assert_same_firings, history, point_of
from pulsesync.kernels.common.wiring import links_of
from pulsesync.kernels.plain import paper as reference
from pulsesync.kernels.runner import run_seeds
from workflow_helpers import DATA, ROOT

RUNS = [json.loads(line) for line in (DATA / "peskin_runs.jsonl").read_text().splitlines()]
MAX_INSTANTS = 150


def matrix_of(N, edges):
    matrix = np.zeros((N, N))
    for source, target, weight in edges:
        matrix[source, target] = weight
    return matrix


def firings_of(run, **changes):
    model = "peskin" if run["model"] == "peskin" else ROOT / "config/models/mirollo.py"
    network = "all" if run["edges"] is None else matrix_of(run["N"], run["edges"])
    start = {"voltages": run["voltages"], "drives": run["drives"], "network": network}
    return pulsesync.firings(model, run["N"], run["t_max"], **start, **run["parameters"] | changes)


@pytest.mark.parametrize("run", RUNS)
def test_independent_runs_are_matched_and_a_slightly_wrong_coupling_is_not(run):
    found = firings_of(run)
    assert found["t"].is_monotonic_increasing
    assert_same_firings(found["t"], found["oscillator"], run["firings"])
    wrong = firings_of(run, k=run["parameters"]["k"] * (1 + 1e-6))
    with pytest.raises(AssertionError):
        assert_same_firings(wrong["t"], wrong["oscillator"], run["firings"])


def advance_and_delay(phase, pulse):
    return phase + pulse * phase * (phase - 0.375) if phase > 0.125 else phase


def added(phase, pulse):
    return phase + pulse


def shares(*options):
    return st.sampled_from([Fraction(option) for option in options])


@st.composite
def systems(draw, exact):
    """With ``exact``, everything is a multiple of 1/20, so that ties are everywhere."""
    N, rng = draw(st.integers(2, 14)), np.random.default_rng(draw(st.integers(0, 2**32)))
    number = Fraction if exact else float
    rules = {
        "leak": 0 if exact else draw(st.sampled_from([0, 0.5, 0.75, -0.7, -3.0, 1e-13])),
        "delay": number(draw(shares(0, 0, "1/20", "1/10", "3/4", "5/4"))),
        "refractory": number(draw(shares(0, 0, "1/20", "1/10", "7/20"))),
        "overshoot": number(draw(shares(0, 0, "1/2", 1))),
        "cascade": draw(st.booleans()),
    }
    k = number(draw(shares("-7/5", "-1/2", "-1/5", 0, "1/5", "1/2", "4/5", "6/5")))
    if exact:
        voltages = [Fraction(int(x), 20) for x in rng.integers(0, 20, N)]
        drives = [Fraction(int(x), 4) for x in rng.integers(3, 6, N)]
    else:
        voltages, drives = list(rng.random(N)), list(rng.uniform(0.8, 1.2, N))
    edges, normalise = None, draw(st.booleans())
    if draw(st.booleans()):
        weights = draw(st.sampled_from([[1], [1, 2, -1]]))
        pairs = [(j, i) for j in range(N) for i in range(N) if i != j and rng.random() < 0.4]
        edges = [(j, i, number(int(rng.choice(weights)))) for j, i in pairs]
        k = k if normalise else k / 4
    return (
        N,
        k,
        voltages,
        drives if draw(st.booleans()) else [number(1)] * N,
        edges,
        normalise,
        rules,
    )


def compare_with_reference(system, model="peskin", respond=added, tie=1e-12):
    N, k, voltages, drives, edges, normalise, rules = system
    if model != "peskin":
        rules = {key: value for key, value in rules.items() if key not in ("leak", "overshoot")}
    pulses = reference_peskin.pulse_matrix(N, k, edges, normalise)
    run = reference_peskin.instants(voltages, drives, pulses, 5, **rules, respond=respond, tie=tie)
    instants = list(islice(run, MAX_INSTANTS))
    times = np.array([float(instant.t) for instant in instants])
    assume(len(clear := np.flatnonzero(np.diff(times) > 1e-6)))
    t_max = times[clear[-1]] + 5e-7
    instants = instants[: clear[-1] + 1]
    plain = {key: value if key == "cascade" else float(value) for key, value in rules.items()}
    network = "all" if edges is None else matrix_of(N, edges)
    point = point_of(model, N, float(k), network=network, normalise=normalise, **plain)
    found = history(point, 0, np.array([t_max]), np.array(voltages, float), np.array(drives, float))
    assert_same_firings(
        found.t, found.oscillator, [(i.t, who) for i in instants for who in i.fired]
    )
    return found, instants


@settings(max_examples=300)
@given(systems(exact=False))
def test_random_mixes_of_all_parameters(system):
    compare_with_reference(system)


@settings(max_examples=300)
@given(systems(exact=True), st.sampled_from(["peskin", added]))
def test_ties_are_those_of_exact_fractions(system, model):
    found, instants = compare_with_reference(system, model, tie=0)
    assert len(set(found.t)) == len({instant.t for instant in instants})


@settings(max_examples=150)
@given(systems(exact=False))
def test_a_response_is_applied_to_each_receivers_summed_pulse(system):
    compare_with_reference(system, advance_and_delay, advance_and_delay)


@pytest.mark.parametrize("network", ["all", "random", "lattice"])
@pytest.mark.parametrize(
    ("k", "delay", "spread"), [(0.4, 0, 0), (-2.0, 0.07, 0.3), (0.6, 0.03, 0.1)]
)
def test_systems_large_enough_to_use_the_queues(network, k, delay, spread):
    N, rng, rules = 256, np.random.default_rng(0), {"leak": 0.5, "delay": delay, "refractory": 0.01}
    point = point_of("peskin", N, k, network=network, **rules)
    edges = None
    if network != "all":
        starts, targets, *_ = links_of(point, 0)
        edges = [(j, int(i), 1) for j in range(N) for i in targets[starts[j] : starts[j + 1]]]
    voltages, drives = rng.random(N), rng.uniform(1 - spread, 1 + spread, N)
    pulses = reference_peskin.pulse_matrix(N, k, edges)
    expected = reference_peskin.instants(voltages.tolist(), drives.tolist(), pulses, 3, **rules)
    found = history(point, 0, np.array([3.0]), voltages, drives)
    assert_same_firings(
        found.t, found.oscillator, [(i.t, who) for i in expected for who in i.fired]
    )


@pytest.mark.parametrize(("network", "overshoot"), [("ring", 0), ("lattice", 1), ("all", 1)])
def test_ties_stay_exact_where_t_itself_is_coarser_than_a_tie(network, overshoot):
    """Once the exact run repeats, the engine must repeat it for good."""
    N, k, voltages = (
        9,
        Fraction(3, 10),
        [Fraction(x * x % 17, 17) + Fraction(x, 700) for x in range(9)],
    )
    point, edges = point_of("peskin", N, float(k), network=network, overshoot=overshoot), None
    if network != "all":
        starts, targets, *_ = links_of(point, 0)
        edges = [(j, int(i), 1) for j in range(N) for i in targets[starts[j] : starts[j + 1]]]
    pulses = reference_peskin.pulse_matrix(N, k, edges)
    exact = list(
        reference_peskin.instants(voltages, [1] * N, pulses, 60, overshoot=overshoot, tie=0)
    )
    lap = next(n for n in range(1, 50) if exact[-1 - n].states == exact[-1].states)
    found = history(point, 0, np.array([1e5]), np.array(voltages, float))
    late = [frozenset(found.oscillator[found.t == t]) for t in np.unique(found.t)[-lap:]]
    assert set(late) == {frozenset(instant.fired) for instant in exact[-lap:]}


@pytest.mark.long
@settings(max_examples=60)
@given(
    st.sampled_from(["all", "ring", "small_world", "scale_free"]),
    st.sampled_from([-0.4, 0.3, 0.7]),
    st.sampled_from([0, 0.05]),
    st.sampled_from([0, 0.003]),
    st.integers(0, 1000),
)
def test_observables_describe_the_runs_firings(network, k, delay, window, seed):
    N, times, given = 300, np.array([0, 0.4, 2.5, 6]), {"network": network, "delay": delay}
    found = pulsesync.firings("peskin", N, 6, k, seed=seed, **given)
    runs = run_seeds(point_of("peskin", N, k, window=window, **given), [seed], times)
    found["cluster"] = (found["t"].diff() > max(window, 1e-12)).cumsum()
    for t, observed in zip(times, runs.observables[0], strict=True):
        so_far = found[found["t"] <= t]
        sizes = so_far.groupby("oscillator")["cluster"].last().value_counts().to_numpy()
        sizes = np.append(sizes, np.ones(N - sizes.sum(), int))
        assert observed[:-1] == pytest.approx([*reference.observe(sizes), len(so_far) / N])
    whole = found.groupby("cluster")["oscillator"].transform(
        lambda who: (~who.duplicated()).cumsum()
    )
    assert runs.t_sync[0] == pytest.approx(found["t"][whole == N].min(), nan_ok=True, abs=1e-12)


@pytest.mark.parametrize("leak", [0, 0.6, -2])
def test_r_is_that_of_the_phases(leak):
    given = {"k": 0, "leak": leak, "spread": 0.3}
    t = pulsesync.firings("peskin", 7, 9, **given).groupby("oscillator")["t"]
    phases = (3 - t.first()) / t.agg(lambda own: own.diff().mean())
    expected = abs(np.exp(2j * np.pi * phases).mean())
    assert pulsesync.simulate("peskin", 7, 3, **given)["r"].item() == pytest.approx(expected)


@pytest.mark.parametrize("network", ["all", "small_world"])
@pytest.mark.parametrize("delay", [0, 0.04])
def test_a_response_that_adds_gives_peskins_firings_for_the_same_seed(network, delay):
    given = {"k": 0.3, "seed": 5, "network": network, "delay": delay, "spread": 0.1}
    own, built_in = (pulsesync.firings(model, 400, 5, **given) for model in (added, "peskin"))
    assert_same_firings(own["t"], own["oscillator"], built_in.to_numpy())


@pytest.mark.parametrize("network", ["all", "random"])
@pytest.mark.parametrize(
    "runaway", [{"k": 8, "delay": 0.001}, {"k": 3, "overshoot": 1}], ids=["delay", "reset above 1"]
)
def test_a_run_that_runs_away_ends_and_is_marked(network, runaway):
    given = {"network": network, "degree": 20, **runaway}
    runs = pulsesync.simulate("peskin", 50, [0, 50], **given)
    assert runs["runaway"].all()
    assert runs["c"].isna().tolist() == [False, True]
    with pytest.warns(UserWarning, match="ran away"):
        found = pulsesync.firings("peskin", 50, 50, **given)
    assert 0 < len(found) - 200 * 50 * (1 + found["t"].max()) <= 50
    assert not pulsesync.simulate("peskin", 50, 50, **given, refractory=0.05)["runaway"].any()


def test_voltages_that_fall_without_bound_stay_silent():
    last = pulsesync.simulate("peskin", 5, 3000, k=-50, leak=-1).iloc[0]
    assert np.isfinite(last.drop("runaway").astype(float)).all()
    assert last["r"] == pytest.approx(
        1 / 5
    )  # the first to fire silences the rest, who have no phase
