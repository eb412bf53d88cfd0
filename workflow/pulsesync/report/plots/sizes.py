"""The full distribution of cluster sizes, its scaling form, and the largest cluster."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pulsesync.report.plots import base, curves
from pulsesync.report.section import Section

MAX_POINTS_PER_MODEL = 4


def _middle(rows: pd.DataFrame) -> pd.Series:
    return rows["size_low"] ** 0.5 * rows["size_high"] ** 0.5


def _draw_bins(axes: Axes, rows: pd.DataFrame, encoding: base.Encoding, scaled: bool) -> None:
    """Scaled, sizes are in units of the mean size 1/c."""
    drawn = []
    for part, colour, marker in encoding.curves(rows):
        unit, theory_unit = (part["c"], part["c_theory"]) if scaled else (1.0, 1.0)
        seen = part["mean"] > 0
        x, y, error = _middle(part) * unit, part["mean"] / unit**2, part["sem"] / unit**2
        base.draw_points(axes, x[seen], y[seen], colour, marker)
        axes.vlines(x[seen], (y - error)[seen], (y + error)[seen], color=colour, linewidth=0.8)
        axes.plot(_middle(part) * theory_unit, part["theory"] / theory_unit**2, color=colour)
        drawn.append(pd.DataFrame({"x": x[seen], "y": y[seen]}))
    extent = pd.concat(drawn)
    axes.set(xscale="log", xlim=(extent["x"].min() / 1.5, extent["x"].max() * 1.5))
    axes.set(yscale="log", ylim=(extent["y"].min() / 3, extent["y"].max() * 3))


def _legend(figure: Figure, rows: pd.DataFrame, encoding: base.Encoding) -> None:
    encoding.legend(figure, [base.key("rate equations")] if rows["theory"].notna().any() else [])


def _draw_distribution(rows: pd.DataFrame) -> Figure:
    figure, main, residuals = base.with_residuals()
    encoding = base.Encoding(rows, ["t"])
    _draw_bins(main, rows, encoding, scaled=False)
    compared = rows[(rows["mean"] > 0) & rows["gap"].notna()]
    for part, colour, marker in encoding.curves(compared):
        gap, error = 100 * part["gap"], 100 * part["gap_sem"].fillna(0)
        residuals.errorbar(
            _middle(part), gap, error, fmt=marker, color=colour, markersize=2.5, linewidth=0.8
        )
    if len(compared):
        limit = float(np.clip(150 * compared["gap"].abs().quantile(0.9), 1, 110))
        residuals.set_ylim(-limit, limit)
    main.set(ylabel="density cⱼ", xlabel="")
    base.label_bottom(main, residuals, "cluster size j", len(compared) > 0)
    _legend(figure, rows, encoding)
    return figure


def _draw_collapse(rows: pd.DataFrame) -> Figure:
    figure, panel = base.single_panel(height=5.0)
    encoding = base.Encoding(rows, ["t"])
    _draw_bins(panel, rows, encoding, scaled=True)
    panel.set(xlabel="size over mean size, jc", ylabel="cⱼ / c²")
    _legend(figure, rows, encoding)
    return figure


def plots(section: Section) -> Iterator[base.Plot]:
    bins = section.table("size_distributions").dropna(subset="mean")
    points = [rows for _, rows in bins.groupby(section.columns, dropna=False, sort=False)]
    for of_point in base.spread(points, MAX_POINTS_PER_MODEL):
        rows = base.keep(of_point, "t", base.MAX_COLOURS)
        thinned = len(points) > MAX_POINTS_PER_MODEL or len(rows) < len(of_point)
        ending = section.provenance(rows) + (
            " Only some of the sweep's points or times are drawn." if thinned else ""
        )
        theory = (
            f"Lines are theory, up to size {section.sweep.theory_max_size}, binned alike."
            if rows["theory"].notna().any()
            else "There is no theory at these times."
        )
        name = "".join(
            [section.model.name, *(f"-{axis}{rows[axis].iloc[0]}" for axis in section.axes)]
        )
        yield base.Plot(
            kind="sizes",
            name=f"sizes-{name}",
            title="Cluster sizes",
            caption=f"Means in logarithmic bins, with one standard error. {theory} {ending}",
            data=rows,
            draw=_draw_distribution,
        )
        yield base.Plot(
            kind="sizes",
            name=f"collapse-{name}",
            title="Scaling collapse",
            caption="The same, in units of the mean size 1/c. The times fall on one curve "
            f"only if that one size sets the whole distribution. {ending}",
            data=rows,
            draw=_draw_collapse,
        )
    yield from curves.over_time(section, ["largest"])
