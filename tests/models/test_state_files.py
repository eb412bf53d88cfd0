"""What a model with a state may be written as, and what its mistakes are told."""

import importlib.util
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import pulsesync
from state_models import Alpha, Forced, Leaky, Quadratic
from workflow_helpers import ROOT, clean_environment

pytestmark = pytest.mark.xdist_group("state")

TWO = 'STATE = {"x": 0.0, "y": 1.0}\n'
MISTAKES = {
    "too few values": (TWO + "def flow(x):\n    return 1 - x", r"line 2.*1 value.*2: x, y"),
    "too many values": (TWO + "def fire(x):\n    return 0, 1, 2", r"line 2.*3 values"),
    "no value": (TWO + "def respond(x):\n    x += 1", r"line 2.*None"),
    "a branch": (
        TWO + "def fire(y):\n    if y < 5:\n        return 0.0, y\n    return 0.0",
        r"line 2.*on every path|line \d.*cannot be compiled",
    ),
    "argument": (TWO + "def flow(x, yy):\n    return x, yy", r"line 2.*yy.*Did you mean y\?"),
    "global": (TWO + "def flow(x):\n    return 1, z", r"line 3.*NameError.*'z'"),
    "function": (TWO + "def flwo(x):\n    return 1, 0", r"line 2.*flwo.*flow"),
    "pulse": (TWO + "def flow(pulse):\n    return pulse, 0", r"line 2.*only respond"),
    "defaults": (
        TWO + "def flow(a=1.0):\n    return a, 0\ndef fire(a=2.0):\n    return 0, a",
        r"line 4.*one name is one parameter",
    ),
    "start": ('STATE = {"x": 1.0}', r"line 1.*not below the threshold"),
    "threshold": ('STATE = {"x": 0}\nTHRESHOLD = "high"', r"line 2.*Give a number"),
    "reset": (TWO + "def fire(x, y):\n    return x, y", r"line 2.*fires without end"),
    "reserved": ('STATE = {"x": 0, "delay": 0}', r"line 1.*delay is a parameter"),
    "variables": ('STATE = {f"x{i}": 0 for i in range(33)}', r"line 1.*The most is 32"),
    "noise": (
        "import random\n" + TWO + "def flow():\n    return random.random(), 0",
        r"line 3.*use kicks",
    ),
    "stiff and linear": (TWO + "def flow(y):\n    return 1, -1e9 * y", r"line 2.*too stiff"),
    "stiff": (
        TWO + "def flow(x, y):\n    return 1, -1e9 * (y * abs(y) - x)",
        r"line 2.*too stiff.*oscillator \d+ at t = ",
    ),
    "blow-up": (
        TWO + "def flow(y):\n    return 1, y * y",
        r"line 2.*blows up.*oscillator \d+ at t = 1, .*y = ",
    ),
    "linear blow-up": (TWO + "def flow(y):\n    return 1, 400 * y", r"blows up.*t = 1\.6"),
    "domain": (
        "import math\n" + TWO + "def flow(y):\n    return math.sqrt(y), -1",
        r"line 4.*ValueError.*t = 1,",
    ),
    "late division": (
        TWO + "def fire(y):\n    return 0 / (3 - y), y + 1",
        r"line 3.*ZeroDivisionError.*y = 3",
    ),
}


@pytest.mark.parametrize(("source", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_told_with_its_place_and_cause(source, message, tmp_path):
    (file := tmp_path / "model.py").write_text(source + "\n")
    with pytest.raises(ValueError, match=message) as raised:
        pulsesync.firings(file, 3, 5, k=0.1)
    assert "model.py" in str(raised.value)


def test_a_file_a_module_and_a_class_give_one_run():
    file = ROOT / "config/papers/vreeswijk.py"
    spec = importlib.util.spec_from_file_location("alpha", file)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    first, *others = (
        pulsesync.firings(model, 10, 5, k=0.4, drive=1.3, alpha=4, seed=2)
        for model in (file, module, Alpha)
    )
    assert len(first) > 40
    assert all(first.equals(other) for other in others)


def test_a_response_curve_may_have_helpers_with_the_names_of_a_state(tmp_path):
    source = """
        STATE = {"gain": 2.0}
        GAIN = STATE["gain"]
        def flow(phase):
            return GAIN * phase
        def respond(phase, pulse):
            return phase + pulse * flow(phase)
    """
    (file := tmp_path / "model.py").write_text(textwrap.dedent(source))
    expected = pulsesync.firings(lambda phase, pulse: phase + pulse * (2 * phase), 10, 5, k=0.3)
    assert pulsesync.firings(file, 10, 5, k=0.3).equals(expected)


def test_start_sets_any_variable_and_an_unknown_one_is_refused():
    def start(N, rng):
        return {"x": np.full(N, 0.25), "field": np.arange(N), "drives": np.full(N, 2.0)}

    found = pulsesync.states(Alpha, 3, 0, start=start)
    assert found[["x", "field", "source"]].to_numpy().tolist() == [[0.25, i, 0] for i in range(3)]
    with pytest.raises(ValueError, match=r"feild.*x, field, source"):
        pulsesync.states(Alpha, 3, 0, start=lambda N, rng: {"feild": np.zeros(N)})


def test_the_first_variable_starts_over_the_share_scatter_of_its_way():
    v = pulsesync.states(Quadratic, 500, 0, scatter=0.5)["v"]
    assert -3 <= v.min() < -2.9
    assert -0.1 < v.max() < 0


@pytest.mark.parametrize(
    ("model", "name", "leak"),
    [("peskin", "x", 0.5), (lambda phase, pulse: phase + pulse, "phase", 0)],
)
def test_states_of_the_models_that_are_one_number(model, name, leak):
    given = {"k": 0.2, "delay": 0.05, "seed": 1, "leak": leak}
    times = [2.5, 0, 1.3]
    found, expected = (pulsesync.states(one, 20, times, **given) for one in (model, Leaky))
    assert list(found) == ["t", "oscillator", name]
    assert found["t"].unique().tolist() == times
    if leak:
        np.testing.assert_allclose(found[name], expected["x"], atol=1e-10)
    fired = pulsesync.firings(model, 20, 3, **given).iloc[-1]
    before, after = (
        pulsesync.states(model, 20, fired["t"] + shift, **given)[name][fired["oscillator"]]
        for shift in (-1e-9, 1e-9)
    )
    assert after < 1e-8 < 0.9 < before


def test_a_tighter_tolerance_comes_nearer_to_the_exact_period():
    exact = np.arctan(3 / 2)
    errors = [
        abs(pulsesync.firings(Quadratic, 1, 2, voltages=[-3], tolerance=tolerance)["t"][0] - exact)
        for tolerance in (1e-5, 1e-9, 1e-13)
    ]
    assert errors[0] < 1e-5
    assert errors[1] < min(1e-9, errors[0])
    assert errors[2] < 1e-13


def test_a_users_tolerance_is_their_own():
    class Own:
        STATE = {"x": 0.0}

        def flow(x, tolerance=2.0):
            return tolerance + 0 * x * x

    t = pulsesync.firings(Own, 1, 1, voltages=[0], tolerance=4, run_tolerance=1e-6)["t"]
    assert t[0] == pytest.approx(0.25)


def test_a_drive_that_nothing_reads_is_refused():
    class Deaf:
        STATE = {"x": 0.0}

        def flow(x):
            return 2 - x

    with pytest.raises(ValueError, match=r"drive: 3 would do nothing"):
        pulsesync.firings(Deaf, 2, 1, drive=3)


def test_one_oscillator_is_not_called_synchronised():
    run = pulsesync.outcomes(Forced, 1, 40, drive=1.5).iloc[0]
    assert (run["pattern"], run["rate"]) == ("uncoupled", 1)
    assert pulsesync.sync_times(Forced, 1, 40, drive=1.5)["t_sync"].isna().all()
    assert pulsesync.simulate(Alpha, 5, [1], k=0.2, drive=1.5)["r"].isna().all()


@pytest.mark.long
def test_two_cached_models_are_not_taken_for_each_other(tmp_path):
    for name, speed in (("slow", 1), ("fast", 4)):
        (tmp_path / name).mkdir()
        source = f'STATE = {{"x": 0.0}}\ndef flow(x):\n    return {speed} + 0 * abs(x)\n'
        (tmp_path / name / "model.py").write_text(source)
    program = (
        "import sys, pulsesync\n"
        "for name in sys.argv[1:]:\n"
        "    print(round(pulsesync.firings(name + '/model.py', 1, 2, voltages=[0])['t'][0], 6))"
    )

    def first_firings(*names):
        environment = clean_environment(PYTHONPATH=ROOT / "workflow")
        command = [sys.executable, "-c", program, *names]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert first_firings("slow") + first_firings("fast") == ["1.0", "0.25"]
    assert first_firings("fast", "slow") == ["0.25", "1.0"]
