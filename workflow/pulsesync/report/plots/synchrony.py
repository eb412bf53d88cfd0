"""Time to synchrony: the share of runs over time, and the median against N and k."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from pulsesync.config.schema import Sweep
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.tables import Tables


def _draw_share(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, panel = base.single_panel()
    encoding = base.Encoding(rows, axes)
    for part, colour, marker in encoding.curves(rows):
        base.draw_band(panel, part["t"], part["share_low"], part["share_high"], colour)
        every = max(1, len(part) // 20)
        panel.plot(
            part["t"], part["share"], color=colour, marker=marker, markersize=3.5, markevery=every
        )
    panel.set(xlabel="time t", ylabel="share of runs synchronised", ylim=(-0.02, 1.02))
    encoding.legend(figure)
    return figure


def _draw_median(rows: pd.DataFrame, across: str, axes: list[str]) -> Figure:
    figure, panel = base.single_panel()
    encoding = base.Encoding(rows, axes)
    for part, colour, marker in encoding.curves(rows):
        x, cap = part[across], part["t_max"]
        panel.plot(x, part["median"], color=colour, linestyle=":")
        panel.vlines(x, part["median_low"], part["median_high"].fillna(cap), color=colour)
        base.draw_points(panel, x, part["median"], colour, marker)
        open_ended = part["median_high"].isna()
        panel.plot(x[open_ended], cap[open_ended], "^", color=colour, markerfacecolor="white")
    base.label_swept_axis(panel, across, rows[across])
    panel.set_ylabel("median time to synchrony")
    panel.set_ylim(bottom=0)
    censored = base.key("may exceed t_max", marker="^", markerfacecolor="white", linestyle="")
    encoding.legend(figure, [censored] if rows["median_high"].isna().any() else [])
    return figure


def plots(sweep: Sweep, tables: Tables) -> Iterator[base.Plot]:
    for model, shares in tables["synchrony"].groupby("model"):
        swept = base.varying(shares)
        for suffix, rows, note in base.drawable(shares, swept):
            yield base.Plot(
                kind="synchrony",
                name=f"synchronised-{model}{suffix}",
                title="Runs that have synchronised",
                caption="The share of all runs with one cluster left, with its exact "
                f"{wording.CONFIDENCE} interval at each time. {wording.provenance(rows)}{note}",
                data=rows,
                draw=partial(_draw_share, axes=swept),
            )
        medians = tables["sync_medians"][tables["sync_medians"]["model"] == model]
        for across in swept:
            axes = [axis for axis in swept if axis != across]
            for _, rows, note in base.drawable(medians, axes):
                yield base.Plot(
                    kind="synchrony",
                    name=f"sync_median-{model}-{across}",
                    title=f"Median time to synchrony against {across}",
                    caption=f"With {wording.CONFIDENCE} intervals. Runs unfinished at "
                    f"t = {wording.parameter(sweep.t_max)} count as longer than any other; if half "
                    f"are, there is no median. {wording.provenance(rows)}{note}",
                    data=rows,
                    draw=partial(_draw_median, across=across, axes=axes),
                )
