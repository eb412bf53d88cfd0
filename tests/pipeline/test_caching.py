"""Never stale, never wasteful."""

import json
import os

import pandas as pd

from workflow_helpers import Project, assert_same_tables, call, copy_product, jobs_in, tiny

TABLES = ("runs", "verdicts")


def simulated(output):
    return jobs_in(output).get("simulate", 0)


def test_growing_and_shrinking_a_sweep(project):
    def change(config, *targets):
        return simulated(project.configure(config | {"block_size": 5}).run(*targets))

    assert change(tiny(), *TABLES) == 3
    first_runs, first_cache = project.files("runs"), project.files("cache/blocks")

    assert change(tiny(N=[200, 300]), *TABLES) == 3
    assert first_runs.items() <= project.files("runs").items()
    assert change(tiny(N=[200, 300], seeds=14), *TABLES) == 2  # the last block of each point

    grown = tiny(N=300, seeds=10)
    grown["sweeps"]["second"] = grown["sweeps"]["tiny"] | {"k": [1, 2]}
    assert change(grown, *TABLES) == 2  # the new sweep's k = 1 is already there

    assert change(tiny(N=300, seeds=10)) == 0
    runs = project.read("runs")
    assert runs[["sweep", "N"]].drop_duplicates().to_numpy().tolist() == [["tiny", 300]]
    assert runs.groupby("seed").size().to_dict() == dict.fromkeys(range(10), 5)
    assert len(project.read("sync_times.parquet")) == 10
    assert set(project.read("comparison.parquet")["n_seeds"]) == {10}
    report = (project.results / "report.html").read_text()
    assert 'data-n="300"' in report
    assert 'data-n="200"' not in report

    # Going back needs no simulation, and does not rely on Snakemake's own records.
    call(["rm", "-r", project.folder / ".snakemake"])
    assert change(tiny()) == 0
    assert first_cache.items() <= project.files("cache/blocks").items()
    assert set(project.read("verdicts.parquet")["N"]) == {200}
    assert 'data-n="300"' not in (project.results / "report.html").read_text()

    next(iter(project.files("runs"))).unlink()
    assert change(tiny()) == 0
    assert project.read("runs")["seed"].nunique() == 12


def test_only_edits_to_a_kernel_or_its_helpers_rerun_simulations(tmp_path):
    clone = copy_product(tmp_path / "clone")
    project = Project(tmp_path / "out", clone).configure(tiny(model=["scrambler", "firefly"]))
    project.run()
    before = project.read("runs")

    def edit(file, old, new):
        path = clone / "workflow/pulsesync" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    for path in clone.rglob("*"):
        os.utime(path)
    git = ["git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "A new commit"]):
        call([*git, *arguments])
    project.clone = clone = clone.rename(tmp_path / "moved")
    assert project.planned() == {}

    edit("report/plots/base.py", "#333333", "#444444")
    edit("version.py", '= "', '= "1')
    project.configure(tiny(model=["scrambler", "firefly"], title="A new title"))
    jobs = project.planned()
    assert {"plot", "render"} <= jobs.keys()
    assert "simulate" not in jobs

    edit("theory/closed_forms.py", "return k / (1 + k)", "return k / (2 + k)")
    old_theory = project.read("comparison.parquet")["theory"]
    assert simulated(project.run("verdicts")) == 0
    assert not project.read("comparison.parquet")["theory"].equals(old_theory)

    edit("models/bag.py", "TARGET_CHUNKS = 4096", "TARGET_CHUNKS = 4095")
    assert project.planned()["simulate"] == 1  # Firefly does not use it

    edit("models/recorder.py", "out[0] = clusters / N", "out[0] = 2 * clusters / N")
    assert simulated(project.run("runs")) == 2
    assert project.read("runs")["c"].equals(2 * before["c"])


def test_numbers_do_not_depend_on_cores_or_block_size(tmp_path):
    config = tiny(model=["scrambler", "firefly"], seeds=700, size_times=[0.5], theory_max_size=20)
    one, other = Project(tmp_path / "one"), Project(tmp_path / "other")
    one.configure(config).run(*TABLES, cores=1)
    other.configure(config | {"block_size": 333}).run(*TABLES, cores=2)
    assert_same_tables(one, other)
    for name in ("sizes", "size_distributions.parquet", "decay_rates.parquet"):
        pd.testing.assert_frame_equal(one.read(name), other.read(name), check_exact=True)
    sizes = one.read("sizes")
    assert set((sizes["size"] * sizes["count"]).groupby([sizes["model"], sizes["seed"]]).sum()) == {
        200
    }
    assert (
        len(json.loads((other.results / "plan.json").read_text())["parameters"]["blocks"]["tiny"])
        == 6
    )
