"""What was measured in the runs, across the sweep: a dot for each run, or else a map."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.config.axes import directions, is_named
from pulsesync.report import wording
from pulsesync.report.plots import base, branches, chart, look, maps
from pulsesync.report.plots.chart import HOLLOW, LINE, PANEL, RINGED, Chart
from pulsesync.report.section import Section
from pulsesync.report.vocabulary import MEASURES, SHARES, UNITLESS, is_unitless, term
from pulsesync.run_outcomes import USERS, split_key, unclashing
from pulsesync.theory.steady.found import STEADY_STATE

THEORY, CHANCE, TOO_FEW = "your theory", "independent oscillators", "too few firings"
ON_A_MAP = "Black dots and lines mark where the theory's steady state changes stability."
MAX_CURVES, MAX_SEEDS, MIN_SEEDS, MAX_DOTS = 4, 100, 5, 5000
OF_A_ROUND = "t_in_step", "span"  # of interest only if most runs have them
FLAT = 1e-3  # of the largest value, or of 1 if that has no unit


def means_of(section: Section, keys: list[str]) -> pd.DataFrame:
    """Where a theory predicts a measure, its interval is the one that the theory was judged by."""
    judged, measured = section.table("predictions"), section.table("outcomes")
    places = [*section.columns, "outcome"]
    doubtful = measured[places].assign(**{HOLLOW: measured[section.own("too_few")]})
    is_users = judged[section.own("theory_name")] != STEADY_STATE
    judged = judged.assign(**{LINE: np.where(is_users, THEORY, "")})
    judged[RINGED] = judged["verdict"] == criteria.DEPARTS
    rows = pd.concat([own for own in (judged, measured) if len(own)]).drop_duplicates(places)
    columns = [*places, "estimate", "low", "high", "theory", "gap", LINE, RINGED]
    rows = rows.reindex(columns=columns).merge(doubtful, "left", places)
    rows[PANEL] = rows["outcome"].map(section.tables.keys)
    lacking = rows["estimate"].isna() | (section.sweep.seeds < criteria.MIN_SEEDS)
    rows[["low", "high"]] = rows[["low", "high"]].mask(lacking, axis=0)
    for end in ("low", "high"):
        rows[f"gap_{end}"] = (rows[end] - rows["theory"]) / rows["theory"].abs()
    rows["theory"] = rows["theory"].where(rows[LINE] == THEORY)  # steady states have own rows
    return rows[rows[PANEL].isin(keys)].replace([np.inf, -np.inf], np.nan)


def steady_states_of(section: Section, key: str) -> pd.DataFrame:
    """Unless the user's theory predicts this measure."""
    states = section.table("steady_states")
    if split_key(key)[0] not in ("rate", "cv") or means_of(section, [key])["theory"].notna().any():
        return states[section.columns][:0]
    names = [branches.NAMES.get(stable) for stable in states[section.own("stable")].tolist()]
    columns: dict[str, Any] = {PANEL: key, LINE: names, branches.RATE: states[section.own("rate")]}
    return states[section.columns].assign(theory=states[section.own(key)], **columns)


def onsets_of(section: Section) -> list[branches.Onset]:
    axes = "model", *section.axes
    return [
        branches.Onset(
            row.parameter,
            row.estimate,
            {
                name: x
                for name, x in (row.place | {"model": section.model.name}).items()
                if name in axes
            },
        )
        for row in section.rows("onsets")
    ]


def map_marks(rows: pd.DataFrame, onsets: list[branches.Onset], hollow: str = TOO_FEW) -> str:
    text = "Colour sums up a point's runs, and grey is no value."
    text += f" A white dot marks {hollow}." if rows[HOLLOW].eq(True).any() else ""
    return f"{text} {ON_A_MAP}" if onsets else text


def seeds_drawn(section: Section) -> int:
    return min(section.sweep.seeds, MAX_SEEDS, max(MAX_DOTS // len(section.points), MIN_SEEDS))


def runs_of(section: Section, key: str) -> pd.DataFrame:
    runs, name = section.table("run_outcomes"), key.removeprefix(USERS)
    runs = runs[runs["seed"] < seeds_drawn(section)]
    users = [] if key != name else [section.own(own) for own in section.tables.users_measures]
    column = unclashing(name, [*section.tables.point_columns, *users])
    values: Any = runs.get(column, np.nan)
    values = np.minimum(values, 1 - values) if key == "lag" else values
    rows = runs[[*section.columns, "seed"]].assign(estimate=values, **{PANEL: key})
    return rows[np.isfinite(rows["estimate"])]


def _with_chance(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The mean order of N independent phases is that of a random walk in the plane."""
    guides = rows.loc[rows[PANEL].isin(("order", "coherence")) & (rows["N"] > 1), [*columns, PANEL]]
    level = np.where(guides[PANEL] == "order", np.sqrt(np.pi) / 2, 1) / np.sqrt(guides["N"])
    return pd.concat([rows, guides.assign(theory=level, **{LINE: CHANCE})])


def _worth_drawing(section: Section) -> list[str]:
    """The user's measures, those that a theory predicts, and those of ours that vary."""
    sampled = set(section.table("distributions")["outcome"])
    predicted = (
        row.outcome for row in section.rows("predictions") if row.theory_name != STEADY_STATE
    )
    names = *dict.fromkeys(predicted), *section.tables.users_measures
    keys = [section.tables.keys[name] for name in names if name not in sampled]
    for key in MEASURES if section.model.lists_firings else ("groups", "t_sync"):
        values = runs_of(section, key)["estimate"]
        if key in OF_A_ROUND and len(values) < len(section.points) * seeds_drawn(section) / 2:
            continue
        if values.max() - values.min() > FLAT * (1 if key in UNITLESS else values.abs().max()):
            keys.append(key)
    keys += section.differing
    means = means_of(section, keys).dropna(subset="estimate")
    return [key for key in dict.fromkeys(keys) if key in set(means[PANEL])]


def _along_stages(
    section: Section, rows: pd.DataFrame, drawing: Chart
) -> tuple[pd.DataFrame, Chart]:
    """As two branches, if the stages go up and down; else in their order."""
    stage, moving = section.model.stage, section.moving[0]
    course = {point.labels[stage]: point.labels[moving] for point in section.points}
    values, others = list(course.values()), section.varying(without=stage)[:1]
    ways = [] if is_named(values) else directions(values)
    if len(set(values)) > 2 and len(set(zip(values, ways, strict=False))) == len(values):
        names = (list(look.OF_WAYS)[way < 0] for way in ways)
        rows = rows.assign(**{base.WAY: rows[stage].map(dict(zip(course, names, strict=True)))})
        label = section.label(moving)
        return rows, replace(drawing, x=moving, xlabel=label, series=[*others, base.WAY])
    ticks = {at: wording.short(course[at]) for at in base.spread(list(course), 8)}
    label = f"{section.label(moving)}, from stage to stage"
    return rows, replace(drawing, x=stage, xlabel=label, series=others, ticks=ticks)


def marks_mean(section: Section) -> str:
    seeds = seeds_drawn(section)
    dots = "single runs" if seeds == section.sweep.seeds else f"the first {seeds} runs"
    if section.sweep.seeds < criteria.MIN_SEEDS:
        return f"Small dots are {dots}; markers are means, of too few runs for a useful interval."
    return (
        f"Small dots are {dots}; markers are means, with intervals of {wording.CONFIDENCE} or more."
    )


def _caption(section: Section, keys: list[str], rows: pd.DataFrame) -> str:
    meanings = list(dict.fromkeys(term(key).meaning for key in keys))
    if rows[LINE].isin(branches.STYLES).any():
        meanings.append("The states are the theory's, for N → ∞, and asynchronous.")
    if rows[HOLLOW].eq(True).any():
        meanings.append(
            "From too few firings, order comes out too high and cv too low: raise t_max."
        )
    return " ".join([*meanings, section.provenance(rows)])


def _curves(section: Section, keys: list[str], axes: list[str]) -> Iterator[base.Plot]:
    across, *others = axes or ["model"]
    rows = _with_chance(means_of(section, keys), section.columns)
    more = (of(section, key) for key in keys for of in (runs_of, steady_states_of))
    rows = pd.concat([rows, *filter(len, more)])
    greatest = rows.groupby(PANEL)["estimate"].max().to_dict()
    tops = {
        key: 1 if split_key(key)[0] in SHARES else greatest[key] or 1
        for key in filter(is_unitless, keys)
    }
    found = (row for row in section.rows("boundaries") if row.parameter == across)
    drawing = Chart(
        x=across,
        xlabel=section.label(across) if axes else "",
        panels={key: term(key).label for key in keys},
        series=others[:2],
        lines={THEORY: chart.SOLID, CHANCE: chart.GUIDE},
        hollow=TOO_FEW,
        onsets=onsets_of(section),
        ylim={key: (-0.04 * top, 1.04 * top) for key, top in tops.items()},
        crossings=[
            (section.tables.keys[row.outcome], row.level, row.estimate, row.low, row.high)
            for row in found
            if not np.isnan(row.level)
        ],
    )
    drawing = replace(drawing, crossings=[one for one in drawing.crossings if one[0] in keys])
    if section.moving:
        rows, drawing = _along_stages(section, rows, drawing)
        others = [*drawing.series[:1], base.WAY, *others[1:]] if others else []
        rows = rows if base.WAY in rows else rows.assign(**{base.WAY: ""})
    stem = "-".join(key.removeprefix(USERS) for key in keys)
    for suffix, drawn, note in base.drawable(rows, others):
        yield base.Plot(
            kind="outcomes",
            name=f"{stem}-{section.model.name}{suffix}",
            title=wording.opening(wording.and_list(term(key).noun for key in keys)),
            caption=f"{marks_mean(section)} {_caption(section, keys, drawn)}{note}",
            data=drawn,
            draw=partial(chart.draw, chart=drawing),
        )


def _map(section: Section, key: str) -> Iterator[base.Plot]:
    axes = section.varying()
    rows, note = maps.with_few_panels(means_of(section, [key]), axes)
    labels, onsets = list(map(section.label, axes)), onsets_of(section)
    if rows["estimate"].notna().any():
        yield base.Plot(
            kind="outcomes",
            name=f"{key.removeprefix(USERS)}-map-{section.model.name}",
            title=wording.opening(term(key).noun),
            caption=f"{map_marks(rows, onsets)} {_caption(section, [key], rows)}{note}",
            data=rows,
            draw=partial(
                maps.of_estimates,
                axes=axes,
                labels=labels,
                label=term(key).label,
                is_linear=is_unitless(key),
                onsets=onsets,
            ),
        )


def _distributions(section: Section) -> Iterator[base.Plot]:
    axes = section.varying()
    for name, bins in section.table("distributions").groupby("outcome", sort=False):
        bins = base.keep(bins, axes[0], 6) if axes else bins
        middle, mean = (bins["low"] + bins["high"]) / 2, bins["mean"].where(bins["mean"] > 0)
        bins = bins.assign(
            **{"middle of the bin": middle, "bin from": bins["low"], "bin to": bins["high"]}
        )
        bins = bins.assign(estimate=mean, low=mean - bins["sem"], high=mean + bins["sem"])
        drawing = Chart(
            x="middle of the bin",
            xlabel=str(name),
            panels={"": "probability density"},
            series=axes[:2],
            lines={THEORY: chart.SOLID},
        )
        for suffix, rows, note in base.drawable(bins.assign(**{PANEL: "", LINE: THEORY}), axes):
            yield base.Plot(
                kind="outcomes",
                name=f"{name}-distribution-{section.model.name}{suffix}",
                title=f"The distribution of {name}",
                caption="The samples of all runs together, in bins. Bars are one standard error, "
                f"from the scatter between runs. {section.provenance(rows)}{note}",
                data=rows,
                draw=partial(chart.draw, chart=drawing),
            )


def plots(section: Section) -> Iterator[base.Plot]:
    if len(section.sweep.refine) > 1:
        section = section.on_grid
    keys, axes = _worth_drawing(section), section.varying()
    if section.moving:
        axes = [section.model.stage, *section.varying(without=section.model.stage)]
    is_few = len(axes) < 2 or (len(axes) == 2 and len(section.axes[axes[1]]) <= MAX_CURVES)
    predicted = set(means_of(section, keys).dropna(subset="theory")[PANEL])
    along = bool(is_few or section.moving or len(section.sweep.refine) == 1)
    curves, step = [key for key in keys if along or key in predicted], section.panels_per_figure
    for first in range(0, len(curves), step):
        yield from _curves(section, curves[first : first + step], axes)
    for key in (key for key in keys if key not in curves):
        yield from _map(section, key)
    yield from _distributions(section)
