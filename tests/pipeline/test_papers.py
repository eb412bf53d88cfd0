"""Each study from the literature at a reduced size, and its result."""

import pytest

from workflow_helpers import checked_claims, pulsesync_command

pytestmark = pytest.mark.long


@pytest.fixture
def study(project):
    def run(name, smaller):
        pulsesync_command("init", "--paper", name, cwd=project.folder)
        pulsesync_command(
            "run",
            "runs",
            "verdicts",
            "--cores",
            "2",
            "--config",
            f"sweeps={smaller}",
            cwd=project.folder,
        )
        assert checked_claims(project)
        return project.read("run_outcomes.parquet"), project.read("predictions.parquet")

    return run


def test_mirollo(study):
    runs, judged = study(
        "mirollo", "{pair: {k: [0.005, 0.01], b: [1, 2]}, hundred: {k: 0.2, b: 2, seeds: 10}}"
    )
    assert (runs["fate"] == "synchronised").all()
    assert judged["verdict"].tolist() == ["agrees"] * 4


def test_ernst(study):
    runs, _ = study("ernst", "{ernst: {delay: [0.05, 0.1, 0.25], seeds: 10, t_max: 500}}")
    groups = runs.groupby("delay")["groups"].median()
    assert groups.tolist() == pytest.approx(1 / (2 * groups.index), abs=1)


def test_brunel(study):
    runs, judged = study("brunel", "{brunel: {N: [750, 3000], kick_rate: [200, 800], seeds: 3}}")
    slow = judged.query("kick_rate == 200")
    assert slow["estimate"].tolist() == pytest.approx(slow["theory"].tolist(), rel=0.1)
    coherence = runs.groupby(["kick_rate", "N"])["coherence"].mean().unstack()
    assert (
        coherence.loc[200, 3000] / coherence.loc[200, 750]
        < 0.65
        < coherence.loc[800, 3000] / coherence.loc[800, 750]
    )


def test_eurich(study):
    _, judged = study("eurich", "{eurich: {k: [0.8, 0.98], seeds: 10, t_max: 50}}")
    assert judged["verdict"].tolist() == ["agrees"] * 4


def test_timme(study):
    runs, _ = study("timme", "{timme: {scatter: [0.01, 1], seeds: 5}}")
    assert runs["fate"].tolist() == ["synchronised"] * 5 + ["scattered"] * 5
    assert runs.query("scatter == 1")["cv"].min() > 0.5


def test_roxin(study):
    runs, _ = study("roxin", "{roxin: {N: 500, shortcuts: [0, 0.05, 0.4], seeds: 20}}")
    none, few, many = runs.groupby("shortcuts")["lasts"].mean()
    assert none == many == 0 < 0.7 < few


def test_luccioli(study):
    runs, _ = study("luccioli", "{luccioli: {N: [1000, 4000], k: [-0.3, -2], seeds: 5}}")
    coherence = runs.groupby(["k", "N"])["coherence"].mean().unstack()
    strong, weak = coherence[4000] / coherence[1000]
    assert weak < 0.6 < 0.8 < strong


def test_okeeffe(study):
    _, judged = study("okeeffe", "{okeeffe: {seeds: 5000}}")
    assert judged["verdict"].tolist() == ["agrees"] * 7
