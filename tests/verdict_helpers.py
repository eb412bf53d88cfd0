"""The pipeline's own statistics, applied to runs in memory."""

from functools import cache

import numpy as np
import pandas as pd

from pulsesync.analysis.aggregate import ensemble_table
from pulsesync.analysis.compare import series_gaps
from pulsesync.analysis.ensemble import Ensemble
from pulsesync.analysis.verdicts import judge
from pulsesync.kernels.runner import run_seeds
from pulsesync.models.point import Point
from pulsesync.theory import catalogue
from pulsesync.theory.curves import Question
from pulsesync.theory.tables import HIGHEST_ORDER


def grid(t_max, steps=40):
    return tuple(np.linspace(0, t_max, steps + 1))


@cache
def theory_of(model, times, k=1.0, leak=0.0, name="mean_field"):
    question = Question(np.array(times), k, leak, 5, HIGHEST_ORDER)
    return catalogue.columns(catalogue.solve(model, name, question))


def runs_of(model, sizes, times, seeds, k=1.0, leak=0.0):
    """Run x time x observable, for each N."""
    return {
        N: run_seeds(Point(model, N, k, leak), seeds, np.array(times)).observables for N in sizes
    }


def verdicts_of(runs, times, k, theory, main_theory=None):
    """The verdict table, indexed by observable and N."""
    ensemble = pd.concat(
        ensemble_table(N, np.array(times), Ensemble.of(values)).assign(N=N, n_seeds=len(values))
        for N, values in runs.items()
    )
    rows = [
        {"observable": name, "N": gap.N, **row}
        for name, series in series_gaps(ensemble, k, theory, main_theory or theory).items()
        for gap, row in zip(series, judge(series), strict=True)
    ]
    return pd.DataFrame(rows).set_index(["observable", "N"])
