"""What was measured in the runs, across the sweep: as curves over few axes, and maps over more."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from pulsesync.analysis import criteria
from pulsesync.config.axes import is_named
from pulsesync.fates import AS_ONE, IN_CLUSTERS, IN_STEP, PARTIAL, SCATTERED
from pulsesync.report import wording
from pulsesync.report.plots import base, distributions, fates, maps, synchrony
from pulsesync.report.section import Section

LABELS = {
    AS_ONE: "share that end synchronised",
    "t_sync": "median time to fire as one",
    "t_in_step": "median time to get in step",
    "clusters": "late number of clusters",
    "groups": "median number of clusters",
    "rate": "late firing rate",
    "cv": "late irregularity, cv",
    "silent": "share of oscillators silent",
    "coherence": "coherence χ",
}
MEANINGS = {
    "t_in_step": "The time to get in step is of the runs that end so, where most do.",
    "t_sync": "There is no time to fire as one where half the runs never do.",
}
# The fates that give a run a value. Drawn for a few runs, it would pass for the point's.
HAVING = {
    "t_in_step": (AS_ONE, IN_STEP),
    "coherence": (AS_ONE, IN_STEP, IN_CLUSTERS, PARTIAL, SCATTERED),
}
SHARES = (AS_ONE, "silent", "coherence")
MAX_CURVES, MAX_PANELS = 4, 3
MAX_SERIES = 12  # over N, with the laws that fit


def _of_most_runs(section: Section, rows: pd.DataFrame) -> pd.DataFrame:
    counts, keys = section.table("fates"), ["sweep", *section.axes]
    blank = pd.Series(False, rows.index)
    for name, having in HAVING.items():
        shares = counts.assign(share=counts["share"] * counts["outcome"].isin(having))
        by_point = shares.groupby(keys, as_index=False, observed=True)[["share"]].sum()
        few = rows[keys].merge(by_point, "left", keys)["share"].to_numpy() <= 0.5
        blank |= few & (rows["outcome"] == name) & rows["theory"].isna()
    return rows.assign(**{name: rows[name].mask(blank) for name in ("estimate", "low", "high")})


def _rows(section: Section) -> pd.DataFrame:
    """Each outcome at each point, with any prediction. The share is of the fate."""
    keys, rows = [*section.columns, "outcome"], section.table("outcomes")
    rows = rows[rows["outcome"] != AS_ONE][[*keys, "n_seeds", "estimate", "low", "high"]]
    judged = section.table("predictions")
    judged = judged[~judged["outcome"].isin(section.table("distributions")["outcome"])]
    shares = judged[judged["outcome"] == AS_ONE][rows.columns]
    return pd.concat([rows, shares] if len(shares) else [rows]).merge(
        judged[[*keys, "theory", "verdict"]], "left", keys
    )


def _worth_drawing(section: Section, rows: pd.DataFrame) -> list[str]:
    def varies(name: str) -> bool:
        own = rows.loc[rows["outcome"] == name, "estimate"].dropna()
        enough = len(own) >= max(2, len(section.points) / 10)
        least = 0.1 if name in SHARES else max(0.2 * own.abs().max(), name == "clusters")
        return enough and np.ptp(own) > least

    predicted = list(rows.dropna(subset="theory")["outcome"].unique())
    own = [
        name
        for name in section.own_numbers
        if section.axes and rows.loc[rows["outcome"] == name, "estimate"].notna().any()
    ]
    usual = (
        ("t_in_step", "coherence", "rate", "silent")
        if section.model.general
        else ("t_sync", "clusters")
    )
    chosen = [
        name for name in usual if varies(name) or (name == "coherence" and _is_rhythm_test(section))
    ]
    return list(dict.fromkeys([*predicted, *own, *chosen]))


def _is_rhythm_test(section: Section) -> bool:
    counts = section.table("fates", padded=False)
    return (
        "N" in section.axes
        and 2 * counts.loc[counts["outcome"].isin([AS_ONE, IN_STEP]), "count"].sum()
        < counts["count"].sum()
    )


def _spans_decades(estimates: pd.Series) -> bool:
    return bool(estimates.max() > 20 * estimates.min() > 0)


def _draw_outcome(
    panel: Axes, rows: pd.DataFrame, across: str, known: list[object], encoding: base.Encoding
) -> None:
    for part, colour, marker in encoding.curves(rows):
        part = part.assign(**{"place": base.positions(part[across], known)}).sort_values("place")
        predicted, joined = part["theory"].notna().any(), not is_named(known)
        style = {"color": colour, "marker": marker, "markersize": 4.5, "markeredgewidth": 0}
        # Each stretch is a line of its own, so that none bridges a point without a value.
        stretches = part["estimate"].isna().cumsum()
        if part["estimate"].notna().any():  # seaborn fails on a line without points
            sns.lineplot(
                part,
                x="place",
                y="estimate",
                units=stretches,
                estimator=None,
                linestyle="-" if joined and not predicted else "",
                ax=panel,
                **style,
            )
        panel.vlines(
            part["place"],
            part["low"].mask(part["estimate"].isna()),
            part["high"],
            color=colour,
            linewidth=0.8,
        )
        if predicted:
            panel.plot(
                part["place"], part["theory"], "-_" if joined else "_", color=colour, markersize=9
            )
            rejected = part[part["verdict"] == criteria.DEPARTS]
            panel.plot(
                rejected["place"],
                rejected["estimate"],
                "o",
                color=base.INK,
                fillstyle="none",
                markersize=10,
                markeredgewidth=0.8,
            )
    name = rows["outcome"].iloc[0]
    panel.set(
        xlabel="",
        ylabel=base.plain(LABELS.get(name, name))
        .replace(" to ", " to\n")
        .replace(" of ", " of\n")
        .replace(" that ", " that\n"),
    )
    if _spans_decades(rows["estimate"]):
        panel.set(yscale="log", ylim=(rows["estimate"].min() / 1.5, rows["estimate"].max() * 1.5))
        panel.yaxis.set_minor_formatter(NullFormatter())
        if rows["estimate"].max() < 200 * rows["estimate"].min():  # or one decade may be all
            panel.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            panel.yaxis.set_major_formatter(lambda value, _: wording.number(value))


def _draw_curves(rows: pd.DataFrame, axes: list[str], label: str) -> Figure:
    names, (across, *others) = list(rows["outcome"].unique()), axes
    figure = Figure(
        figsize=(base.WIDTH, 1.5 + 1.5 * len(names) + 0.5 * (len(names) == 1)), layout="constrained"
    )
    panels = figure.subplots(len(names), sharex=True, squeeze=False).ravel()
    known, encoding = base.levels(rows, across), base.Encoding(rows, others)
    for panel, name in zip(panels, names, strict=True):
        _draw_outcome(panel, rows[rows["outcome"] == name], across, known, encoding)
    base.label_swept_axis(panels[-1], label, known)
    keys = [base.key("your theory")] * bool(rows["theory"].notna().any())
    if (rows["verdict"] == criteria.DEPARTS).any():
        keys.append(base.key("theory rejected", marker="o", fillstyle="none", linestyle=""))
    encoding.legend(figure, keys)
    return figure


def _meanings(names: list[str]) -> str:
    return "".join(f" {MEANINGS[name]}" for name in names if name in MEANINGS)


def _curves(section: Section, rows: pd.DataFrame, names: list[str]) -> Iterator[base.Plot]:
    across, *others = section.varying() or ["model"]
    for first in range(0, len(names), MAX_PANELS):
        together = names[first : first + MAX_PANELS]
        chosen = pd.concat([rows[rows["outcome"] == name] for name in together])
        for suffix, drawn, note in base.drawable(chosen, others):
            yield base.Plot(
                kind="outcomes",
                name=f"{'-'.join(together)}-{section.model.name}{suffix}",
                title=wording.capital(
                    f"the "
                    f"{wording.and_list(LABELS.get(name, f'mean of {name}') for name in together)}"
                ),
                caption=(
                    f"Bars are intervals of {wording.CONFIDENCE} or more.{_meanings(together)}"
                    f" {section.provenance(drawn)}{note}"
                ),
                data=drawn,
                draw=partial(_draw_curves, axes=[across, *others], label=section.label(across)),
            )


def _map(section: Section, rows: pd.DataFrame, name: str) -> Iterator[base.Plot]:
    axes, label = section.varying(), LABELS.get(name, f"mean of {name}")
    rows, note = maps.with_few_panels(rows[rows["outcome"] == name], axes)
    estimates = rows["estimate"]
    if estimates.isna().all():
        return
    few = (
        len(rows) <= maps.MAX_WRITTEN_CELLS and len(axes) == 2 and len(section.axes[axes[0]]) <= 10
    )
    if few:
        rows = rows.assign(**{"in its cell": estimates.map(partial(wording.number, digits=2))})
    scale = (LogNorm if _spans_decades(estimates) else Normalize)(estimates.min(), estimates.max())
    # Where it has a meaning, yellow is towards synchrony.
    palette = "viridis_r" if name in ("t_sync", "t_in_step", "clusters") else "viridis"
    colouring = maps.Colouring("estimate", label, palette, scale, "in its cell" if few else "")
    yield base.Plot(
        kind="outcomes",
        name=f"{name}-map-{section.model.name}",
        title=wording.capital(f"the {label}"),
        caption=(
            f"{'Grey cells have no value.' * bool(estimates.isna().any())}{_meanings([name])} "
            f"{section.provenance(rows)}{note}"
        ).strip(),
        data=rows,
        draw=partial(
            maps.draw, axes=axes, labels=list(map(section.label, axes)), colouring=colouring
        ),
    )


def plots(section: Section) -> Iterator[base.Plot]:
    yield from fates.plots(section)
    rows, axes = _of_most_runs(section, _rows(section)), section.varying()
    names = _worth_drawing(section, rows)
    counts = section.table("fates", padded=False)
    lasting = counts.loc[counts["outcome"] == AS_ONE, "count"].sum()
    lasts = (
        lasting > 0
        and lasting >= 0.9 * section.table("sync_medians", padded=False)["n_synchronised"].sum()
    )
    if "N" in axes and lasts and len(section.points) <= MAX_SERIES * len(section.axes["N"]):
        names = [
            name
            for name in names
            if name not in ("t_sync", "t_in_step")
            or rows.loc[rows["outcome"] == name, "theory"].notna().any()
        ]
        yield from synchrony.median_against(section, "N")
    few = len(axes) < 2 or (len(axes) == 2 and len(section.axes[axes[1]]) <= MAX_CURVES)
    predicted = set(rows.dropna(subset="theory")["outcome"])
    as_curves = [name for name in names if few or name in predicted]
    yield from _curves(section, rows, as_curves)
    yield from distributions.plots(section)
    for name in (name for name in names if name not in as_curves):
        yield from _map(section, rows, name)
