"""Legends and overviews of a large sweep, from tables made in memory."""

import numpy as np
import pandas as pd
import pytest
from pulsesync.theory.tables import theory_tables

from pulsesync.analysis.aggregate import ensemble_table
from pulsesync.analysis.compare import against_theories
from pulsesync.analysis.ensemble import Ensemble
from pulsesync.config.schema import Sweep
from pulsesync.kernels.runner import run_seeds
from pulsesync.report import wording
from pulsesync.report.plots import curves, overview


def sweep_and_tables(**keys):
    sweep = Sweep.model_validate(
        {"model": "firefly", "t_max": 1, "dt": 0.5, "observables": "c"} | keys
    )
    times = np.array(sweep.times)
    ensemble = pd.concat(
        ensemble_table(point.N, times, Ensemble.of(run_seeds(point, range(10), times).observables))
        .assign(**point._asdict(), n_seeds=10)
        for point in sweep.points
    )  # fmt: skip
    comparisons, verdicts = zip(
        *against_theories(ensemble, theory_tables(sweep)["curves"]), strict=True
    )
    rows = [row for part in verdicts for row in part]
    return sweep, {
        "comparison": pd.concat(comparisons, ignore_index=True),
        "verdicts": pd.DataFrame(rows),
    }


def swept_values_in_legend(plot):
    (legend,) = plot.draw(plot.data).legends
    return [text.get_text() for text in legend.get_texts() if " = " in text.get_text()]


def test_the_legend_lists_exactly_the_swept_values():
    (plot,) = curves.plots(*sweep_and_tables(N=[100, 30_000], k=[0.25, 1, 1.0000001, 7]))
    expected = ["k = 0.25", "k = 1", "k = 1.0000001", "k = 7", "N = 100", "N = 3·10⁴"]
    assert swept_values_in_legend(plot) == expected


def test_200_points_get_an_overview_of_all_and_curves_of_a_few():
    arguments = sweep_and_tables(
        N={"from": 10, "to": 100, "step": 10}, k={"from": 0.1, "to": 2, "step": 0.1}
    )
    (grid,), (lines,) = overview.plots(*arguments), curves.plots(*arguments)
    assert len(grid.draw(grid.data).axes[0].texts) == 200
    assert len(swept_values_in_legend(lines)) < 10
    assert "Only these values" in lines.caption


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5000, "5000"),
        (10**4, "10⁴"),
        (250_000, "2.5·10⁵"),
        (15918, "15918"),
        (-0.5, "\N{MINUS SIGN}0.5"),
    ],
)
def test_parameters_are_written_in_full(value, text):
    assert wording.parameter(value) == text


def test_a_narrow_interval_gets_the_digits_to_tell_its_ends_apart():
    assert wording.interval(0.22681, 0.22704) == "0.2268 to 0.227"
    assert wording.interval(0.12345, 0.5) == "0.123 to 0.5"
