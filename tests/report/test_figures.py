"""Legends, maps and numbers as the reader sees them."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import Normalize

from pulsesync.report import gallery, wording
from pulsesync.report.plots import base, maps


def grid_of(**axes):
    return pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)


def test_the_legend_lists_exactly_the_swept_values():
    figure, _ = base.single_panel()
    base.Encoding(grid_of(k=[0.25, 1, 1.0000001, 7], N=[100, 30_000]), ["k", "N"]).legend(figure)
    expected = ["k = 0.25", "k = 1", "k = 1.0000001", "k = 7", "N = 100", "N = 3·10⁴"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == expected


def test_crowded_curves_are_thinned_and_say_so():
    rows = grid_of(a=range(20), N=range(10), b=range(5), c=range(4))
    parts = list(base.drawable(rows, ["a", "N", "b", "c"]))
    assert [len(part) for _, part, _ in parts] == [6, 6, 6]
    assert all("Only these values" in note for *_, note in parts)


def test_a_map_puts_each_value_in_its_cell_and_further_axes_in_panels():
    rows = grid_of(x=[3.0, 1.0, 2.0], y=["$b$", "a"], z=[0.0, 1.0])
    rows["value"] = rows["x"] + 10 * (rows["y"] == "a") + 100 * rows["z"]
    figure = maps.draw(
        rows, ["x", "y", "z"], ["x", "y"], maps.Colouring("value", "", "viridis", Normalize())
    )
    for z, panel in enumerate(figure.axes[:2]):
        assert np.array_equal(
            panel.images[0].get_array(), np.array([[1, 2, 3], [11, 12, 13]]) + 100 * z
        )
        assert panel.get_title() == f"z = {z}"


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5000, "5000"),
        (10**4, "10⁴"),
        (250_000, "2.5·10⁵"),
        (15918, "15918"),
        (-0.5, "\N{MINUS SIGN}0.5"),
        (1e-6, "10⁻⁶"),
        (False, "false"),
    ],
)
def test_parameters_are_written_in_full(value, text):
    assert wording.parameter(value) == text


def test_an_interval_never_has_equal_ends():
    assert wording.interval(0.22681, 0.22704) == "0.2268 to 0.227"
    assert wording.interval(0.12345, 0.5) == "0.123 to 0.5"
    assert wording.interval(0.5, 0.5) == "0.5"


def test_text_stays_text_in_a_spreadsheet():
    data = pd.DataFrame({"network": ["=1+1.csv", "@a"], "k": [-1.0, 2.0], "+measure": [1, 2]})
    plot = base.Plot("", "", "", "", data, lambda _: base.single_panel()[0])
    assert gallery.files_of(plot)[0]["csv"].decode().split() == [
        "network,k,'+measure",
        "'=1+1.csv,-1,1",
        "'@a,2,2",
    ]
