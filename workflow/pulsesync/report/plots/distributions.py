"""The distribution of each of the user's measures that gives samples."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from pulsesync.report.plots import base
from pulsesync.report.section import Section
from pulsesync.run_outcomes import USERS


def _draw(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, panel = base.single_panel()
    encoding, seen = base.Encoding(rows, axes), rows[rows["mean"] > 0]
    for part, colour, marker in encoding.curves(rows):
        part = part.assign(middle=(part["low"] + part["high"]) / 2)
        drawn = part[part["mean"] > 0]
        style = {"color": colour, "marker": marker, "markersize": 4, "markeredgewidth": 0}
        sns.lineplot(
            drawn,
            x="middle",
            y="mean",
            estimator=None,
            linestyle="" if part["theory"].notna().any() else ":",
            ax=panel,
            **style,
        )
        panel.vlines(
            drawn["middle"],
            drawn["mean"] - drawn["sem"],
            drawn["mean"] + drawn["sem"],
            color=colour,
            linewidth=0.8,
        )
        panel.plot(part["middle"], part["theory"], color=colour)
    if seen["high"].max() >= 100 * (seen["low"] + seen["high"]).min() / 2 > 0:
        panel.set_xscale("log")
    if seen["mean"].max() > 100 * np.median(seen["mean"]) or panel.get_xscale() == "log":
        panel.set(yscale="log", ylim=(seen["mean"].min() / 3, seen["mean"].max() * 3))
    panel.set(xlabel=base.plain(rows["outcome"].iloc[0]), ylabel="probability density")
    encoding.legend(figure, [base.key("your theory")] * bool(rows["theory"].notna().any()))
    return figure


def plots(section: Section) -> Iterator[base.Plot]:
    axes = section.varying()
    for name, bins in section.table("distributions").groupby("outcome", sort=False):
        for suffix, rows, note in base.drawable(
            base.keep(bins, axes[0], 6) if axes else bins, axes
        ):
            thinned = " The sweep has more values than can be drawn." * (
                not note and not suffix and len(rows) < len(bins)
            )
            yield base.Plot(
                kind="outcomes",
                name=f"{name}-distribution-{section.model.name}{suffix}",
                title=f"The distribution of {name}",
                caption="The samples of all runs together, in bins. Bars are one standard error, "
                "from "
                f"the scatter between runs. {section.provenance(rows)}{note}{thinned}",
                data=rows,
                measures=[f"{USERS}{name}"],
                draw=partial(_draw, axes=axes),
            )
