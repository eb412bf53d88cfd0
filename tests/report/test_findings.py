"""Ordinary sweeps whose truth is known from single runs: all are one config, for speed."""

import html
import re

import pytest
import yaml

from workflow_helpers import DATA, Project, checked_claims

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("findings")]
MUST_SAY = {
    "alias": "synchronise at every spread",
    "asymptotic": "closing in",
    "bistable": "either .*depending on the run",
    "death": "fallen silent .*79%",
    "disconnected": "piece",
    "growth": "synchronise at every N",
    "lost": "synchronise at spread",
    "pooled": "number of clusters",
    "readme": "synchronise.* delay = 0",
    "reentrant": "synchronise at delay = 0.8 to 2 or 3.6 to 4",
    "rhythm": r"coherence χ stays.* at k ≤ .2 .*falls about as 1/√N.* at k ≥ .0.[3-6]",
    "runaway": "run away.* at k ≥ 1.5",
    "seeds5": "synchronise at k = 0.2",
    "sensor": "in step.* every deaf",
    "short": "too few times to show a pattern",
    "sinusoid": "closing in",
    "theory": "too few times",
    "threshold": "firing rate .*rises",
    "untested": "minimum .* at N = 8",
    "window": "The window joins",
    "zigzag": r"highs at N = 3 .*, 5 .* and 7 .* and lows at 4 .* and 6",
    # States that are easily taken for disorder, and results that lie in one measure.
    "pair_delay": "either lock in anti-phase or synchronise"
    ".*lag .* rises from 0.05 .* peak of 0.50 at delay = 0.9",
    "splay_small": "anti-phase at N = 2.* splay state .* at N ≥ 3",
    "staircase": "^The two oscillators lock 2:1 .*3:2 .*1:1 at forcing = 1 to 1.24",
    "ring_twist": "either synchronise or (form|lock in) a wave.*falls from 100% at N = 4",
    "lattice_spread": "wave.* at spread (= 0.05 or|≤) 0.1",
    "pair_noise": "order parameter .* falls to 0.71 at kick = 0.16",
    "coherence_res": r"\(cv\) falls .* to a minimum of 0.057. at kick = 0.04",
    "sensor_jitter": r"last firing of a round is between 0.00[34]\d* and 0.004",
    "excit_ring": "before all have fired .5% do.*lock in a wave.*after all have fired",
    "pieces": "synchronise within each of the network's 2 unconnected pieces",
    "uncoupled": "^[^.]*hardly interact.*do not interact at all",
    "ping": "order parameter .*rises from 0.24.*firing rate falls",
    "scrambler_k": r"^The median time to synchrony .* power of k \(exponent .(0.9|1)",
    "fixed_vs_prop": r"logarithm of N.*power of N \(exponent (1|0.9)",
    "poisson": r"theory of the irregularity of firing \(cv\) holds to within",
    "free": "theory of the mean firing rate is not rejected",
    "absurd": "theory of charge is rejected.*firing rate is rejected .it gives ∞",
    "theory_right": "^At N = 6, your theory of cycle holds to within 0.0001% at every k",
    "strong": "still form",
    # Frequencies that differ, and activity that keeps to the delay.
    "pacemaker": "except for (a few|2.5% of them that run) at another.* at detune = 0.3",
    "bimodal": "split into 2 groups.* different frequencies.*swinging in time",
    "absorbing": "volleys about one delay apart.* at loss = 0.1 and 0.3",
    "fast_rhythm": "^The vector strength of the rhythm falls",
    "noisy_splay": "splay state.* at loss = 0,.* spread.* at loss = 0.03",
}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project, sweeps = Project(tmp_path_factory.mktemp("findings")), {}
    for path in sorted((DATA / "findings").glob("*.yaml")):
        (sweeps[path.stem],) = yaml.safe_load(path.read_text())["sweeps"].values()
    for path in sorted((DATA / "findings/states").glob("*.yaml")):
        sweeps |= yaml.safe_load(path.read_text())["sweeps"]
    sweeps = {name: sweep | {"figures": "outcomes"} for name, sweep in sweeps.items()}
    for name in ("theory", "strong", "fixed_vs_prop"):  # these ask about the built-in theories too
        sweeps[name]["figures"] = ["outcomes", "overview"]
    for path in (DATA / "findings").rglob("*.py"):
        (project.folder / path.name).write_text(path.read_text())
    project.output = project.configure({"sweeps": sweeps}).launch()
    return project


def findings_of(project):
    found = {}
    for name, section in re.findall(r'id="sweep-(\w+)(.*?)</section>', project.report(), re.DOTALL):
        for of_theory, item in re.findall(r"<li( class.*?)?>(.*?)</li>", section, re.DOTALL):
            text = html.unescape(re.sub(r"<.*?>", "", re.sub(r" ?<a .*</a>", "", item)))
            found.setdefault("Against theory" if of_theory else name, []).append(
                " ".join(text.split())
            )
    return found


def test_every_claim_is_true_of_the_single_runs(finished):
    assert {claim["sweep"] for claim in checked_claims(finished)} == MUST_SAY.keys()


@pytest.mark.parametrize("name", MUST_SAY)
def test_the_main_result_is_said_and_nothing_that_runs_cannot_show(finished, name):
    findings = findings_of(finished)[name]
    assert len(findings) <= (5 if name not in ("theory", "fixed_vs_prop") else 9)
    assert re.search(MUST_SAY[name], " ".join(findings))
    assert not re.search(
        r"settled|like noise|scattered|no growth|faster than|\bnan\b", " ".join(findings)
    )


def test_the_delay_is_not_quoted_as_the_frequency_of_a_rhythm(finished):
    assert "collective rhythm" not in " ".join(findings_of(finished)["absorbing"])


def test_every_sweep_gets_a_line_in_the_terminal(finished):
    assert MUST_SAY.keys() <= set(re.findall(r"^- (\w+)[:,]", finished.output, re.MULTILINE))


def test_a_failing_theory_reaches_the_terminal_with_its_parameters(finished):
    assert re.search(
        r"For Firefly, the mean field fails after t = [\d.]+ at k = 0.5",
        " ".join(finished.output.split()),
    )


def test_every_sentence_that_says_holds_has_the_size_the_range_and_a_bound(finished):
    texts = [text for text in findings_of(finished)["Against theory"] if " holds " in text]
    assert len(texts) > 2
    for text in texts:
        assert "N = " in text
        assert re.search(r"holds .*to within [\d.]+% (up to|from|at) t = ", text)
    assert not re.search(r"10[⁰¹²³⁴⁵⁶⁷⁸⁹]{2}", " ".join(findings_of(finished)["Against theory"]))


def test_a_users_names_win_in_every_table(project):
    (project.folder / "names.py").write_text(
        "def measure(firings, t_within=1.0, within=2.0, span=3.0):\n"
        "    return {'order': 7.0, 'mean': 1.0, 'end': 2.0, 'decay': 3.0, 'share': span}\n"
        "def theory():\n"
        "    return {'order': 7.0, 'ratio': 1.0}\n"
    )
    sweep = {
        "model": "peskin",
        "N": 50,
        "k": 0.5,
        "overshoot": 1,
        "span": [3, 4],
        "seeds": 10,
        "t_max": 20,
        "dt": 0.1,
    }
    project.configure(
        {"sweeps": {"s": sweep | {"measure": "names.py", "theory": "names.py"}}}
    ).launch()
    runs, judged = project.read("run_outcomes.parquet"), project.read("predictions.parquet")
    assert set(runs["order"]) == {7}
    assert runs["run_order"].between(0, 1).all()
    assert set(runs["span"]) == {3, 4}
    assert set(judged.query("outcome == 'order'")["verdict"]) == {"agrees"}
    assert set(judged["within"]) == {2}
    assert {"order", "run_order"} <= set(project.read("outcomes.parquet")["outcome"])
    assert project.read("verdicts.parquet")["run_t_within"].min() == 0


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
