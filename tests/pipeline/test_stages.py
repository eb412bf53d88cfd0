"""The stages without Snakemake, as a module, with a new model, and on the example configs."""

import re
import sys

import pandas as pd
import pytest

from workflow_helpers import ROOT, Project, call, copy_product, tiny

SCRIPTS = ROOT / "workflow" / "scripts"


@pytest.mark.long
def test_each_script_has_help_and_runs_without_snakemake(project):
    used = set()

    def stage(name, *arguments):
        used.add(f"{name}.py")
        assert "usage:" in call([sys.executable, SCRIPTS / f"{name}.py", "--help"])
        command = [sys.executable, "-X", "importtime", SCRIPTS / f"{name}.py", *arguments]
        imported = set(re.findall(r"\| +(\w+)$", call(command, cwd=project.folder), re.MULTILINE))
        assert "numpy" in imported
        assert "snakemake" not in imported
        return imported

    stage("plan", project.configure(tiny()).config_file)
    assert stage("simulate").isdisjoint({"pandas", "matplotlib"})
    for name in (
        "refine",
        "measure",
        "aggregate",
        "integrate_theory",
        "locate_onsets",
        "collect",
        "compare",
        "illustrate",
        "plot",
        "render",
    ):
        stage(name)
    assert used == {path.name for path in SCRIPTS.glob("[!_]*.py")}
    assert "12 runs" in (project.results / "report.html").read_text()


@pytest.mark.long
def test_the_workflow_is_a_module_with_its_own_config_and_prefix(project):
    (project.folder / "Snakefile").write_text(f"""
module pulsesync:
    snakefile: {str(ROOT / "workflow" / "Snakefile")!r}
    config: config["oscillators"]
    prefix: "study"

use rule * from pulsesync as pulsesync_*
""")
    project.configure({"oscillators": tiny(N="2e2"), "unrelated": 1})
    project.clone = project.folder
    project.run("pulsesync_all")
    assert set(pd.read_parquet(project.folder / "study/results/runs")["N"]) == {200}
    assert (project.folder / "study/results/report.html").exists()
    assert "Nothing to be done" in project.run("pulsesync_all")


@pytest.mark.long
def test_a_parameter_that_the_library_never_heard_of_is_swept_stored_and_drawn(tmp_path):
    clone = copy_product(tmp_path / "clone")
    guide = (ROOT / "docs/adding-a-model.md").read_text()
    for file, source in re.findall(r"```python\n# (\w+/\w+\.py)\n(.*?)```", guide, re.DOTALL):
        (clone / "workflow/pulsesync" / file).write_text(source)

    project = Project(tmp_path / "out", clone)
    config = tiny(model=["capped", "firefly"], cap=[1, 3, 30], t_max=12, figures="outcomes")
    project.configure(config).run()
    runs = project.read("runs")
    assert runs.groupby(["model", runs["cap"].fillna(0)]).ngroups == 4
    late = project.read("outcomes.parquet").query("model == 'capped' and outcome == 'clusters'")
    assert late["cap"].tolist() == [1, 3, 30]
    assert late["estimate"].is_monotonic_decreasing
    assert (
        "largest size that counts"
        in (project.results / "figures/tiny--patterns-capped.svg").read_text()
    )
    assert re.search(r"\d+ clusters: \d+", project.report())


@pytest.mark.long
@pytest.mark.parametrize(
    ("example", "smaller", "figures"),
    [
        (
            "leak",
            "{scramblers: {N: 1000, leak: 0.5}, "
            "peskin: {N: [100, 400, 1600], leak: 0.5, observables: c}}",
            ["scramblers--scrambler_fixed-c-c2", "peskin--convergence-firefly"],
        ),
        (
            "synchrony",
            "{growth: {N: [20, 200, 2000], k: [1, 2], seeds: 30}}",
            ["growth--sync_median-scrambler-N", "growth--mean_field_end-scrambler"],
        ),
        (
            "sizes",
            "{scramblers: {N: 1e4, model: scrambler_fixed}, firefly: {N: 1e4}}",
            ["scramblers--collapse-scrambler_fixed", "firefly--firefly-largest"],
        ),
        (
            "delays",
            "{delays: {k: [-0.2, 0.2], delay: [0, 0.1, 0.5], t_max: 100}}",
            ["delays--patterns-peskin", "delays--raster-peskin"],
        ),
        (
            "disorder",
            "{disorder: {N: [10, 20, 40], k: [0.1, 0.4, 0.8]}}",
            ["disorder--patterns-peskin", "disorder--order-map-peskin"],
        ),
        (
            "networks",
            "{networks: {N: [36, 64, 144], seeds: 20}}",
            ["networks--sync_median-peskin-N", "networks--frames-peskin"],
        ),
        (
            "noise",
            "{noise: {k: [0.1, 1], kick: [0.002, 0.5], seeds: 5}}",
            ["noise--patterns-peskin"],
        ),
        (
            "radios",
            "{radios: {loss: [0, 0.9], jitter: [0, 0.16], seeds: 5}}",
            ["radios--raster-models_sensor.py"],
        ),
    ],
    ids=["leak", "synchrony", "sizes", "delays", "disorder", "networks", "noise", "radios"],
)
def test_examples_at_a_reduced_size(project, example, smaller, figures):
    project.config_file = ROOT / "config" / f"{example}.yaml"
    project.run("--config", f"sweeps={smaller}")
    assert [name for name in figures if f'id="figure-{name}"' not in project.report()] == []


@pytest.mark.long
def test_extreme_points_still_get_a_report(project):
    sweeps = {
        "one_seed": {
            "model": "firefly",
            "N": 2,
            "seeds": 1,
            "t_max": 1e-9,
            "size_times": 0,
            "observables": ["c5", "M4"],
        },
        "overflow": {
            "model": "scrambler",
            "N": [2, 3, 50],
            "k": 1e6,
            "seeds": 10,
            "t_max": 1000,
            "observables": ["c", "M4"],
        },
        "never_fires": {"model": "peskin", "N": 9, "network": "lattice", "seeds": 2, "t_max": 1e-9},
        "all_run_away": {
            "model": "peskin",
            "N": [9, 16, 25],
            "k": 9,
            "overshoot": 1,
            "seeds": 10,
            "size_times": 4,
        },
        "many_axes": {
            "model": ["firefly", "peskin"],
            "N": [9, 16],
            "k": [0.3, 5],
            "delay": [0, 0.001],
            "cascade": [True, False],
            "network": ["all", "ring", "random"],
            "degree": [2, 4],
            "seeds": 10,
        },
    }
    output = project.configure({"sweeps": sweeps}).run()
    assert "Warning" not in output
    assert not re.search(
        r"\bnan\b",
        re.sub(
            r"<[^>]*>|<script>.*",
            "",
            (project.results / "report.html").read_text(),
            flags=re.DOTALL,
        ),
    )
