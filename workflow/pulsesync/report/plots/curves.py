"""Observables against time: simulation over theory, and the gap between them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from pulsesync.analysis.criteria import MIN_SEEDS
from pulsesync.models.observables import CUT_ORDERS, DENSITIES, MOMENT_ORDERS
from pulsesync.report import wording
from pulsesync.report.plots import base, chart, tails
from pulsesync.report.plots.chart import HOLLOW, LINE, PANEL, Chart
from pulsesync.report.section import Section
from pulsesync.theory.names import IS_MAIN, theory_label
from pulsesync.theory.paper_law import paper_law

COLUMNS = [
    *("n_seeds", "observable", "theory_name", IS_MAIN, "t", "mean", "sem", "low", "high", "theory"),
    *("gap", "gap_low", "gap_high"),
]
FLAT = 0.01  # of the largest value
PAPER_LAW, UNSAMPLED = "the paper's all-to-all law", "tail unsampled"
LABELS = {
    "c": "clusters per oscillator, c",
    "largest": "largest cluster / N",
    "r": "order parameter r",
    "fired": "firings per oscillator",
    "distance": "distance from the twin",
}
TITLES = {
    "c": "The number of clusters",
    "largest": "The largest cluster",
    "r": "The order parameter r",
    "fired": "Firings",
    "distance": "The distance from a nudged copy",
}


def rows_of(section: Section, observables: list[str]) -> pd.DataFrame:
    """For a chart. Where rare clusters carry a moment, a band and a gap would mislead."""
    rows = section.table("comparison")
    rows = rows[rows["observable"].isin(observables) & (rows[IS_MAIN] | rows["theory"].notna())]
    covers = rows["theory"].notna() & (rows["t"] > 0)
    heavy, mean = covers & ~rows["testable"], rows["mean"]
    rows = rows[[*section.columns, *COLUMNS]].assign(
        estimate=mean.where(rows[IS_MAIN]),
        low=rows["low"].mask(heavy).fillna(mean - rows["sem"]),
        high=rows["high"].mask(heavy).fillna(mean + rows["sem"]),
        # A theory that covers only the start says nothing.
        theory=rows["theory"].where(covers.groupby(rows["observable"]).transform("any")),
    )
    rows.loc[heavy | rows["theory"].isna(), ["gap", "gap_low", "gap_high"]] = np.nan
    names = {name: theory_label(section.model.name, name) for name in set(rows["theory_name"])}
    rows[PANEL], rows[HOLLOW] = "", heavy & rows[IS_MAIN]
    rows[LINE] = rows["theory_name"].map(names)
    return rows


def lines_in(rows: pd.DataFrame) -> dict[str, dict[str, str]]:
    found = rows[[LINE, IS_MAIN]].drop_duplicates().to_numpy()
    return {name: chart.SOLID if is_main else chart.DASHED for name, is_main in found}


def has_gaps(rows: pd.DataFrame) -> bool:
    return bool((rows["gap"].notna() & (rows["t"] > 0)).mean() > 0.1)


def _scale(rows: pd.DataFrame) -> str:
    mean, names = rows["mean"], {name.removeprefix("run_") for name in rows["observable"]}
    grows = (
        names <= {*MOMENT_ORDERS, *CUT_ORDERS, "largest", "distance"}
        and mean.max() > 10 * mean.min()
    )
    return "log" if grows or (names == {"c"} and mean.median() < 0.05) else "linear"


def caption(rows: pd.DataFrame, gap: bool) -> str:
    shading = f"a {wording.CONFIDENCE} band for all times at once"
    if rows["n_seeds"].iloc[0] < MIN_SEEDS:
        shading = "one standard error, as there are too few seeds for a band"
    text = f"Points are means over runs, shaded with {shading}."
    if rows["theory"].notna().any():
        text += " Lines are theory, and end where it does."
    if gap:
        text += " Below: simulation relative to theory."
    if rows[HOLLOW].any():
        text += (
            " At hollow points, clusters too rare to sample carry the mean, so it runs low;"
            " the shading is one standard error, which understates the uncertainty."
        )
    if set(rows["observable"]) == {"r"}:
        text += " r is taken only at these times, which can fall in step with the period."
    if rows.loc[rows["t"] == rows["t"].max(), "mean"].isna().any():
        text += " A curve stops where one of its runs ran away."
    return text


def _families(observables: list[str]) -> list[list[str]]:
    """Observables of like magnitude, which can share a figure."""
    densities = [name for name in observables if name in DENSITIES]
    leading = [name for name in densities if name in ("c", "c1") and len(densities) > 4]
    moments = [
        [name for name in observables if name in kind] for kind in (CUT_ORDERS, MOMENT_ORDERS)
    ]
    others = [
        [name] for name in observables if name not in (*DENSITIES, *CUT_ORDERS, *MOMENT_ORDERS)
    ]
    families = leading, [name for name in densities if name not in leading], *moments, *others
    return [family for family in families if family]


def _shared_law(section: Section, rows: pd.DataFrame) -> np.ndarray | None:
    """It helps only beside c, and only if it is the same for all the curves."""
    if set(rows["observable"]) != {"c"}:
        return None
    laws = [
        paper_law(point, np.array(section.sweep.at(point).times))
        for point in section.points_in(rows)
    ]
    distinct = {None if law is None else law.tobytes() for law in laws}
    return laws[0] if len(distinct) == 1 else None


def _plot(section: Section, rows: pd.DataFrame, name: str, note: str) -> base.Plot:
    names, law = wording.observable_list(rows["observable"]), _shared_law(section, rows)
    text = f"{caption(rows, has_gaps(rows))} {section.provenance(rows)}{note}"
    drawing = Chart(
        x="t",
        xlabel="time t",
        panels={"": LABELS.get(names.removeprefix("run_"), names)},
        series=section.varying()[:2] or ["observable"],
        lines=lines_in(rows) | {PAPER_LAW: chart.GUIDE},
        gap=has_gaps(rows),
        dense=True,
        hollow=UNSAMPLED,
        xscale="linear",
        yscale=_scale(rows),
    )
    if law is not None:
        first = rows[rows[IS_MAIN]].iloc[: len(law)][[*section.columns, "observable", "t", PANEL]]
        rows = pd.concat([rows, first.assign(theory=law, **{LINE: PAPER_LAW})])
        text += " The grey law is of a simpler model, for comparison only."
    title = f"{TITLES.get(names.removeprefix('run_'), names)} over time"
    return base.Plot("curves", name, title, text, rows, partial(chart.draw, chart=drawing))


def _varies(values: pd.Series) -> bool:
    return bool(values.min() < (1 - FLAT) * values.max())


def over_time(section: Section, observables: list[str]) -> Iterator[base.Plot]:
    """Unless it is asked for or predicted, an observable that stays as it is gets no figure."""
    every, axes = rows_of(section, observables), section.varying()
    asked = section.sweep.observables or section.sweep.figures
    later = dict(list(every[every["t"] > 0].dropna(subset="mean").groupby("observable")))
    observables = [
        name
        for name in observables
        if name in later
        if asked or _varies(later[name]["mean"]) or later[name]["theory"].notna().any()
    ]
    for family in [[name] for name in observables] if axes else _families(observables):
        if not axes and all(f"{name}_cut" in observables for name in family):
            yield tails.plot(section, every, family)
            continue
        for suffix, rows, note in base.drawable(every[every["observable"].isin(family)], axes):
            yield _plot(section, rows, f"{section.model.name}-{'-'.join(family)}{suffix}", note)


def plots(section: Section) -> Iterator[base.Plot]:
    return over_time(section, section.over_time)
