"""A whole sweep at a glance: the gap and the verdict at each point."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure

from pulsesync.analysis import criteria
from pulsesync.config.schema import Sweep
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.tables import Tables
from pulsesync.theory.names import MAIN_THEORY

SIGNS = {
    criteria.AGREES: "·",
    criteria.FINITE_SIZE: "F",
    criteria.DIFFERS: "D",
    criteria.DEPARTS: "!",
    criteria.UNRESOLVED: "?",
}
MAX_SIGNED_CELLS = 30  # per side
MAX_FIGURES_PER_OBSERVABLE = 6


def _draw(rows: pd.DataFrame, across: str, down: str) -> Figure:
    gaps = 100 * rows.pivot(index=down, columns=across, values="effect").iloc[::-1]
    signs = rows.pivot(index=down, columns=across, values="verdict").iloc[::-1]
    figure, axes = base.single_panel(height=min(1.9 + 0.26 * len(gaps), 6.0))
    signed = max(gaps.shape) <= MAX_SIGNED_CELLS
    ticks = [-100, -10, 0, 10, 100]
    # Cells with no gap are drawn as 0, so that their sign is still written.
    sns.heatmap(
        gaps.fillna(0).rename(
            index=wording.labels(gaps.index), columns=wording.labels(gaps.columns)
        ),
        annot=signs.replace(SIGNS) if signed else False,
        fmt="",
        annot_kws={"fontsize": "small"},
        cmap="vlag",
        norm=SymLogNorm(linthresh=10, vmin=-100, vmax=100),
        linewidths=0.5 if signed else 0,
        cbar_kws={"label": "gap, %", "ticks": ticks, "format": "%g", "extend": "max"},
        ax=axes,
    )
    if gaps.isna().any(axis=None):
        blank = np.where(gaps.isna(), 0.0, np.nan)
        axes.pcolormesh(blank, cmap="Greys", vmin=-1, vmax=3)
    axes.tick_params(axis="y", rotation=0)
    return figure


def plots(sweep: Sweep, tables: Tables) -> Iterator[base.Plot]:
    verdicts = tables["verdicts"]
    shown = verdicts["observable"].isin(sweep.observables)
    verdicts = verdicts[shown & (verdicts["theory_name"] == MAIN_THEORY)]
    across = "leak" if len(sweep.leak) > len(sweep.k) else "k"
    other = "k" if across == "leak" else "leak"
    down, split = ("N", other) if len(sweep.N) > 1 or sweep.n_points == 1 else (other, "N")
    key = ", ".join(f"{sign} {verdict}" for verdict, sign in SIGNS.items())
    verdicts = base.keep(verdicts, split, MAX_FIGURES_PER_OBSERVABLE)
    for (model, value, observable), rows in verdicts.groupby(
        ["model", split, "observable"], sort=False
    ):
        yield base.Plot(
            kind="overview",
            name=f"overview-{model}-{observable}-{split}{value}",
            title=f"{wording.symbol(str(observable))}: the gap at every point",
            caption="Colour is the simulation's largest departure from theory, or where it "
            "agrees, its least likely fluctuation; grey cells could not be tested. "
            f"Signs: {key}. {wording.provenance(rows)}",
            data=rows,
            draw=partial(_draw, across=across, down=down),
        )
