"""Each study from the literature at a reduced size, and its result."""

import runpy

import numpy as np
import pytest

import pulsesync
from workflow_helpers import ROOT, pulsesync_command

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
        judged = project.read("predictions.parquet").query("theory_name != 'steady_state'")
        return project.read("run_outcomes.parquet"), judged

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


def test_brunel(study, project):
    runs, _ = study("brunel", "{brunel: {g: 7, eta: [2, 8], seeds: 2, figures: outcomes}}")
    states = project.read("steady_states.parquet")
    assert states["stable"].tolist() == [True, False]
    assert runs.query("eta == 2")["rate_E"].mean() == pytest.approx(states["rate_E"][0], rel=0.1)
    calm, oscillating = runs.groupby("eta")["coherence"].mean()
    assert 1.5 * calm < oscillating
    assert project.read("onsets.parquet")["estimate"].item() == pytest.approx(5.3, abs=0.1)


def test_diesmann(study):
    runs, _ = study("diesmann", "{diesmann: {a: [30, 70], sigma: [0.2, 4], seeds: 5}}")
    shares = runs.groupby(["a", "sigma"])["arrives"].mean()
    assert shares[30].max() == 0
    assert shares[70, 0.2] == 1 > 0.7 > shares[70, 4]


def test_wang(study):
    runs, _ = study("wang", "{wang: {M: [20, 100], spread: 0, seeds: 1, t_max: 600}}")
    sparse, full = runs["order"]
    assert sparse < 0.5 < 0.95 < full
    assert 0.03 < runs["rate"].iloc[1] < 0.08  # gamma, in kHz


def test_izhikevich(study):
    runs, _ = study("izhikevich", "{izhikevich: {k: [0, 1], seeds: 1, t_max: 600}}")
    alone, coupled = runs["coherence"]
    assert 3 * alone < coupled
    assert runs["rate_E"].between(0.003, 0.015).all()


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


def in_python(name, N, t_max, seeds=1, roles=("measure",), **parameters):
    """The workflow's part in a study with a state is tested by van Vreeswijk's."""
    file = ROOT / f"config/papers/{name}.py"
    functions = dict.fromkeys(roles, file)
    return pulsesync.outcomes(file, N, t_max, seeds=seeds, **functions, **parameters)


def theory_of(name):
    return runpy.run_path(ROOT / f"config/papers/{name}.py")["theory"]


def test_hakim(study, project):
    runs, _ = study(
        "hakim", "{hakim: {input: [1.5, 3], noise: [0.4, 0.5], seeds: 1, figures: outcomes}}"
    )
    assert project.read("steady_states.parquet").groupby("input")["stable"].all().tolist() == [
        True,
        False,
    ]
    calm, oscillating = runs.groupby("input")["coherence"].mean()
    assert 3 * calm < oscillating
    assert project.read("onsets.parquet")["estimate"].between(1.9, 2.4).tolist() == [True, True]


def test_monteforte():
    def twins(quadratic):
        given = {"k": -4, "network": "fixed_degree", "degree": 20, "quadratic": quadratic}
        file = ROOT / "config/papers/monteforte.py"
        distances = (
            pulsesync.simulate(file, 200, 60, twin=x, **given)["distance"].item()
            for x in (1e-8, 0.02)
        )
        return pulsesync.outcomes(file, 200, 60, chaos=True, **given)["lyapunov"].item(), *distances

    exponent, small, large = twins(False)
    assert exponent < 0 < small < 1e-7 < 0.1 < large
    assert min(twins(True)) > 0.1


def test_vreeswijk(study, project):
    runs, _ = study("vreeswijk", "{vreeswijk: {N: 50, alpha: [4, 12], t_max: 600}}")
    states = project.read("steady_states.parquet")
    assert states["stable"].tolist() == [True, False]
    field = 1.3 + 0.4 * states["rate"]
    assert (states["rate"] * np.log(field / (field - 1))).tolist() == pytest.approx(
        [1, 1], abs=1e-5
    )
    assert project.read("onsets.parquet")["estimate"].item() == pytest.approx(8.34, abs=0.01)
    slow, quick = runs.groupby("alpha")["rate"].mean().to_numpy() / states["rate"]
    assert quick < 0.9 < 0.98 < slow < 1  # 50 neurons each lack their own pulses
    assert runs.groupby("alpha")["order"].mean().tolist() == pytest.approx([0, 0.9], abs=0.1)


def test_tsodyks():
    same, unequal = (
        in_python("tsodyks", 30, 8000, k=0.2, drive=1.5, spread=spread)["locked_share"].item()
        for spread in (0, 1e-4)
    )
    assert 0.2 < unequal < 0.8 < same == 1


@pytest.mark.parametrize(("drive", "is_right"), [(1.29, True), (1.74, True), (1.83, False)])
def test_keener(drive, is_right):
    rate = in_python("keener", 1, 480, roles=(), drive=drive)["rate"].item()
    assert (rate == theory_of("keener")(drive, 2.0)["rate"]) == is_right


def test_olami():
    rules = {"k": 0.2, "normalise": False, "delay": 1e-11, "roles": ("measure", "network")}
    assert in_python("olami", 1024, 300, **rules)["exponent"].item() == pytest.approx(1.9, abs=0.15)


@pytest.mark.parametrize("kept", [0.05, 0.3, 0.7])
def test_kirst(kept):
    biggest = in_python("kirst", 50, 100, 3, k=0.875, kept=kept, scatter=0.01)["biggest"]
    assert biggest.max() == pytest.approx(theory_of("kirst")(50, 0.875, kept, -3)["biggest"], abs=1)


def test_montbrio(study):
    runs, judged = study("montbrio", "{montbrio: {N: 100, seeds: 2, t_max: 12}}")
    quiet, active = runs.query("eta == -4").groupby("stage")["rate"].mean()
    assert [quiet, active] == pytest.approx(judged.query("eta == -4")["theory"].tolist(), rel=0.25)
    assert active > 10 * quiet


def test_werner():
    weak, strong = (in_python("werner", 20, 3000, 5, roles=(), k=k)["fate"] for k in (0.1, 1))
    assert set(weak) == {"synchronised"}
    assert set(strong) == {"clusters"}


@pytest.mark.parametrize(("N", "alpha"), [(4, 0.95), (12, 0.5)])
def test_desync(N, alpha):
    run = in_python("desync", N, 1500, alpha=alpha).iloc[0]
    assert run["pattern"] == "splay"
    assert run["shrinking"] == pytest.approx(theory_of("desync")(N, alpha)["shrinking"], rel=0.01)


def test_waveforms():
    def clusters(model=ROOT / "config/papers/waveforms.py", **given):
        return pulsesync.simulate(model, 200, 3, k=0.5, seeds=40, **given)["c"].mean()

    straight = clusters(cascade=False)
    assert straight == pytest.approx(clusters("firefly"), abs=0.02)
    assert clusters(cascade=False, convex=20) > 2 * straight
    assert clusters(cascade=False, width=0.01) == 1
