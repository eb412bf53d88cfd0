"""The phase diagram: the patterns of the runs by colour, over the swept parameters."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pulsesync.report import wording
from pulsesync.report.plots import base, maps
from pulsesync.report.section import Section
from pulsesync.report.vocabulary import PATTERN_TERMS
from pulsesync.run_outcomes import IN_CLUSTERS, USERS

# Blue is together, orange in groups, purple locked apart, green a rhythm, and grey no relation.
# Within a hue, and between neighbours, lightness differs too.
COLOURS = {
    "synchronised": "#0b5fa5",
    "in_step": "#6db9ea",
    "anti_phase": "#c9700a",
    "clusters": "#f6c15b",
    "splay": "#54278f",
    "wave": "#9a6fc4",
    "locked": "#cdb9e6",
    "mode_locked": "#e87fae",
    "rhythm": "#1b9e77",
    "irregular": "#9a9a9a",
    "unlocked": "#d9d9d9",
    "scattered": "#c8c8c8",
    "uncoupled": "#f3efe2",
    "one_left": "#6b5b4e",
    "silent": "#262626",
    "runaway": "#b2182b",
}
CLUSTERS = list(PATTERN_TERMS).index(IN_CLUSTERS)
READ_OUT = ("order", "rate", "cv", "silent")
LEGEND_LINE = 0.185  # inches
MAX_PANELS = 12
STRIPES = 20  # of a cell, which its patterns share
MAX_NUMBERS = 21  # across the figure, and up it
MAX_RANGES = 9  # across the figure; more cells have room for the fewest clusters only
BACKING = {"facecolor": "#ffffffc0", "linewidth": 0, "pad": 1}  # for a number across stripes
READOUT = "readout"


def _by_point(section: Section) -> pd.DataFrame:
    """A row for each point: the share of each pattern, its clusters, and its readout."""
    keys = ["sweep", *section.axes]
    patterns, outcomes = section.table("patterns"), section.table("outcomes")
    rows = patterns.drop_duplicates(keys)[[*section.columns, "n_seeds"]].set_index(keys, drop=False)

    def wide(table: pd.DataFrame, column: str) -> pd.DataFrame:
        return table.pivot(index=keys, columns="outcome", values=column).reindex(rows.index)

    counts = wide(patterns, "count").reindex(columns=list(PATTERN_TERMS)).fillna(0).astype(int)
    ends = [
        wide(patterns, end).reindex(columns=[IN_CLUSTERS])[IN_CLUSTERS] for end in ("low", "high")
    ]
    groups = [
        "\N{EN DASH}".join(dict.fromkeys(f"{end:.0f}" for end in pair)) if pair[0] > 0 else ""
        for pair in zip(*ends, strict=True)
    ]
    kinds = outcomes["outcome"].map(section.tables.keys).fillna("")
    measures = wide(outcomes[kinds.isin(READ_OUT) | kinds.str.startswith(USERS)], "estimate")
    texts = {axis: wording.labels(values) for axis, values in section.axes.items()}
    readouts, users = [], section.tables.claimed["measures"]
    for place, own, clusters, values in zip(
        rows.to_dict("records"),
        counts.to_dict("records"),
        groups,
        measures.to_dict("records"),
        strict=True,
    ):
        names = {key: term.name for key, term in PATTERN_TERMS.items()} | {
            IN_CLUSTERS: f"in {clusters} clusters"
        }
        lines = (
            (f"{axis} = {texts[axis][place[axis]]}" for axis in texts),
            (f"{count} {names[str(pattern)]}" for pattern, count in own.items() if count),
            (
                f"{name} {wording.number(value if name in users else round(value, 4))}"
                for name, value in values.items()
                if pd.notna(value) and (value or name != "silent")
            ),
        )
        readouts.append("\n".join(filter(None, map(", ".join, lines))))
    shares = {f"share {pattern}": counts[pattern] / rows["n_seeds"] for pattern in PATTERN_TERMS}
    return rows.assign(**shares, **{"number of clusters": groups, READOUT: readouts}).reset_index(
        drop=True
    )


def _shares(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[[f"share {pattern}" for pattern in PATTERN_TERMS]].set_axis(
        list(PATTERN_TERMS), axis=1
    )


def _add_legend(figure: Figure, rows: pd.DataFrame) -> None:
    """It lists the patterns that occur, each with its meaning, and the figure grows to hold it."""
    keys = [
        Patch(
            facecolor=COLOURS[pattern],
            edgecolor=base.INK,
            linewidth=0.3,
            label=f"{name}: {meaning}",
        )
        for pattern, (name, meaning) in PATTERN_TERMS.items()
        if _shares(rows)[pattern].any()
    ]
    figure.set_figheight(figure.get_figheight() + LEGEND_LINE * (len(keys) - 1))
    style: dict[str, Any] = {"fontsize": "small", "handlelength": 1, "labelspacing": 0.3}
    figure.legend(handles=keys, loc="outside upper center", frameon=False, **style)


def _draw_shares(rows: pd.DataFrame, axis: str | None, label: str) -> Figure:
    figure, panel = base.single_panel(height=3.6)
    long = (
        _shares(rows)
        .assign(place=np.arange(len(rows)))
        .melt("place", var_name="pattern", value_name="share")
    )
    style: dict[str, Any] = {"shrink": 0.92} if len(rows) <= 60 else {"element": "step"}
    sns.histplot(
        long[long["share"] > 0],
        x="place",
        weights="share",
        hue="pattern",
        hue_order=list(PATTERN_TERMS)[::-1],
        palette=COLOURS,
        multiple="stack",
        discrete=True,
        alpha=1,
        linewidth=0,
        legend=False,
        ax=panel,
        **style,
    )
    every = math.ceil(len(rows) / MAX_NUMBERS)
    for place, (text, share) in enumerate(
        zip(rows["number of clusters"], _shares(rows).to_numpy(), strict=True)
    ):
        if text and share[CLUSTERS] >= 0.1 and place % every == 0:
            turned = len(text) * len(rows) / every > 45
            panel.text(
                place,
                share[:CLUSTERS].sum() + share[CLUSTERS] / 2,
                text,
                ha="center",
                va="center",
                fontsize="small",
                rotation=90 * turned,
                in_layout=False,
            )
    if axis:
        maps.label_places(panel.xaxis, rows[axis].tolist(), 8 * maps.MAX_TICKS)
    else:
        panel.set_xticks([])
    panel.set(xlim=(-0.5, len(rows) - 0.5), ylim=(0, 1), xlabel=label, ylabel="share of runs")
    _add_legend(figure, rows)
    return figure


def _stripes(shares: np.ndarray) -> np.ndarray:
    """The pattern of each stripe of a cell. Any pattern that occurs gets at least one."""
    counts = np.ceil(np.nan_to_num(shares) * STRIPES - 1e-9).astype(int)
    counts[counts.argmax()] -= max(counts.sum() - STRIPES, 0)
    return np.repeat(np.arange(len(shares)), counts) if counts.any() else np.full(STRIPES, -1)


def _draw_cells(
    panel: Axes, rows: pd.DataFrame, levels: dict[str, list[Any]], columns: int
) -> None:
    shares = np.stack(
        [
            maps.cells_of(rows, levels, f"share {pattern}").astype(float)
            for pattern in PATTERN_TERMS
        ],
        axis=-1,
    )
    colours = np.array(
        [to_rgb(colour) for colour in (*map(COLOURS.__getitem__, PATTERN_TERMS), "white")]
    )
    image = colours[np.apply_along_axis(_stripes, -1, shares).reshape(len(shares), -1)]
    xs, ys = levels.values()
    extent = maps.label_cells(panel, xs, ys, maps.MAX_TICKS if columns == 1 else 3)
    panel.imshow(image, aspect="auto", interpolation="none", origin="lower", extent=extent)
    texts = maps.cells_of(rows, levels, "number of clusters")
    if max(texts.shape) * columns <= 30:
        panel.vlines(
            np.linspace(0, 1, len(xs) + 1), 0, 1, "white", linewidth=0.6, transform=panel.transAxes
        )
        panel.hlines(
            np.linspace(0, 1, len(ys) + 1), 0, 1, "white", linewidth=0.6, transform=panel.transAxes
        )
    up, across = (math.ceil(count * columns / MAX_NUMBERS) for count in texts.shape)
    roomy = len(xs) * columns <= MAX_RANGES
    for cell, text in np.ndenumerate(texts):
        if (
            shares[cell][CLUSTERS] >= 0.5
            and cell[0] % up == up // 2
            and cell[1] % across == across // 2
        ):
            fewest, _, most = text.partition("\N{EN DASH}")
            maps.write_in_cell(
                panel,
                texts.shape,
                cell,
                text if roomy else fewest + "+" * bool(most),
                fontsize=8.5 if roomy else 6.3,
                bbox=BACKING if roomy and shares[cell][CLUSTERS] < 1 else None,
            )


def _draw_map(rows: pd.DataFrame, axes: list[str], labels: list[str]) -> Figure:
    levels = {axis: base.levels(rows, axis) for axis in axes[:2]}
    figure, parts, columns = maps.small_multiples(rows, axes, labels)
    for panel, part in parts:
        _draw_cells(panel, part, levels, columns)
    _add_legend(figure, rows)
    return figure


def plots(section: Section) -> Iterator[base.Plot]:
    axes = section.varying()
    if not (axes or section.model.lists_firings):
        return
    rows, labels, note = _by_point(section), list(map(section.label, axes)), ""
    if len(axes) < 2:
        rows = (
            rows.set_index(axes[0], drop=False).loc[section.axes[axes[0]]].reset_index(drop=True)
            if axes
            else rows
        )
        draw = partial(_draw_shares, axis=axes[0] if axes else None, label="".join(labels))
        meaning, readouts = (
            "Each bar shows the shares of a point's runs.",
            [[rows[READOUT].tolist()]],
        )
    else:
        rows, note = maps.with_few_panels(rows, axes, MAX_PANELS)
        levels = {axis: base.levels(rows, axis) for axis in axes[:2]}
        draw = partial(_draw_map, axes=axes, labels=labels)
        meaning = "A cell whose runs end differently is striped, by their shares."
        cells = (
            maps.cells_of(part, levels, READOUT)[::-1] for _, part in maps.panels_of(rows, axes)
        )
        readouts = [
            [[text if isinstance(text, str) else "" for text in row] for row in own]
            for own in cells
        ]
    numbered, cut_short = (_shares(rows)[IN_CLUSTERS] >= 0.1).any(), False
    if len(axes) > 1:
        numbered = (_shares(rows)[IN_CLUSTERS] >= 0.5).any()
        columns = maps.columns_for(len(readouts))
        cut_short = len(levels[axes[0]]) * columns > MAX_RANGES
    numbers = f" Numbers count the clusters{'; 3+ is 3, or more in some runs' * cut_short}."
    yield base.Plot(
        kind="outcomes",
        name=f"patterns-{section.model.name}",
        title=f"The pattern of the runs by t = {wording.parameter(section.sweep.t_max)}",
        caption=(f"{meaning}{numbers * bool(numbered)} {section.provenance(rows)}{note}"),
        data=rows.drop(columns=READOUT),
        draw=draw,
        readouts=readouts,
    )
