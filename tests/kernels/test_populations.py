"""Populations, links and sources, against the word-for-word twins and known results."""

import math
import random
from functools import partial
from itertools import islice, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import brunel
import plain_general as plain
import pulsesync
from plain_state import Stateful
from points import assert_same_firings, point_of
from pulsesync.analysis.single_run import single_run
from pulsesync.config.schema import validate
from pulsesync.kernels.common import sources, wiring
from pulsesync.kernels.runner import kernel_of, new_recorder
from pulsesync.kernels.state.linear import Linear
from state_models import Adapting, Chasing, Shunted, Swinging, Synapses

pytestmark = pytest.mark.xdist_group("state")


def curve(phase, pulse, bend=1.0):
    return phase + pulse * (1 + bend * phase)


def curve_by_origin(phase, pulse, from_A, bend=1.0):
    return phase + pulse * bend + from_A * phase


# What a population may set, beside the drive and the refractory time.
OF_MODELS = {"tau": (1.0, 0.5), "bias": (0.0, 0.25), "gain": (1.0, 2.0)}
OWN = {
    "peskin": {},
    "leaks": {"leak": (0.0, 0.5, 1.0), "overshoot": (0.0, 0.5)},
    "curve": {},
    "curves": {"bend": (0.5, 1.0)},
    Synapses: OF_MODELS | {"top": (1.0, 0.875)},
    **dict.fromkeys((Shunted, Adapting, Chasing, Swinging), OF_MODELS),
}


def random_study(kind, rng, with_ties):
    """The arguments of ``firings``, and the values of each oscillator."""
    pick, sizes = (
        lambda *options: rng.choice(options),
        {"A": rng.randint(1, 10), "B": rng.randint(1, 4)},
    )
    options = OWN[kind] | {"drive": (1.25, 1.5, 2.0), "refractory": (0.0, 0.0, 0.125, 0.3)}
    populations = {
        name: {"N": N} | {key: pick(*values) for key, values in options.items()}
        for name, N in sizes.items()
    }
    each = {
        key: [own[key] for own in populations.values() for _ in range(own["N"])] for key in options
    }
    given = {"k": pick(1.0, -0.5), "cascade": pick(True, False), "delay": pick(0, 0, 0.125)}
    given["voltages"] = [
        pick(0, 0.25, 0.5) if with_ties else rng.uniform(0, 0.7) for _ in each["drive"]
    ]
    if OWN[kind] and rng.random() < 0.3:  # the start gives one of them, for each oscillator
        key = pick(*OWN[kind])
        each[key] = [rng.uniform(min(options[key]), max(options[key])) for _ in each[key]]
        given["start"] = lambda N: {key: each[key]}
        for own in populations.values():
            del own[key]
    if rng.random() < 0.75:
        times = [pick(0, 0.5, 1.0, 1.125) if with_ties else rng.uniform(0, 3) for _ in range(5)]
        populations["listed"] = {"firings": {"t": times, "oscillator": range(5)}}
        populations["noise"] = {"N": 2, "poisson": pick(1, "1 + sin(3 * t)")}
        senders = [["listed", "noise"], "A", "B", ["A", "B"], "A"]
        given["links"] = [
            {"from": sender, "to": pick("A", "B", ["A", "B"]), "weight": pick(0.03, 0.0625, -0.1)}
            | pick({}, {"chance": 0.5}, {"inputs": int(min(sizes.values()) > 1)})
            | ({"to": "A", "self": True} if at == 1 and rng.random() < 0.5 else {})
            | (pick({}, {"delay": 0}, {"delay": 0.375}) if at else {})
            for at, sender in enumerate(senders[: rng.randint(1, 5)])
        ]
    return given | {"populations": populations}, each


def twin_of(kind, point, each, t_max, given, looks):
    """It is handed the links and the sources' firings that the seed drew."""
    names = [name for name, own in given["populations"].items() for _ in range(own.get("N", 5))]
    drives, refractory, rules = each.pop("drive"), each.pop("refractory"), {"delay": given["delay"]}
    pulses = plain.pulse_matrix(point.N, given["k"], None)
    if "links" in given:
        starts, targets, weights, lengths = wiring.links_of(point, 0)
        delays = point["network"].delay + (lengths if len(lengths) else 0 * weights)
        links = list(zip(targets.tolist(), given["k"] * weights, delays, strict=True))
        pulses = [links[first:end] for first, end in pairwise(starts)]
        fired = sources.firings_of_sources(point, 0, 0.0, t_max)
        rules = {"sources": zip(*(part.tolist() for part in fired), strict=True)}
    start = given["voltages"]
    if isinstance(kind, type):
        start = (oscillators := Stateful(kind, drives, origins=names, **each)).start(start)
    elif kind == "curves":

        class AsState:
            STATE = {"phase": 0.0}

            def respond(phase, pulse, from_A, bend):
                return phase if phase >= 1 else min(curve_by_origin(phase, pulse, from_A, bend), 1)

        start = (oscillators := Stateful(AsState, drives, origins=names, **each)).start(start)
    else:
        own = {"peskin": {"leak": 0.5}, "curve": {"response": curve}}.get(kind, each)
        oscillators = plain.Voltages(drives, **own)
    rules |= {"refractory": refractory, "cascade": given["cascade"], "looks": looks}
    return plain.follow(start, oscillators, pulses, t_max, **rules)


def compare_with_the_twin(kind, seed, with_ties):
    """An integrated flow cannot tell a tie between unlike oscillators."""
    is_integrated = kind in (Shunted, Chasing, Swinging)
    given, each = random_study(kind, random.Random(seed), with_ties and not is_integrated)
    model = {"leaks": "peskin", "curve": curve, "curves": curve_by_origin}.get(kind, kind)
    given |= {"leak": 0.5} if kind == "peskin" else {}
    point = point_of(model, None, **{key: given[key] for key in given.keys() - {"voltages"}})
    instants = list(islice(twin_of(kind, point, each, 3.5, given, [0.0137, 1.0137, 2.7137]), 40))
    times = np.array([instant.t for instant in instants])
    assume(len(clear := np.flatnonzero(np.diff(times) > 1e-4)))
    instants, t_max = instants[: clear[-1] + 1], times[clear[-1]] + 5e-5

    tolerance = 1e-6 if is_integrated else 1e-9
    found = pulsesync.firings(model, None, t_max, **given)
    expected = [(instant.t, i) for instant in instants for i in instant.fired]
    assert_same_firings(found["t"], found["oscillator"], expected, tolerance)
    is_first = found["oscillator"] < given["populations"]["A"]["N"]
    assert (found["population"] == np.where(is_first, "A", "B")).all()
    seen = [instant for instant in instants if not instant.fired]
    states = pulsesync.states(model, None, [instant.t for instant in seen], **given)
    expected = np.reshape([instant.states for instant in seen], (len(states), -1))
    np.testing.assert_allclose(states.iloc[:, 3:], expected, 30 * tolerance, 30 * tolerance)


@pytest.mark.parametrize(
    ("kind", "examples"),
    [
        *(("peskin", 30), ("curve", 15), ("leaks", 8), (Synapses, 4)),
        *(pytest.param(kind, 20, marks=pytest.mark.long) for kind in list(OWN)[3:]),
    ],
)
def test_random_populations_match_the_twin(kind, examples):
    @settings(max_examples=examples)
    @given(st.integers(0, 2**32), st.booleans())
    def compare(seed, with_ties):
        compare_with_the_twin(kind, seed + examples, with_ties)

    compare()


THREE = {"A": {"N": 30}, "B": {"N": 20}, "S": {"N": 10, "poisson": 1}}


def matrix_of(links, seed=0):
    drawn = wiring.links_of(point_of("peskin", None, populations=THREE, links=links), seed)
    senders = np.repeat(np.arange(60), np.diff(drawn.starts))
    np.add.at(matrix := np.zeros((60, 50)), (senders, drawn.targets), drawn.weights)
    return matrix


def test_links_join_whom_they_say():
    matrix = matrix_of(
        [
            {"from": ["A", "S"], "to": ["A", "B"], "inputs": 7, "weight": 2},
            {"from": "B", "to": "B", "weight": -1},
        ]
    )
    assert set(matrix[:30].ravel()) == set(matrix[50:].ravel()) == {0, 2}
    assert set(matrix[:30].sum(axis=0)) == set(matrix[50:].sum(axis=0)) == {14}
    assert not matrix.diagonal().any()
    looped = matrix_of([{"from": ["B", "S"], "to": "B", "self": True}])
    assert looped[30:, 30:].all()
    assert np.array_equal(matrix[30:50], np.hstack([np.zeros((20, 30)), np.eye(20) - 1]))


@pytest.mark.parametrize(("how", "chance"), [({"chance": 0.2}, 0.2), ({"inputs": 6}, 6 / 29)])
def test_every_pair_is_as_likely_as_any_other(how, chance):
    links = [{"from": "A", "to": "A", **how}, {"from": "S", "to": "B"}]
    counts = sum(matrix_of(links, seed) for seed in range(200))[:30, :30][~np.eye(30, dtype=bool)]

    def p_value(p):
        return stats.chi2.sf(np.sum((counts - 200 * p) ** 2 / (200 * p * (1 - p))), len(counts))

    assert p_value(chance) > 0.01 > p_value(1.1 * chance)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        (3, lambda t: 3 * t),
        ("4 * step(t - 1.3) * step(3.7 - t)", lambda t: 4 * (t - 1.3)),
        ("2 * (1 + cos(40 * t))", lambda t: 2 * t + np.sin(40 * t) / 20),
        (
            "1e5 * exp(-((t - 3) / 1e-4) ** 2 / 2)",
            lambda t: 10 * math.tau**0.5 * stats.norm.cdf(t, 3, 1e-4),
        ),
        ("abs(t - 2) / (1 + t) ** 0", lambda t: 2 + (t - 2) * abs(t - 2) / 2),
    ],
)
def test_a_source_is_a_poisson_process_of_its_rate(rate, integral):
    populations = {"A": {"N": 2}, "S": {"N": 300, "poisson": rate}}
    point = point_of("peskin", None, populations=populations, links=[{"from": "S", "to": "A"}])
    t, who = sources.firings_of_sources(point, 1, 0.0, 5.0)
    gaps = 300 * np.diff(integral(t), prepend=0)
    assert stats.kstest(gaps, "expon").pvalue > 0.01 > stats.kstest(1.15 * gaps, "expon").pvalue
    assert stats.chisquare(np.bincount(who - 2, minlength=300)).pvalue > 0.01
    shorter = sources.firings_of_sources(point, 1, 0.0, 3.0)
    assert np.array_equal(shorter, [t[t <= 3], who[t <= 3]])


def test_receivers_that_share_a_source_share_its_noise():
    populations = {"A": {"N": 20, "drive": 0.5}, "S": {"N": 5, "poisson": 2}}
    run = partial(pulsesync.outcomes, "peskin", None, 400, leak=1, populations=populations)
    shared = run(links=[{"from": "S", "to": "A", "weight": 0.2}])
    private = pulsesync.outcomes("peskin", 20, 400, 0, 1, drive=0.5, kick_rate=10, kick=0.2)
    assert shared["coherence"].item() > 0.9 > 0.4 > private["coherence"].item()
    assert shared["rate"].item() == pytest.approx(private["rate"].item(), rel=0.1)


@pytest.mark.parametrize("model", ["peskin", pytest.param(Adapting, marks=pytest.mark.long)])
def test_each_population_has_its_own_kicks(model):
    """Each of these fires at once, so a rate counts the kicks."""
    populations = {
        "A": {"N": 30, "kick_rate": 0.5},
        "B": {"N": 10, "kick_rate": 3},
        "C": {"N": 5},
        "D": {"N": 5, "kick_rate": 2, "kick": -1},
    }
    run = pulsesync.outcomes(
        model, None, 800, 0, drive=0, kick=50, populations=populations, seeds=20
    )
    run = run.mean(numeric_only=True)
    assert run[["rate_A", "rate_B", "rate_C", "rate_D"]].tolist() == pytest.approx(
        [0.5, 3, 0, 0], rel=0.015
    )
    assert run[["cv_A", "cv_B"]].tolist() == pytest.approx([1, 1], abs=0.05)


def test_one_population_with_one_link_is_the_ordinary_model():
    run = partial(pulsesync.outcomes, "peskin", 60, 20, leak=0.8, delay=0.1, spread=0.1, seeds=150)
    ordinary = run(k=-0.4, network="fixed_degree", degree=8)
    for weight, is_same in ((-0.05, True), (-0.055, False)):
        links = [{"from": "E", "to": "E", "inputs": 8, "weight": weight}]
        found = run(populations={"E": {"N": "N"}}, links=links)
        p_values = [
            stats.ks_2samp(found[key], ordinary[key]).pvalue for key in ("rate", "cv", "order")
        ]
        assert (min(p_values) > 0.003) == is_same
        for key in ("rate", "cv", "order"):
            np.testing.assert_allclose(found[f"{key}_E"], found[key])


def test_the_measures_of_a_population_are_those_of_its_firings():
    populations = {"A": {"N": 30}, "B": {"N": 20, "drive": 1.7, "spread": 0.3, "kick_rate": 5}}
    given = {
        "leak": 0.5,
        "populations": populations,
        "links": [{"from": "A", "to": "A", "weight": 0.02}],
    }
    run = pulsesync.outcomes("peskin", None, 200, **given).iloc[0]
    late = pulsesync.firings("peskin", None, 200, **given).query("t > 150")
    for name, own in late.groupby("population", observed=True):
        gaps = own.groupby("oscillator")["t"].diff().groupby(own["oscillator"])
        assert run[f"rate_{name}"] == pytest.approx(len(own) / 50 / populations[name]["N"])
        assert run[f"cv_{name}"] == pytest.approx((gaps.std() / gaps.mean()).mean(), abs=1e-6)
    assert run["order_A"] > 0.999 > 0.3 > run["order_B"]


def test_a_formula_gives_the_run_of_its_value():
    def run(weight, **more):
        links = [{"from": "E", "to": "E", "inputs": 5, "weight": weight}]
        return pulsesync.firings(
            "peskin", None, 5, populations={"E": {"N": 20}}, links=links, **more
        )

    pd.testing.assert_frame_equal(run("-0.2 * g / N", g=5), run(-0.05))
    assert not run(-0.05).equals(run(-0.06))


def test_two_sets_of_constants_stay_exact_and_one_for_each_is_integrated():
    def motion(**given):
        point = point_of(Synapses, None, **given)
        runs = kernel_of(point.model)(point, new_recorder(point, np.ones(1)))
        runs(0)
        return runs.motion

    populations = {"A": {"N": 150, "tau": 2, "gain": 3}, "B": {"N": 50, "top": 0.8}}
    assert isinstance(found := motion(populations=populations), Linear)
    assert found.adds()
    populations = {"A": {"N": 200}}
    assert isinstance(
        motion(populations=populations, start=lambda N, rng: {"bias": rng.random(N)}), Linear
    )
    assert not isinstance(
        motion(populations=populations, start=lambda N, rng: {"tau": 1 + rng.random(N)}), Linear
    )


def listed(times):
    return {"firings": {"t": times, "oscillator": range(len(times))}}


@pytest.mark.parametrize(
    ("model", "own"),
    [
        ("peskin", {}),
        ("peskin", {"leak": 0.3}),
        pytest.param(Synapses, {"tau": 0.7}, marks=pytest.mark.long),
    ],
)
@pytest.mark.parametrize("delay", [0.6, 0.0])
def test_stages_that_change_nothing_give_the_whole_run(model, own, delay):
    """Pulses of each origin, also those of sources, are on their way when a stage ends."""
    sweep = {"model": model, "delay": 0.35, "seeds": 1}
    sweep["populations"] = {
        "A": {"N": 6, "refractory": 0.3, **own},
        "B": {"N": 4},
        "S": listed([0.0, 1.5, 1.9, 2.0, 3.7, 4.0, 4.1]),
    }
    sweep["links"] = [
        {"from": ["A", "S"], "to": ["A", "B"], "weight": "0.02 * g"},
        {"from": "B", "to": "A", "weight": -0.05, **({"delay": delay} if delay else {})},
    ]
    start = {"voltages": np.linspace(0, 0.9, 10), "drives": np.linspace(1.3, 1.6, 10)}
    sweep["start"] = lambda N: start

    def firings(**keys):
        points = validate({"sweeps": {"a": sweep | keys}}).sweeps["a"].points
        run = single_run(points, 0, (None, None))
        return run.t, run.who

    t, who = firings(t_max=2, through={"g": [1, 1, 1]})
    assert_same_firings(t, who, np.transpose(firings(t_max=6, g=1)))
    assert not np.array_equal(t, firings(t_max=2, through={"g": [1, 2, 1]})[0])


def test_a_rate_goes_on_from_stage_to_stage():
    populations = {"A": {"N": 2, "drive": 0}, "S": {"N": 1, "poisson": "x * t"}}
    sweep = {"model": "peskin", "populations": populations, "links": [{"from": "S", "to": "A"}]}
    config = validate({"sweeps": {"a": sweep | {"t_max": 20, "through": {"x": [1, 1, 2]}}}})
    t = single_run(config.sweeps["a"].points, 0, (None, None)).t
    counts, expected = np.histogram(t, [0, 20, 40, 60])[0] / 2, np.array([200, 600, 2000])
    assert (abs(counts - expected) < 3 * np.sqrt(expected)).all()


@pytest.mark.parametrize("own", [{}, {"leak": 0.5}])
def test_a_twin_hears_the_same_sources(own):
    """A leaky neuron under shared input forgets a nudge, at a rate that its firings give."""
    given = {"populations": {"A": {"N": 2, **own}, "S": {"N": 3, "poisson": 2}}, "drive": 0.2}
    given |= {"links": [{"from": "S", "to": "A", "weight": 0.001}], "delay": 0.3}
    given |= {} if own else {"leak": 0.5}
    assert pulsesync.outcomes("peskin", None, 20, chaos=True, **given)[
        "lyapunov"
    ].item() == pytest.approx(-0.5, rel=1e-3)
    given["links"] = [{"from": "S", "to": "A", "weight": 0.1}]
    twins = pulsesync.simulate("peskin", None, [15, 60], twin=1e-3, **given)
    assert twins["distance"][0] > 1e-4 > 1e-9 > twins["distance"][1]
    assert twins["fired"][1] > 10


@pytest.mark.long
@pytest.mark.parametrize(
    ("g", "eta", "simulated", "diffusion"),
    [(5, 2, 37.9, 37.95), (6, 4, 62.4, 55.84), (4.5, 0.9, 6.4, 6.52)],
)
def test_brunels_rates(g, eta, simulated, diffusion):
    """In Hz. Pulses of their true size lower a rate that only fluctuations sustain."""
    given = brunel.with_populations(g, eta)
    found = 50 * pulsesync.outcomes("peskin", None, 100, seeds=2, **given)["rate"].mean()
    print(found)
    assert found == pytest.approx(simulated, rel=0.03 if eta > 1 else 0.1)
    state = pulsesync.steady_states("peskin", **given)
    assert 50 * state["rate_I"].item() == pytest.approx(diffusion, rel=0.005 if eta > 1 else 0.1)
    assert state["stable"].item() == (eta == 2)


def test_an_adaptive_threshold_gives_ten_firings():
    class Model:
        STATE, THRESHOLD = {"v": 0.0, "theta": 10.0}, "theta"

        def flow(v, theta):
            return (20 - v) / 10, (10 - theta) / 15

        def fire(theta):
            return 0.0, theta + 3

    t = pulsesync.firings(Model, 1, 100, scatter=0)["t"]
    assert (len(t), t[0]) == (10, pytest.approx(10 * math.log(2), abs=1e-11))


class Squid:
    """Hodgkin and Huxley's axon, in mV and ms."""

    STATE = {"v": -65.0, "m": 0.0529, "h": 0.5961, "n": 0.3177}
    THRESHOLD, FIRES_ON_CROSSING = 0.0, True

    def flow(v, m, h, n, drive):
        u = v + 65
        sodium, potassium = 120 * m**3 * h * (50 - v), 36 * n**4 * (-77 - v)
        return (
            drive + sodium + potassium + 0.3 * (-54.387 - v),
            (1 - m) * (2.5 - u / 10) / math.expm1(2.5 - u / 10) - m * 4 * math.exp(-u / 18),
            (1 - h) * 0.07 * math.exp(-u / 20) - h / (math.exp(3 - u / 10) + 1),
            (1 - n) * 0.1 * (1 - u / 10) / math.expm1(1 - u / 10) - n * math.exp(-u / 80) / 8,
        )


def test_a_spike_without_a_reset_is_one_firing():
    run = partial(pulsesync.firings, Squid, 1, 100, drive=10, scatter=0)
    t = run()["t"]
    assert len(t) == 7
    np.testing.assert_allclose(run(refractory=2)["t"], t, atol=1e-6)
    np.testing.assert_allclose(run(refractory=20)["t"], t[::2], atol=1e-6)
    assert len(run(voltages=[5.0]).query("t < 5")) == 0  # it did not rise through the threshold


def test_a_fire_that_resets_nothing_is_pointed_to_firing_on_crossing():
    class Stuck(Squid):
        FIRES_ON_CROSSING = False

        def fire(v, m, h, n):
            return v, m, h, n

    with pytest.warns(UserWarning, match="set FIRES_ON_CROSSING = True"):
        pulsesync.firings(Stuck, 1, 10, drive=10, scatter=0, refractory=2)
    with pytest.raises(ValueError, match="set FIRES_ON_CROSSING = True"):
        pulsesync.firings(Stuck, 1, 10, drive=10, scatter=0)
