"""The fitted decay rate of c against the theory's."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from pulsesync.analysis.criteria import MAX_FIT_PULSE
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.section import Section
from pulsesync.theory.names import DECAY_LAW


def _draw(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, main, residuals = base.with_residuals()
    encoding = base.Encoding(rows, axes)
    for part, colour, marker in encoding.curves(rows):
        x = part["theory"]
        main.plot(x, x, color=base.INK)
        main.vlines(x, part["rate_low"], part["rate_high"], color=colour)
        base.draw_points(main, x, part["rate"], colour, marker)
        base.mark_points(main, x, part["rate"], part.index)
        residuals.vlines(x, 100 * part["gap_low"], 100 * part["gap_high"], color=colour)
        base.draw_points(residuals, x, 100 * part["gap"], colour, marker)
    main.set(ylabel="decay rate of c", xlabel="")
    residuals.set_xlabel(f"predicted rate: {DECAY_LAW} without leak")
    fitted = [] if axes else [base.key("fit", marker="o", linestyle="", color=encoding.palette[0])]
    encoding.legend(figure, [*fitted, base.key("mean field")])
    return figure


def plots(section: Section) -> Iterator[base.Plot]:
    rows = section.table("decay_rates").dropna(subset="rate")
    if len(rows):
        rows = base.keep(rows, "N", len(base.MARKERS))
        yield base.Plot(
            kind="decay_rate",
            name=f"decay_rate-{section.model.name}",
            title="The decay rate of c",
            caption=f"Fits of log c with {wording.CONFIDENCE} intervals, each over the times "
            f"at which (1 + k)M₂/N ≤ {MAX_FIT_PULSE}. The intervals cover noise only: finite N "
            f"can move a fit by about that share. {section.provenance(rows)}",
            data=rows,
            draw=partial(_draw, axes=["N"] if "N" in section.axes else []),
        )
