"""Configs as people type them, through the real snakemake."""

import json

import pytest

from workflow_helpers import Project, jobs_in

CLEAN = """\
title: Zürich
sweeps:
  mine:
    model: [firefly]
    N: [10000]
    k: [0.001, 1.0]
    seeds: 3
"""
AS_JSON = {
    "title": "Zürich",
    "sweeps": {"mine": {"model": "firefly", "N": 1e4, "k": [1e-3, 1], "seeds": 3}},
}
TYPED = {
    "exponents and single values": CLEAN.replace("[10000]", "1e4").replace("0.001", "1e-3"),
    "spellings of one N": CLEAN.replace("[10000]", '[1.0e4, 10_000, "10000"]'),
    "case, and a k given twice": CLEAN.replace("[firefly]", "Firefly").replace("N:", "n:").replace("1.0]", "1, 1.0]"),
    "a range": CLEAN.replace("[0.001, 1.0]", "{from: 1e-3, to: 1, count: 2, scale: log}"),
    "byte-order mark and Windows line ends": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "JSON": json.dumps(AS_JSON, indent="\t"),
}  # fmt: skip


def plan_of(project, run):
    run("plan")
    return (project.results / "plan.json").read_text()


@pytest.fixture(scope="module")
def clean_plan(tmp_path_factory):
    """The plan names every file to be made, by a digest of all that determines its content."""
    project = Project(tmp_path_factory.mktemp("clean")).configure(CLEAN)
    return plan_of(project, project.run)


@pytest.mark.xdist_group("typed")
@pytest.mark.parametrize("name", TYPED)
def test_gives_the_clean_files_result(project, clean_plan, name):
    assert plan_of(project.configure(TYPED[name]), project.run) == clean_plan


@pytest.mark.xdist_group("typed")
@pytest.mark.parametrize(
    "data", [CLEAN.encode("utf-16"), TYPED["JSON"].encode("utf-8-sig")], ids=["UTF-16", "JSON"]
)
def test_the_launcher_passes_on_what_snakemake_cannot_decode(project, clean_plan, data):
    assert plan_of(project.configure(data), project.launch) == clean_plan


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[10000]", "100.5", ["mine.N", "100.5", "100 or 101"]),
        ("[0.001, 1.0]", "0", ["mine.k", "0 is not above 0", "0.001"]),
        ("[0.001, 1.0]", ".nan", ["mine.k", ".nan", "finite"]),
        ("[0.001, 1.0]", "[]", ["mine.k", "[]", "at least one"]),
        ("[0.001, 1.0]", "0,5", ["mine.k", "0,5", "0.5"]),
        ("seeds: 3", "seeds: 3\n    seeds: 4", ["mine.seeds", "repeated", "3", "4"]),
        ("seeds: 3", "sedes: 3", ["sedes", "Did you mean seeds?", "3"]),
        ("seeds: 3", "leak: 1", ["mine.leak", "nothing would ever fire", "0.99"]),
        ("[firefly]", "firelfy", ["mine.model", "firelfy", "Did you mean firefly?"]),
        ("mine:", "../x:", ["sweeps", "../x", "such as x"]),
        (
            "seeds: 3",
            "seeds: 1e6\n    block_size: 1",
            ["mine", "2,000,000 simulation jobs", "block_size"],
        ),
        ("[10000]", "1e11", ["mine.N", "100000000000", "GB of memory", "Use N up to"]),
    ],
)
def test_is_refused_before_any_job(project, old, new, words):
    output = project.configure(CLEAN.replace(old, new)).run(ok=False)
    assert [word for word in words if word not in output] == []
    assert not project.results.exists()


def test_a_users_file_runs_only_its_own_sweeps(project):
    jobs = project.configure(CLEAN).planned()
    assert (jobs["simulate"], jobs["aggregate"]) == (2, 1)


def test_a_quick_run_needs_no_file(project):
    project.run("verdicts", "--config", "model=firefly", "size=1e3", "coupling=[0.5,2]", "seeds=3")
    points = project.read("verdicts.parquet")[["sweep", "model", "N", "k"]].drop_duplicates()
    assert points.to_numpy().tolist() == [["quick", "firefly", 1000, k] for k in (0.5, 2)]
    short_keys = project.launch(
        "verdicts", "--config", "model=firefly", "N=1000", "k=[0.5,2]", "seeds=3"
    )
    assert jobs_in(short_keys) == {}
