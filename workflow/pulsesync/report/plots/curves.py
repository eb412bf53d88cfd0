"""Observables against time: simulation over theory, and the gap between them."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pulsesync.analysis.criteria import MIN_SEEDS
from pulsesync.config.schema import Sweep
from pulsesync.models.observables import MOMENT_ORDERS
from pulsesync.models.point import Point
from pulsesync.report import wording
from pulsesync.report.plots import base
from pulsesync.report.tables import Tables
from pulsesync.theory.names import MAIN_THEORY, THEORY_LABELS

COLUMNS = [
    *Point._fields,
    *("n_seeds", "observable", "theory_name", "t", "mean", "sem", "low", "high", "theory"),
    *("testable", "gap", "gap_low", "gap_high"),
]
MAX_GAP_SHOWN = 200


def _draw_theories(main: Axes, residuals: Axes, rows: pd.DataFrame, colour: Any, ink: Any) -> None:
    for name, theory in rows[rows["theory"].notna()].groupby("theory_name"):
        style = "-" if name == MAIN_THEORY else "--"
        drawn = theory["theory"].where(theory["theory"] < 1e100)
        main.plot(theory["t"], drawn, style, color=ink, scaley=False)
        gap = theory["gap"] if name == MAIN_THEORY else theory["gap"].mask(_too_heavy(theory))
        residuals.plot(theory["t"], 100 * gap, style, color=colour)


def _draw_simulation(
    main: Axes, residuals: Axes, rows: pd.DataFrame, colour: Any, marker: str, marks: slice
) -> None:
    t, heavy = rows["t"], _too_heavy(rows)
    low = rows["low"].mask(heavy).fillna(rows["mean"] - rows["sem"])
    high = rows["high"].mask(heavy).fillna(rows["mean"] + rows["sem"])
    base.draw_band(main, t, low, high, colour)
    for hollow, part in rows.iloc[marks].groupby(heavy):
        base.draw_points(main, part["t"], part["mean"], colour, marker, bool(hollow))

    gaps = 100 * rows[["gap", "gap_low", "gap_high"]].mask(heavy, axis=0)
    base.draw_band(residuals, t, gaps["gap_low"], gaps["gap_high"], colour)
    residuals.plot(t, gaps["gap"].where(rows["theory"].isna()), ":", color=colour)
    residuals.plot(t.iloc[marks][::2], gaps["gap"].iloc[marks][::2], marker, color=colour, ms=2.5)


def _too_heavy(rows: pd.DataFrame) -> pd.Series:
    return rows["theory"].notna() & ~rows["testable"] & (rows["t"] > 0)


def _scale_main(main: Axes, rows: pd.DataFrame) -> None:
    """The simulation sets the range: a theory may leave it by hundreds of decades."""
    mean, theory = rows["mean"], rows["theory"].where(np.isfinite(rows["theory"]))
    observables = set(rows["observable"])
    positive = pd.concat([mean, theory]).loc[lambda values: values > 0]
    grows = observables <= {*MOMENT_ORDERS, "largest"} and mean.max() > 10 * mean.min()
    if grows or (observables == {"c"} and mean.median() < 0.05):
        main.set_yscale("log")
        low, high = max(positive.min(), mean.min() / 30), min(positive.max(), mean.max() * 1e3)
        margin = max(high / low, 1.1) ** 0.05
        main.set_ylim(low / margin, high * margin)
    elif len(positive):
        main.set_ylim(-0.03 * positive.max(), 1.08 * positive.max())


def _scale_residuals(residuals: Axes, rows: pd.DataFrame) -> None:
    sampled = rows[~_too_heavy(rows)]
    gap = 100 * pd.concat([sampled, rows[rows["theory_name"] == MAIN_THEORY]])["gap"].dropna()
    band = 50 * (sampled["gap_high"] - sampled["gap_low"]).dropna()
    if gap.any():
        margin = max(0.1 * gap.abs().max(), 2 * band.median() if len(band) else 0)
        low, high = min(gap.min(), 0) - margin, max(gap.max(), 0) + margin
        residuals.set_ylim(max(low, -110), min(high, MAX_GAP_SHOWN))


def _draw(rows: pd.DataFrame, axes: list[str]) -> Figure:
    figure, main, residuals = base.with_residuals()
    encoding = base.Encoding(rows, axes)
    sizes = sorted(rows["N"].unique())
    for part, colour, marker in encoding.curves(rows):
        _draw_theories(main, residuals, part, colour, base.INK if axes[0] == "N" else colour)
        simulated = part[part["theory_name"] == MAIN_THEORY]
        # Curves for different N often coincide, so their markers take turns.
        every = max(math.ceil(len(simulated) / base.MAX_MARKERS_PER_CURVE), min(len(sizes), 3))
        marks = slice(sizes.index(part["N"].iloc[0]) % every, None, every)
        _draw_simulation(main, residuals, simulated, colour, marker, marks)
    _scale_main(main, rows)
    _scale_residuals(residuals, rows)

    predicted = rows[rows["theory"].notna()]
    keys = [
        base.key(THEORY_LABELS[name], linestyle="-" if name == MAIN_THEORY else "--")
        for name in predicted["theory_name"].unique()
    ]
    of_main = rows[rows["theory_name"] == MAIN_THEORY]
    if _too_heavy(of_main).any():
        keys.append(base.key("tail unsampled", marker="o", markerfacecolor="white", linestyle=""))
    if of_main.loc[of_main["theory"].isna(), "gap"].notna().any():
        keys.append(base.key("gap to largest N", linestyle=":"))
    encoding.legend(figure, keys)
    label = wording.observable_list(rows).replace("largest", "largest cluster / N")
    main.set(ylabel=label, xlabel="")
    base.label_bottom(main, residuals, "time t", bool(rows["gap"].notna().any()))
    return figure


def _caption(rows: pd.DataFrame) -> str:
    shading = (
        f"a {wording.CONFIDENCE} band for all times at once"
        if rows["n_seeds"].iloc[0] >= MIN_SEEDS
        else "one standard error, as there are too few seeds for a band"
    )
    text = f"Points are means over runs, shaded with {shading}."
    of_main = rows[rows["theory_name"] == MAIN_THEORY]
    unpredicted = of_main[of_main["theory"].isna()]
    if len(unpredicted) < len(of_main):
        text += " Lines are theory. Below: simulation relative to theory"
        text += ", in that theory's line style." if len(of_main) < len(rows) else "."
    if _too_heavy(of_main).any():
        text += (
            " At hollow points, clusters too rare to sample carry the moment: the mean runs low,"
            " and the shading is one standard error, which understates the uncertainty."
        )
    if len(unpredicted):
        where = "for this quantity" if len(unpredicted) == len(of_main) else "after the line ends"
        text += f" There is no theory {where}"
        compared = unpredicted["gap"].notna().any()
        text += "; dotted lines show each N relative to the largest." if compared else "."
    return text


def _families(observables: list[str]) -> list[list[str]]:
    """Observables of like magnitude, which can share a figure."""
    moments = [name for name in observables if name in MOMENT_ORDERS]
    densities = [name for name in observables if name not in moments]
    leading = [name for name in densities if name in ("c", "c1") and len(densities) > 4]
    families = leading, [name for name in densities if name not in leading], moments
    return [family for family in families if family]


def over_time(comparison: pd.DataFrame, observables: list[str]) -> Iterator[base.Plot]:
    spoken = (comparison["theory_name"] == MAIN_THEORY) | comparison["theory"].notna()
    for model, of_model in comparison.loc[spoken, COLUMNS].groupby("model"):
        axes = base.varying(of_model)
        for family in [[name] for name in observables] if axes else _families(observables):
            of_family = of_model[of_model["observable"].isin(family)]
            for suffix, rows, note in base.drawable(of_family, axes):
                yield base.Plot(
                    kind="curves",
                    name=f"{model}-{'-'.join(family)}{suffix}",
                    title=wording.observable_list(rows).replace("largest", "The largest cluster")
                    + " over time",
                    caption=f"{_caption(rows)} {wording.provenance(rows)}{note}",
                    data=rows,
                    draw=partial(_draw, axes=axes or ["observable"]),
                )


def plots(sweep: Sweep, tables: Tables) -> Iterator[base.Plot]:
    return over_time(tables["comparison"], sweep.observables)
