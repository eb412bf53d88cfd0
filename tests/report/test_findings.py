"""Ordinary sweeps whose truth is known from single runs: all are one config, for speed."""

import html
import re

import pytest
import yaml

from workflow_helpers import DATA, Project, checked_claims

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("findings")]
MUST_SAY = {
    "alias": "end synchronised at every point",
    "asymptotic": "in step and still closing in",
    "bistable": r"differ from seed to seed.* in 2 clusters and \d+ synchronised",
    "death": r"silent late.*79% do not fire",
    "disconnected": "parts that hear no one else",
    "growth": "All runs end synchronised",
    "lost": "and then part again",
    "pooled": r"in 2 to 1\d clusters",
    "readme": "synchronised at k = 0.4 with delay = 0",
    "reentrant": "synchronised at delay = 0.8 to 2 or 3.6 to 4",
    "rhythm": r"coherence stays.* at k ≤ .2;.*falls like noise.* at k ≥ .0.[56]",
    "runaway": "run away at k ≥ 1.5",
    "seeds5": r"synchronised at 1 point \(5 of 5 runs\), scattered at 1 point \(5 of 5",
    "sensor": "end in step at every point",
    "short": "^The runs are too short",
    "sinusoid": "in step and still closing in",
    "theory": "too short",
    "threshold": "faster than they would alone",
    "untested": "goes up and down with N",
    "window": "All runs end scattered.*the window chains",
    "zigzag": "high at N = 3, 5 and 7, and low at 2, 4, 6 and 8",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project, sweeps = Project(tmp_path_factory.mktemp("findings")), {}
    for path in sorted((DATA / "findings").glob("*.yaml")):
        (sweep,) = yaml.safe_load(path.read_text())["sweeps"].values()
        sweeps[path.stem] = sweep | {"figures": "outcomes"}
    for path in (DATA / "findings").glob("*.py"):
        (project.folder / path.name).write_text(path.read_text())
    project.output = project.configure({"sweeps": sweeps}).launch()
    return project


def findings_of(project):
    section = re.search(r'<section id="findings">(.*?)</section>', project.report(), re.DOTALL)[1]
    found = {}
    for heading, items in re.findall(r"<h3>(.*?)</h3>(.*?)</ul>", section, re.DOTALL):
        texts = (
            html.unescape(re.sub(r"<.*?>", "", item)) for item in re.findall(r"<li>(.*)", items)
        )
        found.setdefault(heading.partition(",")[0], []).extend(texts)
    return found


def test_every_claim_is_true_of_the_single_runs(finished):
    assert {claim["sweep"] for claim in checked_claims(finished)} == MUST_SAY.keys()


@pytest.mark.parametrize("name", MUST_SAY)
def test_the_main_result_is_said_and_nothing_that_runs_cannot_show(finished, name):
    findings = findings_of(finished)[name]
    assert len(findings) <= 5
    assert re.search(MUST_SAY[name], " ".join(findings))
    assert not re.search("settled|typically|no measurable|no growth|threshold", " ".join(findings))


def test_a_failing_theory_reaches_the_terminal_with_its_parameters(finished):
    assert "The mean field fails for Firefly at k = 0.5, 2" in " ".join(finished.output.split())
    assert not any("holds for Firefly" in text for text in findings_of(finished)["Against theory"])


def test_a_rounded_corner_is_not_blamed_on_the_exact_solution(project):
    sweep = {"model": "firefly", "N": 1e4, "seeds": 200, "t_max": 0.75, "dt": 0.25}
    project.configure({"sweeps": {"s": sweep | {"observables": "c", "figures": "curves"}}}).launch()
    assert "rounds off a corner" in project.report()
    assert "Firefly departs" not in project.report()


def test_a_raster_shows_the_few_who_stray(project):
    (project.folder / "lonely.py").write_text(
        "import numpy as np\n"
        "def network(N, rng):\n"
        "    linked = np.arange(N) != 7\n"
        "    return np.outer(linked, linked) * (1 - np.eye(N))\n"
    )
    sweep = {"model": "peskin", "network": "lonely.py", "N": 500, "k": 0.5, "leak": 0.5}
    project.configure({"sweeps": {"s": sweep | {"seeds": 2, "t_max": 60}}}).launch()
    drawn = project.read("example_firings.parquet")["oscillator"]
    assert 7 in set(drawn)
    assert drawn.nunique() == 101
