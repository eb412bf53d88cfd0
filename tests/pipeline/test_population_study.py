"""A study with populations, through the whole workflow."""

import numpy as np
import pytest

import pulsesync
from pulsesync.pipeline.showing import show
from workflow_helpers import simulated

pytestmark = pytest.mark.long

CONFIG = """
sweeps:
  follow:
    model: peskin
    leak: 1
    measure: measure.py
    populations:
      pace: {N: 10, drive: 1.5}
      rest: {N: 30, drive: 0.5, scatter: 0}
      start: {firings: start.csv}
    links:
      - {from: pace, to: rest, weight: w}
      - {from: start, to: pace, weight: 2, delay: 0.1}
    w: [0.01, 0.06]
    refine: {w: 0.001, level: {rate_rest: 0.01}}
    seeds: 3
    t_max: 40
  noisy:
    model: peskin
    leak: 1
    populations:
      E: {N: 400, kick_rate: 20, kick: 0.05, drive: 0.3}
      I: {N: 100, drive: 0.5}
    links: [{from: E, to: I, inputs: 40, weight: 0.01 * g}]
    g: [3, 5]
    seeds: 10
    t_max: 60
    figures: [outcomes, dynamics, {name: both, x: g, y: [rate_E, rate_I]}]
  plain: {model: peskin, N: 20, leak: 0.5, seeds: 2}
"""
MEASURE = """
def measure(firings):
    return {"rate_pace": (firings["population"] == "pace").mean()}
"""


def test_tables_figures_boundaries_single_runs_and_reruns(project, monkeypatch):
    (project.folder / "measure.py").write_text(MEASURE)
    (project.folder / "start.csv").write_text("t,oscillator\n0.5,0\n")
    assert "Read start.csv: 1 firings from t = 0.5" in project.configure(CONFIG).launch()

    # Ten pulses at once, each period, must take a follower from its peak to the threshold.
    (boundary,) = project.read("boundaries.parquet").itertuples()
    assert boundary.low <= 0.5 * (1 - 1 / 3) / 10 <= boundary.high < boundary.low + 0.0011
    runs = project.read("run_outcomes.parquet")
    assert runs.groupby("sweep")["rate_E"].count().to_dict() == {
        "follow": 0,
        "noisy": 20,
        "plain": 0,
    }
    assert runs.query("w == 0.01")["rate_pace"].tolist() == [1, 1, 1]  # the user's name wins
    assert runs.query("w == 0.01")["run_rate_pace"].tolist() == pytest.approx([0.9] * 3)
    judged = project.read("predictions.parquet").query("sweep == 'noisy'").set_index("outcome")
    assert judged.loc[["rate_E", "rate_I"], "gap"].abs().max() < 0.02
    assert project.read("steady_states.parquet").query("sweep == 'noisy'")["cv_I"].notna().all()
    assert "firing rate of rest" in project.report()
    assert (project.results / "figures/noisy--both.csv").exists()

    monkeypatch.chdir(project.folder)
    for sweep, t_max, name, size in (("noisy", 60, "I", 100), ("follow", 40, "rest", 30)):
        row = runs[runs["sweep"] == sweep].sort_values(f"rate_{name}").iloc[-1]
        late = pulsesync.firings(t_max=t_max, **row).query(f"t > {0.75 * t_max}")
        assert np.sum(late["population"] == name) / size / (t_max / 4) == pytest.approx(
            row[f"rate_{name}"]
        )
    assert "firings" in show(project.folder, ["noisy", "g=3"], (None, None), None).read_text()

    (project.folder / "start.csv").write_text("oscillator;t\n0;0,50\n")
    assert simulated(project.launch("runs")) == 0
    (project.folder / "start.csv").write_text("t,oscillator\n0.7,0\n")
    assert simulated(project.launch("runs")) == 6
