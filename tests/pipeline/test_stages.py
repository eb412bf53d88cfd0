"""The stages without Snakemake, as a module, with a new model, and on the example configs."""

import json
import re
import sys

import pandas as pd
import pytest

from workflow_helpers import ROOT, Project, call, copy_product, tiny

SCRIPTS = ROOT / "workflow" / "scripts"


def test_each_script_has_help_and_runs_without_snakemake(project):
    used = set()

    def stage(name, *arguments):
        used.add(f"{name}.py")
        assert "usage:" in call([sys.executable, SCRIPTS / f"{name}.py", "--help"])
        command = [sys.executable, "-X", "importtime", SCRIPTS / f"{name}.py", *arguments]
        imported = set(re.findall(r"\| +(\w+)$", call(command, cwd=project.folder), re.MULTILINE))
        assert "pulsesync" in imported
        assert "snakemake" not in imported
        return imported

    stage("plan", project.configure(tiny()).config_file)
    plan = json.loads((project.results / "plan.json").read_text())["parameters"]
    digest = plan["blocks"]["tiny"][0][-1]
    block = (
        f"results/cache/blocks/scrambler_N200_k1.0_leak0.0/seeds_0000000-0000011_{digest}.parquet"
    )
    options = "--model scrambler --N 200 --seeds 12 --t-max 1 --dt 0.25 --output"
    assert stage("simulate", *options.split(), block).isdisjoint(
        {"pandas", "matplotlib", "seaborn"}
    )
    for name in ("aggregate", "integrate_theory"):
        stage(name, "tiny")
    for name in ("collect", "compare", "illustrate", "plot", "render"):
        stage(name)
    assert used == {path.name for path in SCRIPTS.glob("[!_]*.py")}
    assert "12 exact runs" in (project.results / "report.html").read_text()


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


def test_a_model_added_as_the_docs_say_gets_its_report_without_a_theory(tmp_path):
    clone = copy_product(tmp_path / "clone")
    guide = (ROOT / "docs/adding-a-model.md").read_text()
    module, entry = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)
    models = clone / "workflow/pulsesync/models"
    (models / "capped.py").write_text(module)
    registry = models / "registry.py"
    registry.write_text(registry.read_text() + entry)

    project = Project(tmp_path / "out", clone)
    project.configure(tiny(model="capped", N=[50, 200, 800], size_times=1)).run()
    assert set(project.read("verdicts.parquet")["reason"]) == {"no theory"}
    report = (project.results / "report.html").read_text()
    assert "there is no theory" in report
    assert 'id="figure-tiny--convergence-capped"' in report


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
            "{growth: {N: [20, 200], k: [1, 2], seeds: 30, figures: synchrony}}",
            [
                "growth--synchronised-firefly",
                "growth--sync_median-scrambler-N",
                "growth--sync_median-firefly-k",
            ],
        ),
        (
            "sizes",
            "{scramblers: {N: 1e4, model: scrambler_fixed}, firefly: {N: 1e4, figures: sizes}}",
            [
                "scramblers--collapse-scrambler_fixed-N10000-k1.0-leak0.0",
                "firefly--firefly-largest",
            ],
        ),
    ],
    ids=["leak", "synchrony", "sizes"],
)
def test_examples_at_a_reduced_size(project, example, smaller, figures):
    project.config_file = ROOT / "config" / f"{example}.yaml"
    project.run("--config", f"sweeps={smaller}")
    report = (project.results / "report.html").read_text()
    assert [name for name in figures if f'id="figure-{name}"' not in report] == []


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
