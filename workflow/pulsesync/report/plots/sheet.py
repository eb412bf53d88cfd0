"""The sheet: single runs side by side. analysis/pictures.py has reduced each to its pixels."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pulsesync.analysis.naming import UNNAMED
from pulsesync.report import wording
from pulsesync.report.plots import base, look
from pulsesync.report.plots.look import BLUE, OF_A_FEW
from pulsesync.report.section import Section
from pulsesync.storage import parquet, tables

Picture = dict[str, np.ndarray]
TITLE = "title of the row"
INCHES, MIN_INCHES_FOR_THREE, MAX_ROWS = 11.0, 6, 6
MIN_RATIO_FOR_MIDDLE = 30  # of the whole run to the close-up
CLOSE_UP_PIXELS, MAX_VECTORS = 500, 250
BAND = 0.5  # under a raster of height 1
VIEWS = "the whole run", "a shorter stretch", "a close-up"
HEADING: dict[str, Any] = {"fontsize": "small", "fontweight": "bold"}


def _sheet_figure(lines: float) -> tuple[Figure, float, float]:
    """With its width and height in lines of type. A layout engine would be slow for so many."""
    line, inches = 0.15 * look.current.scale, look.current.style.inches or INCHES
    return Figure(figsize=(inches, lines * line)), inches / line, lines


def _show(panel: Axes, image: np.ndarray, view: np.ndarray, top: float) -> None:
    image = np.repeat(image, max(1, 40 // len(image)), axis=0)  # or a viewer would blur few rows
    style: dict[str, Any] = {"aspect": "auto", "origin": "lower", "interpolation": "none"}
    panel.imshow(image, "Greys", vmin=0, vmax=top, extent=(view[0], view[1], 0, 1), **style)


def _draw_marks(panel: Axes, picture: Picture) -> None:
    (t, rows), count, view = picture["marks"], len(picture["own_rates"]), picture["views"][2]
    if len(t) <= MAX_VECTORS and count <= 30:
        colours = [OF_A_FEW[int(row)] if "voltages" in picture else "black" for row in rows]
        panel.vlines(t, (rows + 0.05) / count, (rows + 0.95) / count, colours, linewidth=1)
        return
    ranges = (0, count), (view[0], view[1])
    image = np.histogram2d(rows, t, (count, CLOSE_UP_PIXELS), ranges)[0] > 0
    image[:, 1:] |= image[:, :-1]
    _show(panel, image, view, 1)


def _draw_band(panel: Axes, picture: Picture, at: int) -> None:
    """Under a raster: the population's rate, or else each oscillator's intervals or voltage."""
    view, name, rates = picture["views"][at], "rate", picture["population_rates"][at]
    curves = [(np.linspace(view[0], view[1], len(rate)), rate) for rate in rates]
    colours = look.of_populations(len(rates))
    style: dict[str, Any] = {"linewidth": 0.6}
    if "voltages" in picture:
        (times, *voltages), (ends, lengths, who) = picture["voltages"], picture["intervals"]
        curves, colours, name = [(times, own) for own in voltages], list(OF_A_FEW), "voltage"
        if at < 2:
            inside = (ends >= view[0]) & (ends <= view[1])
            parts = [
                np.flatnonzero(inside & (who == one))[:MAX_VECTORS] for one in range(len(voltages))
            ]
            curves, name = [(ends[part], lengths[part]) for part in parts], "interval"
            style = {"linestyle": "", "marker": ".", "markersize": 2, "markeredgewidth": 0}
    every = np.concatenate([values for _, values in curves])
    every = every[np.isfinite(every)]
    low, high = every.min(initial=0), every.max(initial=0)
    for (times, values), colour in zip(curves, colours, strict=False):
        heights = BAND * (0.7 * (values - low) / ((high - low) or 1) - 1)
        panel.plot(times, heights, color=colour, **style)
    text = f"{name}, {wording.interval(low, high, 2)}"
    panel.text(0.005, 0.33, text, transform=panel.transAxes, va="top", fontsize="xx-small", c=BLUE)


def _draw_own_rates(panel: Axes, picture: Picture) -> None:
    rates = picture["own_rates"]
    edges, top = np.linspace(0, 1, len(rates) + 1), rates.max() or 1
    panel.stairs(rates, edges, orientation="horizontal", fill=True, color="#8c8c8c")
    panel.set(xlim=(0, 1.05 * top), ylim=(0, 1), yticks=[])
    panel.set_xticks([0, top], ["0", wording.number(top, 2)])


def _draw(rows: pd.DataFrame, pictures: list[Picture], names: Sequence[str]) -> Figure:
    figure, width, height = _sheet_figure(1.8 + 10.2 * len(rows))
    ratios = [np.ptp(one["views"][0]) / np.ptp(one["views"][2]) for one in pictures]
    has_middle = max(ratios) > MIN_RATIO_FOR_MIDDLE and figure.get_figwidth() > MIN_INCHES_FOR_THREE
    views, side = (0, 1, 2) if has_middle else (0, 2), 0.09 * width
    margin = 2.2 + (0.4 * min(max(map(len, names)), look.LONGEST_NAME) - 1 if names[2:] else 0)
    step = (width - side - 1.4 - margin) / len(views)

    def panel_at(left: float, bottom: float, wide: float, tall: float) -> Axes:
        panel = figure.add_axes((left / width, bottom / height, wide / width, tall / height))
        panel.tick_params(labelsize="x-small", length=2, pad=1.5)
        return panel

    for column, text in enumerate([*(f"{VIEWS[at]}, against t" for at in views), "own rate"]):
        size = "x-small" if width < 40 else "small"
        figure.text((margin + column * step) / width, 1 - 1.1 / height, text, fontsize=size)
    for rank, (title, picture) in enumerate(zip(rows[TITLE], pictures, strict=True)):
        bottom = height - 10.2 * (rank + 1) - 0.3
        figure.text(margin / width, (bottom + 7.5) / height, base.plain(title), **HEADING)
        for column, at in enumerate(views):
            panel, view = (
                panel_at(margin + column * step, bottom, step - 1.4, 7.2),
                picture["views"][at],
            )
            if at < 2:
                _show(panel, picture["rasters"][at], view, 7)
            else:
                _draw_marks(panel, picture)
            _draw_band(panel, picture, at)
            panel.set(xlim=view, ylim=(-BAND - 0.02, 1), yticks=[])
            panel.locator_params(axis="x", nbins=4 if step > 15 else 2)
            panel.ticklabel_format(axis="x", useOffset=False)
            if names[1:]:
                look.mark_populations(panel, picture["bands"], names, is_labelled=not column)
            elif not column:
                panel.set_ylabel(f"by {picture['by']}", fontsize="x-small")
        _draw_own_rates(panel_at(margin + len(views) * step, bottom + 2.46, side, 4.74), picture)
    return figure


def _draw_frames(rows: pd.DataFrame, pictures: list[Picture]) -> Figure:
    count, across = len(pictures[0]["frames"]), 1 if look.current.style.inches else 2
    step = _sheet_figure(1)[1] / across / (count + 0.4)
    figure, width, height = _sheet_figure(-(-len(rows) // across) * (step + 2.8))
    for rank, (title, picture) in enumerate(zip(rows[TITLE], pictures, strict=True)):
        left, top = rank % across * width / across + 0.5, height - rank // across * (step + 2.8)
        figure.text(left / width, (top - 1.2) / height, base.plain(title), **HEADING)
        times = wording.apart(*picture["frame_times"])
        for at, (frame, t) in enumerate(zip(picture["frames"], times, strict=True)):
            place = (left + at * step) / width, (top - 1.3 - step) / height
            panel = figure.add_axes((*place, (step - 0.4) / width, (step - 0.4) / height))
            frame = np.kron(frame, np.ones([max(1, 60 // len(frame))] * 2))
            panel.imshow(frame, "magma_r", vmin=0, vmax=31, interpolation="none", origin="lower")
            panel.set_axis_off()
            panel.text(
                0.5,
                -0.03,
                f"t = {t}",
                transform=panel.transAxes,
                ha="center",
                va="top",
                size="x-small",
            )
    return figure


def _title(section: Section, run: dict[str, Any]) -> str:
    point = section.points[run["point"]]
    if not point.model.lists_firings:
        return section.place(point.labels, without=["N"]) or f"{run['N']} oscillators"
    title = ", ".join(filter(None, [section.place(point.labels), f"seed {run['seed']}"]))
    if run["state"] not in UNNAMED:
        title += f": {run['state']}"
    return (
        title
        if run["size"] == run["runs"]
        else f"{title} (like {run['size']} of {run['runs']} runs)"
    )


def _caption(section: Section, runs: list[dict[str, Any]], pictures: list[Picture]) -> str:
    text = "A line is an oscillator, and a mark is a firing; where marks crowd, darker is more."
    if all("voltages" in picture for picture in pictures):
        text += " Oscillator 0 is at the bottom, in blue."
        text += " Below are each one's intervals, and in the close-up its voltage."
    elif section.model.populations[1:]:
        text += " Each population has a band, and below in its colour, its rate per oscillator."
    else:
        text += " Below is the population's firing rate, per oscillator."
    text += " At the right is each one's own rate, in the last quarter."
    if any(len(own["own_rates"]) < run["N"] for run, own in zip(runs, pictures, strict=True)):
        text += " Only some of the oscillators are drawn, evenly spaced."
    if not section.model.lists_firings:
        text += (
            f" These are separate runs of {runs[0]['N']}, as this model's own keep only clusters."
        )
    return text


def plots(section: Section) -> Iterator[base.Plot]:
    results, name = section.tables.results, section.model.name
    with parquet.reading(path := results / tables.SHEET):
        sheets = json.loads(path.read_text(encoding="utf-8"))
        every = next(runs for *key, runs in sheets if key == [section.sweep.name, name])
        loaded = [dict(np.load(results / tables.PICTURES / run["file"])) for run in every]
    data = pd.DataFrame(
        {"sweep": section.sweep.name, **section.points[run["point"]].labels}
        | {"N": run["N"], "seed": run["seed"], TITLE: _title(section, run)}
        for run in every
    )
    count = -(-len(every) // MAX_ROWS)
    for rank, part in enumerate(np.array_split(np.arange(len(every)), count) if count else ()):
        yield base.Plot(
            kind="dynamics",
            name=f"raster-{name}-{rank + 1}" if rank else f"raster-{name}",
            title="Single runs, continued" if rank else "Single runs",
            caption="" if rank else _caption(section, every, loaded),
            data=data.iloc[part],
            draw=partial(
                _draw, pictures=[loaded[at] for at in part], names=section.model.populations
            ),
        )
    if framed := [at for at, picture in enumerate(loaded) if "frames" in picture]:
        yield base.Plot(
            kind="dynamics",
            name=f"frames-{name}",
            title="The lattice in those runs",
            caption="Five frames from near the end, each with its time. A cell is light when "
            "it fires, and then darkens. Of a large lattice, a corner is drawn.",
            data=data.iloc[framed],
            draw=partial(_draw_frames, pictures=[loaded[at] for at in framed]),
        )
