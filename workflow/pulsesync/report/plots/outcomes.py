"""What became of the runs, across the sweep: a curve over one axis, and maps over more."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from pulsesync.analysis import criteria
from pulsesync.report import wording
from pulsesync.report.plots import base, maps, synchrony
from pulsesync.report.section import Section
from pulsesync.storage.tables import CLUSTERS, ORDER, RUNAWAY, SYNCHRONISED, T_SYNC

LABELS = {
    SYNCHRONISED: "share of runs synchronised",
    T_SYNC: "median time to synchrony",
    CLUSTERS: "late number of clusters",
    ORDER: "late order parameter r",
    RUNAWAY: "share of runs that ran away",
}
RARE = 0.1
MAX_SERIES = 12  # over N; more get a map
# In each, yellow is towards synchrony.
PALETTES = {T_SYNC: "viridis_r", CLUSTERS: "viridis_r", RUNAWAY: "Reds"}


def _scale(outcome: str, estimates: pd.Series) -> Normalize:
    if outcome not in (T_SYNC, CLUSTERS):
        return Normalize(0, 1)
    low, high = estimates.min(), estimates.max()
    return LogNorm(low, high) if high > 10 * low > 0 else Normalize(low, max(high, 1.2 * low))


def _draw_curve(rows: pd.DataFrame, axis: str, label: str) -> Figure:
    figure, panel = base.single_panel(height=3.4)
    outcome, known = rows["outcome"].iloc[0], base.levels(rows, axis)
    x, colour = base.positions(rows[axis], known), base.Encoding(rows, []).palette[0]
    if not isinstance(known[0], str | bool):
        panel.plot(x, rows["estimate"], color=colour)
    panel.vlines(
        x, rows["low"].mask(rows["estimate"].isna()), rows["high"], color=colour, linewidth=0.8
    )
    moving = rows["late_trend"] == criteria.MOVING
    for hollow, part in rows.groupby(moving):
        base.draw_points(panel, x[part.index], part["estimate"], colour, "o", bool(hollow))
    base.label_swept_axis(panel, label, known)
    panel.set_ylabel(LABELS[outcome])
    if isinstance(_scale(outcome, rows["estimate"]), LogNorm):
        panel.set_yscale("log")
    else:
        panel.set_ylim(*((0, None) if outcome in (T_SYNC, CLUSTERS) else (-0.03, 1.03)))
    if moving.any():
        base.Encoding(rows, []).legend(
            figure,
            [
                base.key(
                    "still moving", marker="o", markerfacecolor="white", linestyle="", color=colour
                )
            ],
        )
    return figure


def _meaning(section: Section, outcome: str, rows: pd.DataFrame) -> str:
    end = wording.parameter(section.sweep.t_max)
    late = f"t = {wording.number((1 - criteria.LATE_SHARE) * section.sweep.t_max)} to {end}"
    text = {
        SYNCHRONISED: f"Runs in which all oscillators have fired as one cluster by t = {end}.",
        T_SYNC: "When all oscillators first fire as one cluster.",
        CLUSTERS: f"Groups that fire together, averaged over the runs and over {late}.",
        ORDER: "1 if all phases are equal, near 0 if they are spread; averaged over the runs "
        f"and over {late}.",
        RUNAWAY: "Runs that were ended because their firing grew without bound.",
    }[outcome]
    if rows["estimate"].isna().any():
        why = f"half the runs take longer than t = {end}" if outcome == T_SYNC else "a run ran away"
        text += f" There is no value{' (grey)' * (len(section.axes) > 1)} where {why}."
    return text if len(section.axes) > 1 else f"{text} Bars are {wording.CONFIDENCE} intervals."


def _varies(outcome: str, estimates: pd.Series) -> bool:
    if outcome == T_SYNC:
        return estimates.notna().mean() > RARE and estimates.nunique(dropna=False) > 1
    if outcome == CLUSTERS:
        return estimates.max() > max(1.1 * estimates.min(), estimates.min() + 0.5)
    return estimates.max() - estimates.min() > (0 if outcome == RUNAWAY else 0.05)


def worth_drawing(section: Section) -> dict[str, pd.DataFrame]:
    """The outcomes that the sweep changes, or else one, to show that it does not."""
    table, effects = section.table("outcomes"), section.table("effects", padded=False)
    changed = {RUNAWAY, *effects.loc[effects["matters"] | effects["p_value"].isna(), "outcome"]}
    own = {outcome: table[table["outcome"] == outcome] for outcome in LABELS}
    chosen = [name for name in own if name in changed and _varies(name, own[name]["estimate"])]
    shares = own[SYNCHRONISED]["estimate"]
    if (shares > 0).mean() < RARE or shares.min() >= 1 - RARE:  # then its map is nearly blank
        chosen.sort(key=lambda name: name == SYNCHRONISED)
    return {name: own[name] for name in chosen or [CLUSTERS]}


def plots(section: Section) -> Iterator[base.Plot]:
    axes = section.varying()
    for outcome, rows in worth_drawing(section).items() if axes else ():
        labels, note = list(map(section.label, axes)), ""
        if (
            outcome == T_SYNC
            and "N" in axes
            and len(section.points) <= MAX_SERIES * len(section.axes["N"])
        ):
            yield from synchrony.median_against(section, "N")
            continue
        if rows["estimate"].isna().all():
            continue
        if len(axes) == 1:
            draw = partial(_draw_curve, axis=axes[0], label=labels[0])
        else:
            rows, note = maps.with_few_panels(rows, axes)
            if rows["estimate"].isna().all():
                continue
            few = (
                len(rows) <= maps.MAX_WRITTEN_CELLS
                and len(axes) == 2
                and len(section.axes[axes[0]]) <= 10
            )
            rows = (
                rows.assign(text=rows["estimate"].map(partial(wording.number, digits=2)))
                if few
                else rows
            )
            palette, scale = PALETTES.get(outcome, "viridis"), _scale(outcome, rows["estimate"])
            colouring = maps.Colouring(
                "estimate", LABELS[outcome], palette, scale, "text" if few else ""
            )
            draw = partial(maps.draw, axes=axes, labels=labels, colouring=colouring)
        yield base.Plot(
            kind="outcomes",
            name=f"{outcome}-map-{section.model.name}",
            title=wording.capital(f"the {LABELS[outcome]}"),
            caption=f"{_meaning(section, outcome, rows)} {section.provenance(rows)}{note}",
            data=rows,
            draw=draw,
        )
