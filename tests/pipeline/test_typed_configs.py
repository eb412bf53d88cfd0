"""Configs as people type them, through the real snakemake. Each sweep is one spelling."""

import json
import shlex

import pytest

from pulsesync.config.schema import validate
from pulsesync.pipeline.planning.plan import load_plan, new_plan
from workflow_helpers import LAUNCHER, ROOT, call, clean_environment, tiny

CLEAN = {"model": ["firefly"], "N": [10000], "k": [0.001, 1.0], "title": "Zürich"}
TYPED = """\
sweeps:
  exponents: {model: firefly, N: 1e4, k: [1e-3, 1], title: Zürich}
  decimal: {model: firefly, N: 1.0e4, k: [0.001, 1, 1.0], title: Zürich}
  underscore: {model: firefly, N: 10_000, k: [1, 0.001], title: Zürich}
  quoted: {model: firefly, N: "10000", k: ["0.001", "1"], title: Zürich}
  case: {Model: Firefly, n: 10000, K: [0.001, 1], title: Zürich}
  ranges:
    model: firefly
    N: {from: 1e4, to: 1.5e4, step: 1e4}
    k: {from: 1e-3, to: 1, count: 2, scale: log}
    title: Zürich
"""
JSON = json.dumps({"sweeps": {"mine": CLEAN | {"N": 1e4}}}, indent="\t")


@pytest.mark.parametrize(
    ("data", "starter"),
    [
        pytest.param(TYPED.replace("\n", "\r\n").encode("utf-8-sig"), "run", id="BOM and CRLF"),
        pytest.param(JSON, "run", id="JSON"),
        # Snakemake cannot decode these, so the launcher hands it a copy.
        pytest.param(TYPED.encode("utf-16"), "launch", id="UTF-16"),
        pytest.param(JSON.encode("utf-8-sig"), "launch", id="JSON with BOM and tabs"),
    ],
)
@pytest.mark.long
def test_gives_the_clean_files_result(project, data, starter):
    getattr(project.configure(data), starter)("plan")
    plan = load_plan(project.results / "plan.json")
    clean = new_plan(validate({"sweeps": dict.fromkeys(plan.config.sweeps, CLEAN)}))
    # A key is a digest of all that determines a result.
    assert [case.keys for case in plan.cases] == [case.keys for case in clean.cases]
    assert {sweep.title for sweep in plan.config.sweeps.values()} == {"Zürich"}


BAD_VALUES = {
    "fraction": ("model: firefly, N: 100.5", ["fraction.N", "100.5", "100 or 101"]),
    "zero": ("model: firefly, N: 9, k: 0", ["zero.k", "0 is not above 0", "0.001"]),
    "nan": ("model: firefly, N: 9, k: .nan", ["nan.k", ".nan", "finite"]),
    "empty": ("model: firefly, N: []", ["empty.N", "[]", "at least one"]),
    "comma": ("model: firefly, N: 9, k: '0,5'", ["comma.k", "0,5", "0.5"]),
    "typo": ("model: firefly, N: 9, sedes: 37", ["typo", "sedes", "Did you mean seeds?", "37"]),
    "silent": ("model: firefly, N: 9, leak: 1", ["silent.leak", "nothing would ever fire", "0.99"]),
    "unknown": ("model: firelfy, N: 9", ["unknown.model", "firelfy", "Did you mean firefly?"]),
}


def test_every_bad_value_is_refused_at_once(project):
    sweeps = "".join(f"  {name}: {{{keys}}}\n" for name, (keys, _) in BAD_VALUES.items())
    lines = project.configure(f"sweeps:\n{sweeps}").run(ok=False).splitlines()
    for _, words in BAD_VALUES.values():
        assert any(all(word in line for word in words) for line in lines), words
    assert not project.results.exists()


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ("a: {model: firefly, N: 37, N: 41}", ["a.N", "repeated", "37", "41"]),
        ("a: {model: firefly, N: 9, k: 0,5}", ["sweeps.a", "0,5", "0.5"]),
        ("../x: {model: firefly, N: 9}", ["sweeps", "../x", "such as x"]),
        ("a: {model: firefly, N: 9, seeds: 1e6, block_size: 1}", ["1,000,000 simulation jobs"]),
        ("a: {model: firefly, N: 1e11, k: 0.01}", ["a.N", "100000000000", "GB of memory", "Use N"]),
    ],
)
def test_is_refused_before_any_job(project, sweep, words):
    output = project.configure(f"sweeps:\n  {sweep}").run(ok=False)
    assert [word for word in words if word not in output] == []
    assert not project.results.exists()


def test_a_users_file_runs_only_its_own_sweeps(project):
    jobs = project.configure(tiny(k=[1, 2])).planned()
    assert (jobs["simulate"], jobs["aggregate"]) == (1, 1)


@pytest.mark.long
def test_a_quick_run_needs_no_file(project):
    quick = "verdicts", "--config", "model=firefly", "seeds=3"
    project.run(*quick, "size=1e3", "coupling=[0.5,2]")
    points = project.read("verdicts.parquet")[["sweep", "model", "N", "k"]].drop_duplicates()
    assert points.to_numpy().tolist() == [["quick", "firefly", 1000, k] for k in (0.5, 2)]
    assert "Nothing to be done" in project.launch(*quick, "N=1000", "k=[0.5,2]")


def test_the_memory_check_is_not_skipped_for_jobs_on_this_machine(project):
    output = project.configure(tiny(model="firefly", N=1e11, k=0.01)).run(
        "--jobs", "2", "-n", ok=False
    )
    assert "GB of memory" in output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--config", "model=firefly", "size=10.000"], "may mark thousands"),
        (["--config", "title=a", "--config", "block_size=3"], "--config is given twice"),
    ],
)
def test_plain_snakemake_refuses_what_it_would_misread(project, words, message):
    assert message in project.run("-n", *words, ok=False)


def test_the_launcher_reads_a_pipe_dotted_keys_and_a_late_target(project):
    command = shlex.join(
        map(
            str,
            project.command("--config", "sweeps.A.seeds=3", "title=x", "plan", program=LAUNCHER),
        )
    )
    script = f"{command} --configfile <(echo 'sweeps: {{A: {{model: firefly, N: 9}}}}')"
    call(["bash", "-c", script], env=clean_environment(PYTHONPATH=ROOT / "workflow"))
    expected = {"title": "x", "sweeps": {"A": {"model": ["firefly"], "N": [9], "seeds": 3}}}
    assert load_plan(project.results / "plan.json").config.as_written() == expected
    assert not (project.results / "report.html").exists()
