"""A value over two swept parameters as colour, with small multiples for any others."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from pulsesync.report import wording
from pulsesync.report.plots import base

MAX_PANELS, MAX_TICKS, MAX_WRITTEN_CELLS = 6, 6, 50
BLANK = "#d9d9d9"


@dataclass(frozen=True)
class Colouring:
    column: str
    label: str
    palette: str
    scale: Normalize
    texts: str = ""  # the column to write into the cells


def with_few_panels(rows: pd.DataFrame, axes: list[str]) -> tuple[pd.DataFrame, str]:
    """The rows to draw, and a sentence for the caption if that is not all."""
    shown, room = rows, MAX_PANELS
    for position, axis in enumerate(axes[2:], start=3):
        shown = base.keep(shown, axis, min(room, 3) if position < len(axes) else room)
        room //= shown[axis].nunique()
    return shown, " Only these values of the sweep are drawn." if len(shown) < len(rows) else ""


def _extent(values: list[Any]) -> tuple[float, float] | None:
    """Many evenly spaced numbers get a true axis; anything else a cell each."""
    if len(values) <= MAX_TICKS or isinstance(values[0], str | bool):
        return None
    step = (values[-1] - values[0]) / (len(values) - 1)
    even = np.allclose(np.diff(values), step, rtol=1e-6, atol=0)
    return (values[0] - step / 2, values[-1] + step / 2) if even else None


def _draw_panel(
    panel: Axes,
    rows: pd.DataFrame,
    levels: Mapping[str, list[Any]],
    colouring: Colouring,
    ticks: int,
) -> Any:
    (across, xs), (up, ys) = levels.items()

    def cells(column: str) -> np.ndarray:
        return (
            rows.pivot(index=up, columns=across, values=column)
            .reindex(index=ys, columns=xs)
            .to_numpy()
        )

    values, palette = (
        cells(colouring.column).astype(float),
        colormaps[colouring.palette].with_extremes(bad=BLANK),
    )
    extents = [_extent(own) or (-0.5, len(own) - 0.5) for own in (xs, ys)]
    extent = (*extents[0], *extents[1])
    image = panel.imshow(
        values,
        palette,
        colouring.scale,
        aspect="auto",
        interpolation="none",
        origin="lower",
        extent=extent,
    )
    for axis, own in ((panel.xaxis, xs), (panel.yaxis, ys)):
        if _extent(own):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
        else:
            places = base.spread(range(len(own)), 12 if isinstance(own[0], str) else ticks)
            texts = wording.labels([own[place] for place in places]).values()
            axis.set_ticks(places, list(map(base.plain, texts)))
    if isinstance(xs[0], str) and len(xs) * max(map(len, xs)) > 7 * ticks:
        panel.tick_params(axis="x", rotation=35)
    if colouring.texts:
        for (row, column), text in np.ndenumerate(cells(colouring.texts)):
            shares = (column + 0.5) / len(xs), (row + 0.5) / len(ys)
            dark = sum(image.to_rgba(values[row : row + 1, column])[0, :3] * (0.3, 0.6, 0.1)) < 0.5
            style: dict[str, Any] = {
                "ha": "center",
                "va": "center",
                "fontsize": "x-small",
                "transform": panel.transAxes,
            }
            if isinstance(text, str) and text:
                panel.text(*shares, text, color="white" if dark else "black", **style)
    return image


def draw(rows: pd.DataFrame, axes: list[str], labels: list[str], colouring: Colouring) -> Figure:
    levels = {axis: base.levels(rows, axis) for axis in axes[:2]}
    parts = list(rows.groupby(axes[2:], sort=False)) if axes[2:] else [((), rows)]
    columns = len(parts) if len(parts) <= 3 else math.ceil(len(parts) / 2)
    lines = math.ceil(len(parts) / columns)
    rows_tall = 1.3 + 0.45 * len(levels[axes[1]])
    # An upright colour bar needs room for its label.
    tall = min(max(rows_tall, 3.1), 3.9) if columns == 1 else min(rows_tall, 3.1)
    figure = Figure(
        figsize=(base.WIDTH, tall + 1.9 * (lines - 1) + 0.5 * (columns > 1)), layout="constrained"
    )
    panels = figure.subplots(lines, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (values, part) in zip(panels, parts, strict=False):
        image = _draw_panel(panel, part, levels, colouring, MAX_TICKS if columns == 1 else 4)
        title = "\n".join(
            f"{a} = {wording.short(v)}" for a, v in zip(axes[2:], values, strict=True)
        )
        panel.set_title(base.plain(title), fontsize="small")
    for panel in panels[len(parts) :]:
        panel.remove()
    panels[columns * (lines - 1) + (len(parts) == 3 or len(parts) > 4)].set_xlabel(labels[0])
    for panel in panels[::columns]:
        panel.set_ylabel(labels[1])
    side = {"location": "right"} if columns == 1 else {"location": "top", "aspect": 35}
    bar = figure.colorbar(image, ax=list(panels[: len(parts)]), label=colouring.label, **side)
    if isinstance(colouring.scale, LogNorm):
        low, high = image.get_clim()
        bar.locator = LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,))
        bar.long_axis.set_minor_formatter(NullFormatter())
    bar.formatter = FuncFormatter(lambda value, _: wording.number(value))
    return figure
