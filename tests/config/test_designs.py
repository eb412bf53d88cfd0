"""Formulas, chosen points, stages and what may be refined, as far as the config goes."""

import math

import pytest
import yaml

from pulsesync.config.reading import parse_config
from pulsesync.config.schema import validate
from pulsesync.errors import PulsesyncError
from workflow_helpers import DATA


def sweep_of(keys, model="peskin"):
    text = f"sweeps: {{a: {{model: {model}, {keys}}}}}"
    return validate(parse_config(text.encode(), DATA / "format_2")).sweeps["a"]


def columns(sweep, *names):
    return [tuple(point.labels.get(name) for name in names) for point in sweep.points]


def test_a_formula_gives_the_point_that_typing_its_value_would():
    sweep = sweep_of("N: [100, 50], k: 2 / sqrt(N), delay: 3 * leak, leak: 0.1, t_max: N / k^2")
    assert columns(sweep, "N", "k", "delay") == [(50, 2 / math.sqrt(50), 0.3), (100, 0.2, 0.3)]
    assert [sweep.at(point).times[-1] for point in sweep.points] == [625, 2500]
    typed = sweep_of("N: 100, k: 0.2, delay: 0.3, leak: 0.1").points[0]
    assert (typed.stream_name, typed.run_identity) == (
        sweep.points[1].stream_name,
        sweep.points[1].run_identity,
    )
    assert list(sweep.axes_of(sweep.models[0])) == ["N"]
    assert sweep.derived(sweep.models[0]) == ["k"]


def test_formulas_reach_the_size_of_a_file_the_users_parameters_and_all_the_functions():
    sweep = sweep_of("network: net.csv, b: log(exp(2)) * pi, k: -b / N", "mirollo.py")
    assert sweep.points[0]["k"] == pytest.approx(-2 * math.pi / sweep.points[0].N)


def test_the_other_keys_multiply_chosen_points():
    sweep = sweep_of(
        "N: [10, 20], k: 0.3, points: [{leak: 0.5, delay: 0.1}, {leak: 0.8, k: leak / 2}]"
    )
    rows = [(0.5, 0.1, 0.3), (0.8, 0.0, 0.4)]
    assert columns(sweep, "N", "leak", "delay", "k") == [(N, *r) for N in (10, 20) for r in rows]
    assert list(sweep.axes_of(sweep.models[0])) == ["N", "leak"]


def test_a_ratio_can_be_the_axis_as_a_variable_or_as_a_list_of_formulas():
    for keys, axis in {
        "ratio: [1, 2], refractory: ratio * delay": "ratio",
        "refractory: [delay, 2 * delay]": "refractory_formula",
    }.items():
        sweep = sweep_of(f"N: 5, delay: [0.1, 0.2], {keys}")
        assert sorted(columns(sweep, "delay", "refractory")) == [
            (0.1, 0.1),
            (0.1, 0.2),
            (0.2, 0.2),
            (0.2, 0.4),
        ]
        assert list(sweep.axes_of(sweep.models[0])) == ["delay", axis]
        assert (
            sweep.points[0].stream_name
            == sweep_of("N: 5, delay: 0.1, refractory: 0.1").points[0].stream_name
        )


def test_stages_keep_their_order_and_repeats():
    sweep = sweep_of(
        "N: [10, 20], delay: k / 2, "
        "through: {k: [{from: 0.1, to: 0.3, step: 0.1}, 0.1], t_max: [9, 3, 3, 3]}"
    )
    stages = list(enumerate([0.1, 0.2, 0.3, 0.1]))
    assert columns(sweep, "stage", "k", "delay") == 2 * [(at, k, k / 2) for at, k in stages]
    assert sweep.points[7].stages == sweep.points[4:]
    assert [point.t_max for point in sweep.points[:2]] == [9, 3]
    assert list(sweep.axes_of(sweep.models[0])) == ["N", "stage"]
    other = sweep_of("N: 10, delay: k / 2, through: {k: [0.15, 0.2], t_max: [9, 3]}")
    assert other.points[1].run_identity != sweep.points[1].run_identity


@pytest.mark.parametrize(
    "keys",
    [
        "N: [9, 16], k: 1 / N, t_max: N, points: [{network: ring}, {network: net.csv, N: 5}]",
        "N: 10, through: {k: [0.1, 2 / N], cascade: [true, false]}",
        "N: 10, k: [0.1, 0.6], delay: [0, k], refine: {k: 0.01}",
    ],
)
def test_a_plan_can_repeat_the_config(keys):
    keys = keys.replace("N: 5", f"N: {sweep_of('network: net.csv').points[0].N}")
    config = validate(
        parse_config(f"sweeps: {{a: {{model: peskin, {keys}}}}}".encode(), DATA / "format_2")
    )
    again = validate(
        yaml.safe_load(yaml.safe_dump(config.as_written())),
        config.files.from_json(config.files.to_json()),
    )
    first, second = ([(p.labels, p.t_max) for p in c.sweeps["a"].points] for c in (config, again))
    assert first == second


def test_a_users_names_win_over_these_keys(tmp_path):
    (tmp_path / "m.py").write_text(
        "def respond(phase, pulse, points=1.0, stage=2.0, through=0.0):\n    return phase + pulse"
    )
    keys = "N: 5, points: [1, 2], stage: 7, run_through: {k: [0.1, 0.2]}"
    sweep = sweep_of(keys, tmp_path / "m.py")
    assert columns(sweep, "points", "stage", "run_stage") == [
        (points, 7, at) for points in (1, 2) for at in (0, 1)
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("k: 2 / sqrt(n)", r"a\.k: .*unknown name n\. Did you mean N\?"),
        ("k: delay, delay: 2 * leak, leak: k", r"circle: .*k is delay"),
        ("k: k + 1", r"circle: k is k \+ 1"),
        ("k: t_max, t_max: 1 / k", r"circle"),
        ("k: \"__import__('os').getpid()\"", r"cannot be in a formula"),
        ("k: N.real", r"N\.real cannot be in a formula"),
        ("k: tan(N)", r"tan\(N\) cannot be in a formula.*sqrt, exp, log"),
        ("k: 2 N", r"nor a formula"),
        (f"k: {'1 + ' * 60}N", r"241 characters, and a formula may have 200"),
        ("points: [{model: firefly}]", r"model holds for the whole sweep"),
        ("points: [{k: 1, seeds: 2}]", r"seeds holds for the whole sweep"),
        ("k: 9**9**9", r"has no value"),
        ("k: 1 / delay", r"k: 1 / delay at delay = 0 divides by zero"),
        ("k: sqrt(-N)", r"at N = 10 has no value"),
        ("delay: 1 - N", r"delay: 1 - N at N = 10: -9.0 is outside the range"),
        ("k: 0.1-0.5", r"a range or a difference"),
        ("k: 2 * network", r"unknown name network"),
        ("dealy: 0.1, k: 2 * dealy", r"dealy is not a known key\. Did you mean delay"),
        ("points: {k: 1}", r"points: .* is not a list of points"),
        ("points: [{k: 1}, {kk: 2}]", r"points: entry 2: kk is not a known key"),
        ("k: 2, points: [{k: 1}]", r"k: 2.0 would do nothing"),
        ("points: [{t_max: 1}, {t_max: 2}]", r"differ only in t_max"),
        ("through: [0.1, 0.2]", r"names no stages"),
        ("through: {k: 0.1}", r"through 2 to 200 stages"),
        ("through: {k: [1, 2], leak: [0, 0.1, 0.2]}", r"2 of k and 3 of leak"),
        ("network: ring, through: {degree: [2, 4]}", r"degree cannot change during a run"),
        ("k: 1, through: {k: [1, 2]}", r"both here and in through"),
        ("through: {k: [1, 2]}, leak: [0, 0.5], refine: {leak: 0.1}", r"cannot be used with"),
        ("refine: 0.1", r"names no parameter"),
        ("k: 0.3, refine: {k: 0.01}", r"refine\.k: the sweep gives no range"),
        ("network: [all, ring], refine: {network: 1}", r"no range"),
        ("k: [0.1, 0.3], refine: {k: 0}", r"too narrow"),
    ],
)
def test_mistakes_are_refused_with_their_cause(keys, message):
    with pytest.raises(PulsesyncError, match=message):
        sweep_of(f"N: 10, {keys}")


def test_what_only_some_models_or_sizes_allow():
    with pytest.raises(PulsesyncError, match=r"firefly follows clusters.*Use peskin"):
        sweep_of("N: 10, through: {k: [1, 2]}", "firefly")
    with pytest.raises(PulsesyncError, match=r"refine: .*square"):
        sweep_of("N: [16, 100], network: lattice, refine: {N: 5}")


def test_a_variable_may_be_called_lambda():
    assert columns(sweep_of("N: 10, lambda: [1, 2], k: lambda / N"), "k") == [(0.1,), (0.2,)]
