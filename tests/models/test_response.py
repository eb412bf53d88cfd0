"""A user's own response, as a file and as a function."""

import math
import re
import runpy

import pytest

import pulsesync
from pulsesync.models.files import Files
from workflow_helpers import ROOT

ADDS = "def respond(phase, pulse):\n    return phase + pulse\n"


def run_of(model, **given):
    return pulsesync.firings(model, 20, 3, 0.3, **given)


@pytest.mark.parametrize("name", ["mirollo", "sinusoid", "sensor"])
def test_the_examples_give_the_same_run_as_a_file_and_as_a_function(name):
    path, given = (
        ROOT / f"config/models/{name}.py",
        {"delay": 0.02, "network": "ring", "spread": 0.1},
    )
    run = run_of(path, **given)
    assert run.equals(run_of(runpy.run_path(path)["respond"], **given))
    assert not run.equals(run_of("peskin", **given))


def test_a_notebooks_function_follows_its_globals_and_helpers():
    cell, start = {"math": math}, [i / 20 for i in range(20)]
    exec(
        "GAIN = 1.0\ndef scaled(x): return GAIN * x * math.exp(0)\ndef f(p, q, *, on=True, "
        "m: int = 1): return p + m * on * scaled(q)",
        cell,
    )
    assert run_of(cell["f"], voltages=start)["t"].tolist() == pytest.approx(
        run_of("peskin", voltages=start)["t"].tolist()
    )
    before = run_of(cell["f"], voltages=start)
    cell["GAIN"] = 0.5
    assert not run_of(cell["f"], voltages=start).equals(before)
    assert run_of(cell["f"], voltages=start, m=2).equals(before)
    with pytest.raises(ValueError, match=r"leak: 0.5 cannot be set, as f has no such parameter"):
        run_of(cell["f"], leak=0.5)


def test_a_model_is_known_by_its_content_and_that_of_the_modules_that_it_imports(tmp_path):
    def study(folder, gain):
        (tmp_path / folder / "parts").mkdir(parents=True, exist_ok=True)
        (tmp_path / folder / "parts/__init__.py").write_text("")
        (tmp_path / folder / "parts/gain.py").write_text(f"def of(x): return {gain} * x")
        (tmp_path / folder / "helper.py").write_text(
            "from parts import gain\ndef scaled(x): return gain.of(x)"
        )
        (tmp_path / folder / "m.py").write_text(
            "import helper\n" + ADDS.replace("+ pulse", "+ helper.scaled(pulse)")
        )
        return Files().model(tmp_path / folder / "m.py").identity, run_of(
            tmp_path / folder / "m.py"
        )

    (first, run), (moved, _), (other, other_run) = study("a", 1), study("b", 1), study("a", 2)
    assert first == moved != other
    assert not run.equals(other_run)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = 1\ndef respond(phase, pulse)\n", "m.py, line 2: this is not valid Python"),
        ("def response(phase, pulse): pass", "defines no function respond"),
        ("\nimport no_such_module\n" + ADDS, "m.py, line 2: running this gave ModuleNotFoundError"),
        (
            "\n" + ADDS.replace("pulse)", "pulse, b)"),
            "m.py, line 2: the parameter b has no default",
        ),
        (
            ADDS.replace("pulse)", "pulse, delay=1)"),
            "m.py, line 1: the parameter name delay is reserved",
        ),
        (ADDS.replace("pulse)", "pulse, mean=1)"), "the parameter name mean is reserved"),
        (ADDS.replace("pulse)", "pulse, b='x')"), "the default of b, 'x', is not a finite number"),
        ("def respond(phase): return phase", "must take a phase and a pulse"),
        (
            "def respond(phase, pulse):\n    a = 1\n    return open('x')",
            "m.py, line 3: numba cannot compile this",
        ),
        (
            "def respond(phase, pulse):\n    if pulse > 0:\n        return phase",
            "Return the new phase on every path",
        ),
    ],
)
def test_mistakes_are_caught_when_the_file_is_read(tmp_path, source, message):
    (tmp_path / "m.py").write_text(source)
    with pytest.raises(ValueError, match=re.escape(message)):
        Files(store=tmp_path / "store").model(tmp_path / "m.py")


def no_number(phase, pulse):
    return phase + pulse if phase < 0.5 else math.nan


def raising(phase, pulse):
    if phase >= 0.5:
        raise ValueError("too late")
    return phase + pulse


@pytest.mark.parametrize("model", [no_number, raising])
@pytest.mark.parametrize(("network", "pulse"), [("all", "0.125"), ("ring", "0.25")])
def test_a_response_without_a_number_stops_with_its_phase_and_pulse(model, network, pulse):
    with pytest.raises(ValueError, match=rf"gave nan.* at phase = 0\.75 and pulse = {pulse} "):
        pulsesync.firings(
            model, 4, 1, 0.5, network=network, degree=2, voltages=[0.875, 0.625, 0, 0]
        )
