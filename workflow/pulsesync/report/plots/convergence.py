"""One observable at one time against N, with its extrapolation to N -> infinity."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.section import Section
from pulsesync.theory.names import IS_MAIN

MIN_SIZES = 3


def _draw(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, panel = base.single_panel(height=3.8)
    encoding = base.Encoding(rows, axes)
    infinity = rows["N"].max() * (rows["N"].max() / rows["N"].min()) ** 0.35
    for part, colour, marker in encoding.curves(rows):
        series = part.iloc[0]
        style = {"color": colour, "marker": marker, "markersize": 4, "capsize": 2}
        band = part["mean"] - part["low"], part["high"] - part["mean"]
        panel.errorbar(part["N"], part["mean"], band, linestyle=":", **style)
        base.mark_points(panel, part["N"], part["mean"], part.index)
        interval = [series["limit"] - series["limit_low"]], [series["limit_high"] - series["limit"]]
        panel.errorbar(infinity, series["limit"], interval, markerfacecolor="white", **style)
        panel.plot([rows["N"].min(), infinity], [series["theory"]] * 2, color=colour)
    panel.set(xscale="log", xlabel="N")
    sizes = base.spread(sorted(rows["N"].unique()), 5)
    panel.set_xticks([*sizes, infinity], [*map(wording.parameter, sizes), "∞"])
    panel.set_xticks([], minor=True)
    times = rows["t"].unique()
    when = f" at t = {wording.parameter(times[0])}" if len(times) == 1 else ""
    panel.set_ylabel(wording.observable_list(rows) + when)
    keys = [base.key("extrapolated", marker="o", markerfacecolor="white", linestyle="")]
    if rows["theory"].notna().any():
        keys.append(base.key("theory"))
    encoding.legend(figure, keys)
    return figure


def plots(section: Section) -> Iterator[base.Plot]:
    if len(section.axes.get("N", ())) < MIN_SIZES:
        return
    keys = [*section.columns, "observable", "theory_name", "t"]
    limits = section.table("verdicts").rename(columns={"t_limit": "t"})
    limits = limits[limits[IS_MAIN] & (limits["observable"] == section.shown[0])]
    joined = limits[[*keys, "limit", "limit_low", "limit_high"]].merge(
        section.table("comparison")[[*keys, "n_seeds", "mean", "low", "high", "theory"]], on=keys
    )
    axes = section.varying(without="N")
    for suffix, rows, note in base.drawable(joined, axes):
        yield base.Plot(
            kind="convergence",
            name=f"convergence-{section.model.name}{suffix}",
            title=f"{wording.observable_list(rows)} as N grows",
            caption=f"Means with their {wording.CONFIDENCE} bands, each series at one time "
            f"(t = {wording.value_list(rows['t'])}). The hollow point extrapolates a + b/N^θ, "
            f"with θ free from 0.1 to 1. {section.provenance(rows)}{note}",
            data=rows,
            draw=partial(_draw, axes=axes),
        )
