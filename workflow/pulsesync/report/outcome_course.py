"""How one outcome changes across a sweep, in words."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from pulsesync.analysis.regions import rectangles_around
from pulsesync.report import wording
from pulsesync.report.section import Section
from pulsesync.report.wording import and_list, interval, number, percent, short
from pulsesync.storage.tables import CLUSTERS, RUNAWAY, SYNCHRONISED, T_SYNC

MIN_DISSENT = 0.25  # lines against the trend, per line with it, at which it is no longer typical


class Outcome:
    def __init__(self, section: Section, name: str) -> None:
        def own(table: str) -> pd.DataFrame:
            rows = section.table(table, padded=False)
            return rows[rows["outcome"] == name]

        self.section, self.name, self.is_share = section, name, name in (SYNCHRONISED, RUNAWAY)
        self.rows, self.changes, effects = own("outcomes"), own("changes"), own("effects")
        self.idle = list(effects.loc[~effects["matters"] & effects["p_value"].notna(), "parameter"])
        self.matters = list(effects.loc[effects["matters"], "parameter"])
        self.along = {axis: self._pooled(axis) for axis in self.matters}
        visible = [
            axis for axis, pooled in self.along.items() if pooled.map(self.value).nunique() > 1
        ]
        # The strongest first. That a larger system has more clusters is no news.
        self.axes = sorted(
            visible, key=lambda axis: (axis == "N" and name == CLUSTERS, -self._reach(axis))
        )

    def _pooled(self, axis: str) -> pd.Series:
        """Over the other axes: the mean of a share, else the middle point's value."""
        estimates = self.rows["estimate"]
        if self.name == T_SYNC and estimates.notna().mean() > 0.25:
            estimates = estimates.fillna(np.inf)
        pooled = estimates.groupby(self.rows[axis]).agg("mean" if self.is_share else "median")
        return pooled.reindex(self.section.axes[axis]).dropna()

    def _reach(self, axis: str) -> float:
        pooled = self.along[axis].replace(np.inf, 2 * self.section.sweep.t_max)
        return float(np.ptp(np.log(pooled + 1e-300) if self.name in (T_SYNC, CLUSTERS) else pooled))

    def value(self, estimate: float) -> str:
        if not np.isfinite(estimate):
            return f"over {wording.parameter(self.section.sweep.t_max)}"
        return percent(round(estimate, 2)) if self.is_share else number(estimate, 2)

    def _between(self, axis: str, ends: pd.Series) -> str:
        first, last = (f"{self.value(v)} at {axis} = {short(x)}" for x, v in ends.items())
        way = "rises" if ends.iloc[1] > ends.iloc[0] else "falls"
        return f"{way} from {first} to {last}"

    def course(self, axis: str) -> str:
        """Such as "falls from 500 at k = 0.2 to 1 at k = 3"."""
        values, usually = self.along[axis], "typically " if len(self.section.axes) > 1 else ""
        low, high, ends = values.min(), values.max(), values.iloc[[0, -1]]
        spanned = (
            ends.max() == high and ends.min() < high
            if np.isinf(high)
            else np.ptp(ends) >= 0.8 * (high - low)
        )
        if spanned and not _is_named(values.index[0]):
            return usually + self._between(axis, ends)
        least, most = (
            f"({self.value(v)}) at {values_where(axis, values == v)}" for v in (low, high)
        )
        return f"is {usually}lowest {least}, and highest {most}"

    def opposite_courses(self, axis: str) -> str:
        """The steepest fall and rise, if both are common: a pooled course would then mislead."""
        others, order = self.section.varying(without=axis), self.section.axes[axis]
        if not others or _is_named(order[0]):
            return ""
        known = self.rows.dropna(subset=["estimate", axis]).sort_values(axis, kind="stable")
        lines = [line for _, line in known.groupby(others, dropna=False, sort=False)]
        rising = [line for line in lines if line["low"].iloc[-1] > line["high"].iloc[0]]
        falling = [line for line in lines if line["high"].iloc[-1] < line["low"].iloc[0]]
        fewer, more = sorted(map(len, (rising, falling)))
        if not fewer or fewer < MIN_DISSENT * more:
            return ""
        sentences = []
        for own in (falling, rising):
            ends = max((line.iloc[[0, -1]] for line in own), key=lambda e: np.ptp(e["estimate"]))
            change = self._between(axis, ends.set_index(axis)["estimate"])
            place = self.section.at(ends.iloc[0], without=axis)
            sentences.append(f"At {place} it {change}.")
        return " ".join(sentences)

    def _located(self, axis: str) -> str:
        """Where it changes along this axis: on one line, or on the two where that differs most."""
        changes = self.changes[self.changes["parameter"] == axis]
        if not len(changes):
            return ""
        usual = changes[changes["rises"] == (changes["rises"].mean() >= 0.5)].sort_values("change")
        first, last = usual.iloc[0], usual.iloc[-1]
        moves = last["change_low"] >= first["change_high"]

        def place(row: pd.Series) -> str:
            others = self.section.at(row, without=axis)
            within = interval(row["change_low"], row["change_high"], 2)
            text = f"{axis} ≈ {number(row['change'], 2)} ({within})"
            return f"{text} for {others}" if others else text

        places = [first, last] if moves else [usual.iloc[len(usual) // 2]]
        level = "half" if self.is_share else number(first["change_level"], 2)
        subject, way = (
            "The share" if self.is_share else "It",
            "rises" if first["rises"] else "falls",
        )
        return f"{subject} {way} through {level} at {', and at '.join(map(place, places))}."

    def detail(self, other_axes: bool = True) -> str:
        """What follows a headline. One that covers every axis needs no ``other_axes``."""
        located = [text for axis in self.axes if (text := self._located(axis))][:1]
        told = [axis for axis in self.axes[1:2] if other_axes and not self.opposite_courses(axis)]
        second = [f"It {self.course(axis)}." for axis in told]
        unsaid = [axis for axis in self.matters if axis not in (*self.axes[:1], *told)]
        others = (
            [f"It depends on {and_list(unsaid)}{' too' if self.axes else ''}."]
            if unsaid and other_axes
            else []
        )
        idle = (
            [f"Varying {and_list(self.idle)} made no measurable difference to it."]
            if self.idle and self.matters
            else []
        )
        return " ".join([*located, *second, *others, *idle])


def _is_named(value: Any) -> bool:
    return isinstance(value, str | bool | np.bool_)


def values_where(axis: str, chosen: pd.Series) -> str:
    """These values of an axis, as ranges."""
    values = list(chosen.index)
    if _is_named(values[0]):
        return f"{axis} = {and_list(map(short, chosen.index[chosen]))}"
    parts = []
    for inside, group in groupby(values, key=chosen.get):
        first, *_, last = list(group) * 2
        if inside and first == last:
            parts.append(f"{axis} = {short(first)}")
        elif inside and (first == values[0]) != (last == values[-1]):
            parts.append(
                f"{axis} ≤ {short(last)}" if first == values[0] else f"{axis} ≥ {short(first)}"
            )
        elif inside:
            parts.append(f"{axis} = {short(first)} to {short(last)}")
    return and_list(parts[:3]) + (" and elsewhere" if len(parts) > 3 else "")


def synchronous_regions(outcome: Outcome) -> tuple[str, float] | None:
    """Where most runs synchronise, if a few rectangles describe that; and the share elsewhere."""
    axes = outcome.section.axes
    complete = len(outcome.rows) == np.prod([len(values) for values in axes.values()])
    if len(axes) < 2 or not complete or any(_is_named(values[0]) for values in axes.values()):
        return None
    cells = pd.MultiIndex.from_product(list(map(sorted, axes.values())), names=list(axes))
    shares = outcome.rows.set_index(list(axes))["estimate"].reindex(cells)
    most = (shares >= 0.5).to_numpy().reshape(cells.levshape)
    regions, outside = [], np.ones_like(most)
    for box in rectangles_around(most):
        bounds = []
        for axis, level, extent in zip(axes, cells.levels, box, strict=True):
            inside = pd.Series(level.isin(level[extent]), level)
            bounds += [] if inside.all() else [values_where(axis, inside)]
        if len(bounds) < 2:
            return None
        regions.append(" with ".join(bounds))
        outside[box] = False
    return ("; or at ".join(regions), shares[outside.ravel()].mean()) if regions else None
