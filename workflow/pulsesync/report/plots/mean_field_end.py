"""When the mean field ends, against N, beside the law t = τ ln N."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from pulsesync.analysis.criteria import MAX_DILUTE_PULSE
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.section import Section

MIN_SIZES = 3


def _draw(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, panel = base.single_panel()
    encoding = base.Encoding(rows, axes)
    for part, colour, marker in encoding.curves(rows):
        panel.plot(part["N"], part["t_end_law"], color=colour)
        panel.vlines(
            part["N"],
            part["t_end_low"].mask(part["t_end"].isna()),
            part["t_end_high"].fillna(part["t_max"]),
            color=colour,
        )
        base.draw_points(panel, part["N"], part["t_end"], colour, marker)
        base.mark_points(panel, part["N"], part["t_end"], part.index)
    panel.set(xscale="log", xlabel="N", ylabel="time at which the mean field ends", ylim=(0, None))
    encoding.legend(figure, [base.key("slope τ of the law")])
    return figure


def plots(section: Section) -> Iterator[base.Plot]:
    ends, axes = section.table("mean_field_end").dropna(subset="t_end_law"), section.varying("N")
    enough = len(ends) and len(section.axes.get("N", ())) >= MIN_SIZES
    for suffix, rows, note in base.drawable(ends, axes) if enough else ():
        yield base.Plot(
            kind="mean_field_end",
            name=f"mean_field_end-{section.model.name}{suffix}",
            title="When the mean field ends",
            caption="The median time at which the largest cluster, with those that it absorbs "
            f"in one firing, is {MAX_DILUTE_PULSE:.0%} of the system; with {wording.CONFIDENCE} "
            "intervals. The law t = τ ln N gives only a slope, so its line goes through the last "
            f"point. {section.provenance(rows)}{note}",
            data=rows,
            draw=partial(_draw, axes=axes),
        )
