"""The fitted decay rate of c against k/(k + 1)."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from pulsesync.analysis.criteria import MAX_FIT_PULSE
from pulsesync.config.schema import Sweep
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.tables import Tables


def _draw(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, main, residuals = base.with_residuals()
    encoding = base.Encoding(rows, axes)
    for part, colour, marker in encoding.curves(rows):
        x = part["k"] / (1 + part["k"])
        main.plot(x, part["theory"], color=colour)
        main.vlines(x, part["rate_low"], part["rate_high"], color=colour)
        base.draw_points(main, x, part["rate"], colour, marker)
        residuals.vlines(x, 100 * part["gap_low"], 100 * part["gap_high"], color=colour)
        base.draw_points(residuals, x, 100 * part["gap"], colour, marker)
    main.set(ylabel="decay rate of c", xlabel="")
    residuals.set_xlabel("k / (k + 1)")
    fitted = [] if axes else [base.key("fit", marker="o", linestyle="", color=encoding.palette[0])]
    encoding.legend(figure, [*fitted, base.key("mean field")])
    return figure


def plots(sweep: Sweep, tables: Tables) -> Iterator[base.Plot]:
    rates = tables["decay_rates"]
    for model, of_model in rates[rates["rate"].notna()].groupby("model"):
        axes = base.varying(of_model, ("N", "leak"))
        for _, rows, note in base.drawable(of_model, axes):
            yield base.Plot(
                kind="decay_rate",
                name=f"decay_rate-{model}",
                title="The decay rate of c",
                caption=f"Fits of log c with {wording.CONFIDENCE} intervals, each over the times "
                f"at which (1 + k)M₂/N ≤ {MAX_FIT_PULSE}. The intervals cover noise only: finite N "
                f"can move a fit by about that share. {wording.provenance(rows)}{note}",
                data=rows,
                draw=partial(_draw, axes=axes),
            )
