"""The page of one run: its raster, variables and order parameter, and a film of its firings."""

import base64
import io
from itertools import groupby
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pulsesync.analysis.naming import state_of_run
from pulsesync.config.style import Style
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import groups_of
from pulsesync.report import wording
from pulsesync.report.plots import look
from pulsesync.report.plots.base import plain
from pulsesync.storage.library import SOURCES

if TYPE_CHECKING:
    from pulsesync.analysis.single_run import SingleRun

Curve = tuple[np.ndarray, np.ndarray]
INCHES, MAX_ROWS, MAX_MARKS, MAX_VARIABLES = 11.5, 200, 60_000, 4
RATE_BINS = 300
MAX_PLAYED_FIRINGS, MAX_PLAYED_OSCILLATORS = 600_000, 100_000
TRACE_COLOURS = "#56B4E9", "#D55E00", "#000000"  # ever darker and thinner, so that all show
ORDER = (
    " The order parameter is 1 if all phases are equal, and near 0 if they are spread out; a phase "
    "rises evenly from one firing to the next."
)


def _image(figure: Figure) -> str:
    figure.supxlabel("time t", fontsize="medium")
    figure.savefig(file := io.BytesIO(), format="png", dpi=150)
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def _panels(heights: list[float], start: float, end: float) -> tuple[Figure, list[Axes]]:
    look.apply(look.Look(Style({}), {}))
    figure = Figure(figsize=(INCHES, 0.5 + sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    panels[0].set_xlim(start, end)
    panels[-1].ticklabel_format(axis="x", useOffset=False)
    return figure, list(panels)


def _draw_raster(panel: Axes, t: np.ndarray, who: np.ndarray, point: Point) -> int:
    """Returns how many oscillators are drawn. Each population's first is among them."""
    N, edges = point.N, np.array([0, *(group.span.stop for group in groups_of(point))])
    spacing = max(-(-N // MAX_ROWS), min(-(-len(t) // MAX_MARKS), N // 10), 1)
    shown = (who - edges[np.searchsorted(edges, who, "right") - 1]) % spacing == 0
    rows = int(np.ceil(np.diff(edges) / spacing).sum())
    size, width = min(max(150 / rows, 1.6), 40), 0.5 if shown.sum() > 50 * rows else 1.2
    alpha = min(1, 400 * rows / max(shown.sum(), 1))
    panel.plot(t[shown], who[shown], "|", color=look.INK, ms=size, mew=width, alpha=alpha)
    panel.set(ylabel="oscillator", ylim=(-0.6 * spacing, N - 1 + 0.6 * spacing))
    panel.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    if (names := point.model.populations)[1:]:
        panel.set(yticks=[], ylabel="")
        look.mark_populations(panel, edges - 0.5, names, is_labelled=True)
    return rows


def _draw_rates(panel: Axes, t: np.ndarray, who: np.ndarray, point: Point) -> None:
    groups, bins = groups_of(point), np.linspace(*panel.get_xlim(), RATE_BINS + 1)
    for (_, span, _), colour in zip(groups, look.of_populations(len(groups)), strict=True):
        counts = np.histogram(t[(who >= span.start) & (who < span.stop)], bins)[0]
        panel.stairs(counts / np.diff(bins) / len(span), bins, color=colour, linewidth=0.8)
    panel.set_ylabel("rate of each\npopulation")


def _figure(run: "SingleRun", order: Curve, moving: list[str], close_up: bool) -> tuple[str, int]:
    start, end = run.close_up if close_up else run.edges[[0, -1]]
    names = run.stages[0].model.variables[:MAX_VARIABLES] if close_up else ()
    moving = [] if close_up or len(run.stages) == 1 else moving
    further = [1.0] * (len(names) + len(moving) + (has_order := bool(np.isfinite(order[1]).any())))
    point = run.stages[0]
    figure, (raster, *panels) = _panels(
        [2.4, *further, *[1.0][: len(point.model.populations[1:])]], start, end
    )
    during = (run.t >= start) & (run.t <= end)
    rows = _draw_raster(raster, run.t[during], run.who[during], point)
    if point.model.populations[1:]:
        _draw_rates(panels.pop(0), run.t[during], run.who[during], point)
    for panel, name in zip(panels, names, strict=False):
        for at, (oscillator, traces) in enumerate(run.traces.items()):
            colour, width = TRACE_COLOURS[at % 3], 1.7 - 0.5 * (at % 3)
            label = f"oscillator {oscillator}"
            label += "".join(
                f" ({x.name})" for x in groups_of(point) if x.name and oscillator in x.span
            )
            panel.plot(run.times, traces[name], color=colour, linewidth=width, label=label)
        panel.set_ylabel(plain(name))
    if names:
        handles = panels[0].get_legend_handles_labels()[0]
        figure.legend(handles=handles, loc="outside upper right", ncols=3, frameon=False)
    for panel, name in zip(panels[len(names) :], moving, strict=False):
        values = [stage.labels.get(name, np.nan) for stage in run.stages]
        panel.stairs(values, run.edges, baseline=None, color=look.INK, linewidth=1.2)
        panel.set_ylabel(plain(name))
    if has_order:
        panels[-1].plot(*order, color="#0b5fa5")
        panels[-1].set(ylabel="order\nparameter", ylim=(0, 1.05))
    if not close_up:
        raster.axvspan(*run.close_up, color="#f6c15b", alpha=0.5, linewidth=1.5, zorder=3)
    return _image(figure), rows


def _packed(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _film(run: "SingleRun") -> dict[str, Any] | None:
    """Of the whole run, or else of as much around the close-up as the page can hold."""
    if not 0 < len(run.positions) <= MAX_PLAYED_OSCILLATORS:
        return None
    last = max(int(np.searchsorted(run.t, run.close_up[1], "right")), MAX_PLAYED_FIRINGS)
    first, point = last - MAX_PLAYED_FIRINGS, run.stages[0]
    start = float(run.t[first] if first else run.edges[0])
    places = run.positions - run.positions.min(axis=0)
    places = places + (places.max() - places.max(axis=0)) / 2
    return {
        "start": start,
        "end": float(run.t[last] if last < len(run.t) else run.edges[-1]),
        "interval": run.interval,
        "layout": point.model.layout(point),
        "places": _packed(places / (places.max() or 1), "<f4"),
        "times": _packed(run.t[first:last] - start, "<f4"),
        "who": _packed(run.who[first:last], "<u4"),
    }


def _render(**parts: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: SOURCES[f"report/templates/{name}"].decode()),
        autoescape=True,
    )
    return environment.get_template("run.html").render(**parts)


def _ending(outcomes: list[np.ndarray], N: int) -> str:
    states = [state_of_run(row, N) for row in outcomes]
    if len(states) == 1:
        return f"Its state in the last quarter: {states[0]}."
    counts = ((state, len(list(alike))) for state, alike in groupby(states))
    stretches = (f"{name} ({count} stages)" if count > 1 else name for name, count in counts)
    return f"Its stages end as: {', '.join(stretches)}."


def page_of(run: "SingleRun", title: str, orders: tuple[Curve, Curve], moving: list[str]) -> str:
    """``orders`` has the order parameter over the whole run, and in the close-up."""
    point, figures = run.stages[0], []
    start, end = (wording.number(t, 6) for t in run.close_up)
    for order, close_up in zip(orders, (False, True), strict=True):
        image, rows = _figure(run, order, moving, close_up)
        caption = "Each mark is a firing."
        if close_up:
            caption = f"The stretch that is shaded above, from t = {start} to {end}."
            caption += " The options --from and --to choose another."
        elif np.isfinite(order[1]).any():
            caption += ORDER
        if rows < point.N:
            caption += f" {rows} of the {point.N:,} oscillators are drawn."
        figures.append(("A close-up" if close_up else "The whole run", image, caption))
    summary = (
        f"{len(run.t):,} firings. {_ending(run.outcomes, point.N)} {point.model.method(run.stages)}"
    )
    return _render(title=title, summary=summary, figures=figures, film=_film(run))


def page_of_clusters(title: str, times: np.ndarray, curves: dict[str, np.ndarray]) -> str:
    """For the paper's models. ``curves`` are by their labels."""
    figure, panels = _panels([1.6] * len(curves), times[0], times[-1])
    for panel, (label, values) in zip(panels, curves.items(), strict=True):
        panel.plot(times, values, color=look.INK)
        panel.set(ylabel=label, ylim=(0, 1.03))
    summary = (
        "This model's simulator follows clusters, and not single oscillators, so its runs have no "
        "raster or voltages. peskin with cascade: false has those, and the same law as firefly."
    )
    caption = "A cluster is a group of oscillators that fire together."
    return _render(
        title=title, summary=summary, figures=[("The whole run", _image(figure), caption)]
    )
