"""One small run as a tree of merges, so that a newcomer sees what is being counted."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from pulsesync.models.model import Model
from pulsesync.report import wording
from pulsesync.report.plots import base


def _heights(run: pd.DataFrame) -> dict[int, float]:
    """Give each oscillator a row, so that the members of every cluster are neighbours."""
    heights: dict[int, float] = {}

    def place(parent: int, bottom: float) -> None:
        members = run[run["parent"] == parent].sort_values("size", kind="stable")
        for cluster, size in zip(members["cluster"], members["size"], strict=True):
            heights[cluster] = bottom + size / 2
            place(cluster, bottom)
            bottom += size

    place(-1, 0.0)
    return heights


def _draw(run: pd.DataFrame) -> Figure:
    figure, axes = base.single_panel(height=2.3)
    heights, N = _heights(run), run["N"].iloc[0]
    born = dict(zip(run["cluster"], run["born"], strict=True))
    end = 1.08 * run["born"].max() or 1.0
    colours, scale = colormaps["GnBu"], LogNorm(N**-0.7, N)
    for cluster, size, parent in zip(run["cluster"], run["size"], run["parent"], strict=True):
        start, stop, middle = born[cluster], born.get(parent, end), heights[cluster]
        half = size / 2 - 0.2
        axes.fill_between(
            [start, stop], middle - half, middle + half, color=colours(scale(size)), linewidth=0
        )
        if size >= N / 8 and stop - start > end / 25:
            axes.text(
                (start + stop) / 2, middle, size, color="white", ha="center", va="center_baseline"
            )
    axes.set(xlabel="time t", ylabel=f"{N} oscillators", xlim=(0, end), ylim=(0, N), yticks=[])
    return figure


def plot(run: pd.DataFrame, model: Model) -> base.Plot:
    return base.Plot(
        kind="merging",
        name="merging",
        title="What is being counted",
        caption="Each bar is a cluster of oscillators that fire together, as tall as its size. "
        "cⱼ is the number of bars of size j, and c of all bars, divided by N. "
        f"One run of {model.title} at {wording.settings(run, model)}.",
        data=run,
        draw=_draw,
    )
