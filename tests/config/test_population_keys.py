"""Mistakes in populations, links and files of firings are named before any job."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

from points import point_of
from pulsesync.config.reading import parse_config
from pulsesync.config.schema import validate
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files
from pulsesync.models.populations.parts import links_of, populations_of, sources_of

POPULATIONS = {"E": {"N": 80}, "I": {"N": 20, "drive": 1.2}, "S": {"N": 10, "poisson": 2}}
LINK = {"from": ["E", "S"], "to": ["E", "I"], "inputs": 5, "weight": 0.01}


def sweep_of(folder=None, **keys):
    sweep = {"model": "peskin", "populations": POPULATIONS, "links": [LINK]} | keys
    text = yaml.safe_dump(
        {"sweeps": {"a": {k: v for k, v in sweep.items() if v is not None}}}, sort_keys=False
    )
    return validate(parse_config(text.encode(), *filter(None, [folder])))


def with_one(name, **entry):
    return {"populations": POPULATIONS | {name: entry}}


def with_link(**changes):
    return {"links": [LINK | changes]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            with_link(to="Ee"),
            r"a\.links: entry 1: to: Ee is not a known population\. Did you mean E\?",
        ),
        (with_link(to="e"), "to: e is not a known population. Write E"),
        (with_link(to=["E", "E"]), "names a population twice"),
        (with_link(to="S"), "S is a source.*under from"),
        (with_link(inputs=11), "inputs: 11 from S to E is more than its 10 oscillators. Use 10"),
        (with_link(inputs=80), "more than its 79 other oscillators"),
        (with_link(inputs=2.5), "inputs: 2.5 is not a whole number"),
        (with_link(to="I", self=True), "self would do nothing"),
        (with_link(chance=0.1), "two ways to draw"),
        (with_link(wieght=1), "Did you mean weight"),
        (with_link(weight=[1, 2]), r"weight: \['1', '2'\] is not one number. To sweep it"),
        (with_link(weight="-g"), "unknown name g"),
        (with_link(weight="0,5"), "decimal point"),
        (with_link(delay=-1), "delay: -1 is outside"),
        (with_link(delay=0.1) | {"delay": 0.2}, "delay: 0.2 would do nothing, as each link"),
        (with_link(**{"from": "E"}), "none is from the source S"),
        ({"links": [{"to": "E"}]}, "from: this is required"),
        ({"links": LINK}, "is not a list"),
        ({"links": None}, "the source S reaches no one"),
        ({"populations": None}, "links: this needs populations"),
        ({"model": "firefly"}, "populations: this needs peskin"),
        ({"network": "ring"}, "network: ring cannot be used with links"),
        ({"normalise": True}, "normalise: true cannot be used with links"),
        ({"N": 110}, "N: 110 contradicts the populations, which have 100"),
        (with_one("E", N="0.8 * N"), "circle.*Give N a number"),
        (with_one("E", drive=1), "E: N: this is required"),
        (with_one("E", N="10.000"), "thousands or decimals"),
        (with_one("E", N=80, delay=1), "E: delay is not a known key"),
        (with_one("E", N=80, kick=1), "kick would do nothing"),
        (
            with_one("E", N=80, drive=2) | {"drive": 3},
            "drive: 3 would do nothing, as each population",
        ),
        (with_one("kicks", N=80), "kicks cannot name a population"),
        (with_one("S", N=10, poisson=1, leak=1), "leak: 1 would do nothing, as poisson makes"),
        (with_one("S", N=10, poisson=-1), "S: poisson: -1 is outside"),
        (with_one("S", N=10, poisson="sin(t)"), r"S: poisson: sin\(t\) is -.* near t = 3.14"),
        (with_one("S", N=10, poisson="1 / abs(t - 2)"), "is inf near t = 1.99"),
        (with_one("S", N=10, poisson=1e7), "limit is 5e.07.*kick_rate"),
        (with_one("S", firings="none.csv"), "firings: in .*none.csv, it cannot be read"),
        ({"populations": {"S": POPULATIONS["S"]}}, "all are sources"),
        ({"populations": {f"P{n}": {"N": 1} for n in range(101)}}, "Use 100 or fewer"),
        (with_link(inputs="m") | {"through": {"m": [3, 4]}}, "cannot change during a run"),
        ({"points": [{"links": [LINK]}]}, "links holds for the whole sweep"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(PulsesyncError, match=message):
        sweep_of(**keys)


def test_formulas_are_worked_out_at_each_point_and_survive_the_plan():
    populations = POPULATIONS | {"E": {"N": "0.8 * N"}, "I": {"N": "N / 5", "drive": "2 * drive"}}
    config = sweep_of(
        N=[100, 200], g=[1, 2], drive=0.7, populations=populations, **with_link(weight="-g / N")
    )
    stored = json.loads(json.dumps([config.as_written(), config.files.to_json()]))
    again = validate(stored[0], Files.from_json(stored[1]))
    sweep, last = again.sweeps["a"], again.sweeps["a"].points[-1]
    assert [p.stream_name for p in sweep.points] == [
        p.stream_name for p in config.sweeps["a"].points
    ]
    assert sweep.axes_of(last.model) == {"N": [100, 200], "g": [1, 2]}
    assert [(own.span, own.values) for own in populations_of(last)[1:]] == [
        (range(160, 200), {"drive": 1.4}),
        (range(200, 210), {}),
    ]
    assert {link.weight for link in links_of(last)} == {-0.01}
    assert "g" in again.run_columns


def train_of(tmp_path, content, **more):
    (tmp_path / "f.csv").write_bytes(content.encode())
    config = sweep_of(tmp_path, **with_one("S", firings="f.csv", **more), **with_link(inputs=1))
    stored = Files.from_json(config.files.to_json())
    (tmp_path / "f.csv").unlink()
    (source,) = sources_of(validate(config.as_written(), stored).sweeps["a"].points[0])
    return source.source.firings.tolist(), len(source.span)


@pytest.mark.parametrize(
    "content",
    [
        "t,oscillator\n1.5,2\n0.25,0\n",
        "\ufeffOscillator;T\r\n2;1,5\r\n0;0,25\r\n\r\n",
        ",t,oscillator\n0,1.5,2.0\n1,0.25,0.0",
        "# a packet\nt\toscillator\n1.5\t2\n2.5e-1\t0\n",
    ],
)
def test_a_file_of_firings_is_read_once_however_it_was_saved(tmp_path, content):
    assert train_of(tmp_path, content) == ([(0.25, 0), (1.5, 2)], 3)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,oscillator\n1,0\n-2,1\n", "line 3: t = -2 for oscillator 1 .* Give times from 0"),
        ("t,oscillator\n1,0\n#VALUE!,1\n", "line 3: the time '#VALUE!' is not a number"),
        ("t,oscillator\nnan,0\n", "line 2: the time 'nan' is not a number"),
        ("t,oscillator\n,0\n1,1\n2,1\n", "line 2: .* has no time"),
        ("t,oscillator\n1,0.5\n", "Number the oscillators 0, 1, 2"),
        ("t,oscillator\n1,0\n1,0\n", "line 3: .* repeats another"),
        ("t,oscillator\n1,5,0\n", "line 2: it has 3 cells"),
        ("t,oscillator\n1,4\n", "N: 4 is too few .* Number them from 0"),
        ("1.5,0\n2.5,1\n", "Name just two, t and oscillator"),
        ("t,oscillator,weight\n1,0,2\n", "Name just two"),
        ("t,oscillator\n", "there are 0 firings"),
        ("", "there is nothing"),
    ],
)
def test_a_bad_file_of_firings_is_refused(tmp_path, content, message):
    with pytest.raises(PulsesyncError, match=f"populations: S: .*{message}"):
        train_of(tmp_path, content, N=4)


def test_a_table_of_firings_is_checked_too():
    populations = {
        "E": {"N": 2},
        "S": {"firings": pd.DataFrame({"t": [1, np.nan], "oscillator": 0})},
    }
    with pytest.raises(PulsesyncError, match="row 1: t = nan"):
        point_of("peskin", None, populations=populations, links=[{"from": "S", "to": "E"}])


class Model:
    STATE = {"x": 0.0}

    def flow(x, tau=1.0, steps: int = 1):
        return (2 - x) / tau


def model_with(**parts):
    return type("Changed", (Model,), parts)


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (lambda phase, pulse, from_X: phase, {}, "from_X names no population.*from_E, from_kicks"),
        (lambda phase, pulse, from_E=0.0: phase, {}, "from_E has a default"),
        (model_with(flow=lambda x, from_E: x), {}, "takes from_E, which only respond gets"),
        (model_with(THRESHOLD="theta"), {}, "no further variable and no parameter"),
        (model_with(THRESHOLD="tau"), {"tau": -1}, "tau: -1 is the threshold"),
        (model_with(FIRES_ON_CROSSING="yes"), {}, "Write True or False"),
        (Model, {"populations": {"E": {"N": 5, "drive": 2}}}, "drive: 2 would do nothing"),
        (Model, {"start": lambda N: {"tua": np.ones(N)}}, "Give any of: x, drives, tau, steps"),
        (Model, {"start": lambda N: {"tau": np.ones(N)}, "tau": 2}, "tau: 2 would do nothing"),
        (Model, {"start": lambda N: {"steps": np.full(N, 1.5)}}, "gave steps .* not a whole"),
    ],
)
def test_a_mistake_in_a_model_is_named(model, given, message):
    with pytest.raises(PulsesyncError, match=message):
        point_of(model, None, **{"populations": {"E": {"N": 5}}} | given)


def test_the_page_says_that_a_function_s_self_links_are_dropped():
    sweep = {"model": "peskin", "N": 5, "network": lambda N: np.ones((N, N))}
    assert "5 self-loops dropped" in validate({"sweeps": {"a": sweep}}).sweeps["a"].notes[0]


def test_a_users_own_names_win():
    def respond(phase, pulse, populations=2.0, links=1.0):
        return phase + pulse

    point = point_of(respond, None, populations=3, run_populations={"E": {"N": 5}})
    assert (point["populations"], point.N, point.model.populations) == (3, 5, ("E",))
