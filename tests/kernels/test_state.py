"""Models with a state, against independent runs, the word-for-word twin and exact results."""

import json
import math
import random
from itertools import islice
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import brentq

import plain_general as plain
import pulsesync
from plain_state import Stateful
from points import assert_same_firings, point_of
from pulsesync.kernels.state.algebra import Algebra
from pulsesync.kernels.state.calls import BATCH
from pulsesync.kernels.state.functions import Functions
from state_models import EXACT, INTEGRATED, Alpha, Conductances, Currents, Forced, Leaky, Reachback
from workflow_helpers import DATA

pytestmark = pytest.mark.xdist_group("state")  # so that one process compiles the engine

RUNS = [json.loads(line) for line in (DATA / "state_runs.jsonl").read_text().splitlines()]
NAMES = [run["name"] for run in RUNS]
seeds = st.integers(0, 2**32)


def graph_of(N, edges):
    graph = nx.empty_graph(N, nx.DiGraph)
    graph.add_edges_from((j, i, {"weight": w, "length": (i + j) % 3}) for j, i, w in edges)
    return graph


def times_of(model, t_max, **parameters):
    return pulsesync.firings(model, 1, t_max, **parameters)["t"].to_numpy()


@pytest.mark.parametrize("run", RUNS, ids=NAMES)
def test_independent_runs_are_matched_and_a_slightly_wrong_coupling_is_not(run, tmp_path):
    (file := tmp_path / "model.py").write_text(run["source"])
    given = {name: run[name] for name in ("N", "t_max", "voltages", "drives")} | run["parameters"]
    given["network"] = nx.to_numpy_array(graph_of(run["N"], run["edges"]))
    tolerance = 1e-6 if run["name"] in ("forced", "theta") else 1e-9
    found = pulsesync.firings(file, **given)
    assert_same_firings(found["t"], found["oscillator"], run["firings"], tolerance)
    wrong = pulsesync.firings(file, **given | {"k": given["k"] * (1 + 1e3 * tolerance)})
    with pytest.raises(AssertionError):
        assert_same_firings(wrong["t"], wrong["oscillator"], run["firings"], tolerance)


@pytest.mark.long
@pytest.mark.parametrize("run", RUNS, ids=NAMES)
def test_the_plain_simulator_matches_the_independent_runs(run):
    exec(run["source"], names := {})
    rules = dict(run["parameters"])
    pulses = plain.pulse_matrix(
        run["N"], rules.pop("k"), run["edges"], rules.pop("normalise", True)
    )
    own = {name: rules.pop(name) for name in rules.keys() - {"delay", "refractory", "cascade"}}
    oscillators = Stateful(SimpleNamespace(**names), run["drives"], **own)
    start = oscillators.start(run["voltages"])
    instants = plain.follow(start, oscillators, pulses, run["t_max"], **rules)
    t, who = np.array([(instant.t, i) for instant in instants for i in instant.fired]).T
    assert_same_firings(t, who, run["firings"])


@pytest.mark.parametrize("model", EXACT + INTEGRATED)
def test_a_flow_is_taken_for_linear_only_if_it_is(model):
    algebra = Algebra(Functions(point_of(model, 5, 0.3)))
    assert (algebra.linear_form({"drive": np.array([1.0, 1.2])}) is not None) == (model in EXACT)


def compare_with_the_twin(model, seed, with_ties):
    """With ties, oscillators start in groups, and delays and refractory times coincide."""
    rng = random.Random(seed)
    N, pick = rng.randint(1, 9), lambda *options: rng.choice(options)
    rules = {"delay": pick(0, 0, 0.125, 0.8), "refractory": pick(0, 0, 0.125, 0.3)}
    rules["cascade"] = pick(True, False)
    own = {"alpha": pick(1.0, 1.0 + 1e-9, 4.0, 30.0)} if model is Alpha else {}
    k, travel = pick(-0.7, -0.2, 0.25, 0.5), pick(0, 0, 0.125)
    voltages = [pick(0, 0.25, 0.5) if with_ties else rng.uniform(0, 0.74) for _ in range(N)]
    drives = [pick(1.25, 2) if with_ties else rng.uniform(0.9, 2) for _ in range(N)]
    pairs = [(j, i) for j in range(N) for i in range(N) if i != j and rng.random() < 0.5]
    edges = [(j, i, pick(1, 1, 2, -1)) for j, i in pairs] if rng.random() < 0.6 else []
    wiring = {"network": graph_of(N, edges), "travel": travel} if edges else {}

    oscillators, looks = Stateful(model, drives, **own), [0.0, 0.3137, 1.0137, 2.7137]
    run = plain.follow(
        oscillators.start(voltages),
        oscillators,
        plain.pulse_matrix(N, k, edges or None),
        3.5,
        **rules,
        send=lambda j, i: travel * ((i + j) % 3) if edges else 0.0,
        looks=looks,
    )
    instants = list(islice(run, 40))
    times = np.array([instant.t for instant in instants])
    assume(len(clear := np.flatnonzero(np.diff(times) > 1e-4)))
    instants, t_max = instants[: clear[-1] + 1], times[clear[-1]] + 5e-5

    given = {"k": k, "voltages": voltages, "drives": drives, **rules, **wiring, **own}
    tolerance = 1e-9 if model in EXACT else 1e-6
    found = pulsesync.firings(model, N, t_max, **given)
    expected = [(instant.t, i) for instant in instants for i in instant.fired]
    assert_same_firings(found["t"], found["oscillator"], expected, tolerance)
    seen = [instant for instant in instants if not instant.fired]
    states = pulsesync.states(model, N, [instant.t for instant in seen], **given)
    expected = np.concatenate([instant.states for instant in seen])
    np.testing.assert_allclose(states[list(model.STATE)], expected, 30 * tolerance, 30 * tolerance)


@pytest.mark.parametrize(
    ("model", "examples"),
    [
        *((model, 4) for model in (Alpha, Reachback, Forced)),
        *(pytest.param(model, 16, marks=pytest.mark.long) for model in EXACT + INTEGRATED),
    ],
)
def test_random_mixes_of_all_rules_match_the_twin(model, examples):
    @settings(max_examples=examples)
    @given(seeds, st.booleans())
    def compare(seed, with_ties):
        compare_with_the_twin(model, seed + examples, with_ties)

    compare()


class Throw:
    """x = push·t·exp(-t), whose peak is push/e. ``bend`` hides that the flow is linear."""

    STATE = {"x": 0.0, "field": 1.0}

    def flow(x, field, push=1.0, bend=False):
        return push * field - x, -(abs(field) if bend else field)

    def fire():
        return 0.0, 0.0


@settings(max_examples=40)
@given(st.floats(-11.5, -2), st.booleans())
def test_a_graze_fires_and_a_near_miss_does_not(exponent, bend):
    gap = 10 ** max(exponent, -8 if bend else -12)
    given = {"voltages": [0.0], "bend": bend}
    assert len(times_of(Throw, 3, push=math.e * (1 - gap), **given)) == 0
    (found,) = times_of(Throw, 3, push=math.e * (1 + gap), **given)
    expected = brentq(lambda t: math.log1p(gap) + math.log(t) + (1 - t), 0.1, 1, xtol=1e-15)
    # The time of a graze is only as sharp as the square root of the error allows.
    assert abs(found - expected) < (1e-8 if bend else 1e-12) / math.sqrt(gap)


class Disguised(Currents):
    def flow(x, up, down, drive):
        return drive - x + abs(up) + down, -up / 0.25, -down / 0.5


@pytest.mark.parametrize("N", [BATCH - 1, BATCH, 3 * BATCH + 5])
def test_whole_batches_are_integrated_to_the_tolerance(N):
    rng = np.random.default_rng(N)
    weights = rng.choice([0, 0.3, -1], (N, N), p=[0.2, 0.6, 0.2]) * (1 - np.eye(N))
    given = {"network": weights, "drive": 1.5, "spread": 0.2, "refractory": 0.1, "k": 2}
    exact = pulsesync.firings(Currents, N, 6, **given).to_numpy()
    assert len(exact) > 3 * N
    fine, coarse = (pulsesync.firings(Disguised, N, 6, tolerance=x, **given) for x in (1e-10, 1e-3))
    assert_same_firings(fine["t"], fine["oscillator"], exact, 1e-8)
    with pytest.raises(AssertionError):
        assert_same_firings(coarse["t"], coarse["oscillator"], exact, 1e-8)


def test_a_flow_that_only_nears_the_threshold_never_fires():
    assert len(times_of(Leaky, 200, drive=0.5)) == 0


class Flash:
    STATE = {"x": 0.0}

    def flow(x, t, at=5.0, width=0.01):
        return (1.5 / width if at <= t < at + width else 0.0) - x


@settings(max_examples=15)
@given(st.floats(1, 9), st.sampled_from([0.01, 2e-4]))
def test_no_brief_stimulus_is_stepped_over(at, width):
    (found,) = times_of(Flash, 10, voltages=[0.0], at=at, width=width)
    assert found == pytest.approx(at - math.log1p(-width / 1.5), abs=1e-6)


@pytest.mark.parametrize(
    "noise",
    [
        {},
        {"network": "ring", "degree": 4, "delay": 0.05, "refractory": 0.1},
        {"kick_rate": 8, "kick": 0.05, "spread": 0.1},
        {"network": "random", "degree": 5, "cascade": False},
    ],
)
def test_a_leaky_model_with_a_state_gives_peskins_run(noise):
    found = pulsesync.firings(Leaky, 20, 6, k=0.2, seed=3, **noise)
    expected = pulsesync.firings("peskin", 20, 6, k=0.2, leak=0.5, seed=3, **noise)
    assert_same_firings(found["t"], found["oscillator"], expected.to_numpy())


@pytest.mark.long
@pytest.mark.parametrize("model", [Reachback, Conductances])
def test_noise_has_the_law_of_the_twin_and_not_of_another(model):
    N, t_max, k, drive = 4, 2.0, 0.6, 1.3
    noise = {"kick_rate": 2, "kick": 0.05, "loss": 0.3, "mute": 0.2, "jitter": 0.2}
    rng, oscillators, expected = random.Random(1), Stateful(model, [drive] * N), []
    for _ in range(80):
        start, pulses = oscillators.start([0.9, 0.7, 0.6, 0.1]), plain.pulse_matrix(N, k, None)
        run = plain.follow(start, oscillators, pulses, t_max, **plain.noise(rng, N, **noise))
        expected.append([instant.t for instant in run if 3 in instant.fired][-1])

    def p_value(**changes):
        given = {"k": k, "drive": drive, "voltages": [0.9, 0.7, 0.6, 0.1], **noise | changes}
        runs = (pulsesync.firings(model, N, t_max, seed=seed, **given) for seed in range(300))
        found = [run["t"][run["oscillator"] == 3].iloc[-1] for run in runs]
        return stats.ks_2samp(found, expected).pvalue

    assert p_value() > 0.01
    assert p_value(loss=0.0, mute=0.0) < 1e-3


@pytest.mark.parametrize(
    ("drive", "rate"), [(1.25, 8 / 9), (1.2677, 1), (1.5, 1), (1.89, 4 / 3)], ids=str
)
def test_keeners_forced_oscillator_locks_as_published(drive, rate):
    t = times_of(Forced, 1000, drive=drive)
    assert np.sum(t > 100) / 900 == pytest.approx(rate, abs=1.2e-3)


def test_just_below_keeners_plateau_the_oscillator_slips():
    assert np.diff(times_of(Forced, 1000, drive=1.2675))[50:].max() > 1.1


@pytest.mark.parametrize(("alpha", "rate", "chi"), [(3, 1.217, 0.01), (9, 1.154, 0.53)])
def test_van_vreeswijks_partial_synchrony(alpha, rate, chi):
    run = pulsesync.outcomes(Alpha, 200, 4000, k=0.4, drive=1.3, alpha=alpha).iloc[0]
    assert run["rate"] == pytest.approx(rate, abs=0.002)
    assert run["coherence"] == pytest.approx(chi, abs=0.04)


@settings(max_examples=20)
@given(seeds, st.sampled_from([Alpha, Conductances]))
def test_looking_changes_no_run_and_no_voltage_is_past_the_threshold(seed, model):
    given = {"k": 0.3, "drive": 1.4, "spread": 0.2, "seed": seed, "delay": 0.05}
    often = pulsesync.states(model, 30, np.linspace(0, 5, 101), **given)
    once = pulsesync.states(model, 30, 5, **given)
    assert np.array_equal(often[often["t"] == 5], once)
    assert often["x"].max() < 1
    short, longer = (pulsesync.firings(model, 30, t_max, **given) for t_max in (3, 5))
    assert short.equals(longer[: len(short)])
