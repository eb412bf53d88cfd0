"""Whole moments beside those cut at a size: why a sample of the whole ones falls low."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pulsesync.models.observables import MOMENT_ORDERS
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.section import Section
from pulsesync.theory.names import IS_MAIN

WHOLE, CUT, TAIL = "#8c8c8c", base.INK, "#e6e6e6"


def _draw(rows: pd.DataFrame) -> Figure:
    names = [name for name in MOMENT_ORDERS if name in set(rows["observable"])]
    figure = base.new_figure(5.0)
    ratios = [MOMENT_ORDERS[name] - 1 for name in names]
    panels = figure.subplots(len(names), sharex=True, squeeze=False, height_ratios=ratios).ravel()
    for panel, name in zip(panels, names, strict=True):
        whole, cut = (rows[rows["observable"] == own] for own in (name, f"{name}_cut"))
        theory = whole["theory"].clip(upper=1e100)
        panel.fill_between(whole["t"], cut["theory"], theory, color=TAIL, linewidth=0)
        for part, line, colour in ((whole, theory, WHOLE), (cut, cut["theory"], CUT)):
            panel.plot(part["t"], line, color=colour)
            base.draw_points(panel, part["t"], part["mean"], colour, "o", hollow=colour == WHOLE)
            base.mark_points(panel, part["t"], part["mean"], part.index)
        ceiling = float(whole["N"].iloc[0]) ** (MOMENT_ORDERS[name] - 1)
        top = min(theory.max(), 1e3 * ceiling)
        if top > ceiling:
            panel.axhline(ceiling, color=base.INK, linestyle=":", linewidth=0.9)
            panel.annotate(
                "no run can pass this: all N in one cluster",
                (0, ceiling),
                (0, 3),
                textcoords="offset points",
                fontsize="small",
            )
        panel.set(yscale="log", ylim=(0.5, 3 * top), ylabel=wording.symbol(name))
        panel.minorticks_off()
    panels[-1].set_xlabel("time t")
    keys = [
        base.key("all clusters", color=WHOLE, marker="o", markerfacecolor="white"),
        base.key("clusters up to the cut", color=CUT, marker="o"),
        Patch(color=TAIL, label="carried by larger, rarer clusters"),
    ]
    figure.legend(
        handles=keys, loc="outside upper center", ncols=2, frameon=False, fontsize="small"
    )
    return figure


def plot(section: Section, comparison: pd.DataFrame, moments: list[str]) -> base.Plot:
    wanted = comparison["observable"].str.removesuffix("_cut").isin(moments)
    rows = comparison[wanted & comparison[IS_MAIN]]
    (point,) = section.points_in(rows)
    assert point.model.cuts
    cuts = pd.Series(point.model.cuts(point, rows["t"].unique()))
    return base.Plot(
        kind="tails",
        name=f"{section.model.name}-{'-'.join(moments)}",
        title="Why whole moments fall low",
        caption="Lines are theory, and points are means over runs. The cut follows the mean "
        f"cluster size, and is at size {wording.span(cuts)} here. The theory puts most of a moment "
        "in the shaded part: clusters so large and rare that these runs hold few of them, or none. "
        f"So a hollow point below its line refutes nothing. {section.provenance(rows)}",
        data=rows,
        draw=_draw,
    )
