"""What became of the runs, as plain sentences. Each is read off the result tables."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.tables import CLUSTERS, ORDER, RUNAWAY, SYNCHRONISED, T_SYNC
from pulsesync.report import wording
from pulsesync.report.findings import Finding, Linker
from pulsesync.report.section import Section
from pulsesync.report.wording import and_list, counted, interval, number, percent, short

ALMOST_NONE, ALMOST_ALL = 0.1, 0.9
MAX_SERIES_NAMED = 6
GROWTH = {
    criteria.LOG: "grows as log N",
    criteria.POWER: "follows a power of N",
    criteria.FLAT: "does not measurably change with N",
    criteria.NEITHER: "fits neither log N nor a power of N",
    criteria.EITHER: "may follow log N or a power of N",
}
NOUNS = {
    T_SYNC: "the median time to synchrony",
    CLUSTERS: "the late number of clusters",
    ORDER: "the late order parameter r",
}


class _Outcome:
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

    def course(self, axis: str) -> str:
        """Such as "falls from 500 at k = 0.2 to 1 at k = 3"."""
        pooled = self.along[axis]
        usually = "typically " if len(self.section.axes) > 1 else ""
        low, high, ends = pooled.min(), pooled.max(), pooled.iloc[[0, -1]]
        spanned = (
            ends.max() == high and ends.min() < high
            if np.isinf(high)
            else np.ptp(ends) >= 0.8 * (high - low)
        )
        if spanned and not _is_named(pooled.index[0]):
            first, last = (f"{self.value(v)} at {axis} = {short(x)}" for x, v in ends.items())
            way = "rises" if ends.iloc[1] > ends.iloc[0] else "falls"
            return f"{usually}{way} from {first} to {last}"
        least, most = (f"{self.value(v)} at {_where(axis, pooled == v)}" for v in (low, high))
        return f"{usually}ranges from {least} to {most}"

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

    def detail(self) -> str:
        located = [text for axis in self.axes if (text := self._located(axis))][:1]
        second = [f"It also {self.course(axis)}." for axis in self.axes[1:2]]
        unsaid = [axis for axis in self.matters if axis not in self.axes[:2]]
        others = (
            [f"It depends on {and_list(unsaid)}{' too' if self.axes else ''}."] if unsaid else []
        )
        idle = (
            [f"{and_list(self.idle)} made no measurable difference to it."]
            if self.idle and self.matters
            else []
        )
        return " ".join([*located, *second, *others, *idle])


def _is_named(value: Any) -> bool:
    return isinstance(value, str | bool | np.bool_)


def _where(axis: str, chosen: pd.Series) -> str:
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


def _only_region(outcome: _Outcome) -> str:
    """If runs synchronise almost always within some ranges of two axes or more, and else not."""
    rows = outcome.rows
    some = rows[rows["estimate"] > ALMOST_NONE]
    ranges = {
        axis: pd.Series(own, own).isin(some[axis]) for axis, own in outcome.section.axes.items()
    }
    ranges = {axis: own for axis, own in ranges.items() if own.any() and not own.all()}
    inside = np.all([rows[axis].isin(own.index[own]) for axis, own in ranges.items()], axis=0)
    if len(ranges) < 2 or not rows.loc[inside, "estimate"].mean() >= ALMOST_ALL:
        return ""
    return " with ".join(_where(axis, own) for axis, own in ranges.items())


def _synchrony(section: Section) -> tuple[str, str]:
    outcome, medians = _Outcome(section, SYNCHRONISED), section.table("sync_medians", padded=False)
    runs, done = int(medians["n_seeds"].sum()), int(medians["n_synchronised"].sum())
    by = f"by t = {wording.parameter(section.sweep.t_max)}"
    if done in (0, runs):
        several = (
            f"All {runs:,} runs synchronise" if done else f"None of {runs:,} runs synchronises"
        )
        single = "The run synchronises" if done else "The run does not synchronise"
        return f"{several if runs > 1 else single} {by}.", ""
    if not outcome.axes:
        only = outcome.rows.iloc[0]
        share = (
            f"The share is {percent(only['low'])} to {percent(only['high'])}, with "
            f"{wording.CONFIDENCE} confidence."
        )
        return (
            f"{done:,} of {runs:,} runs synchronise {by}.",
            outcome.detail() if section.axes else share,
        )
    if region := _only_region(outcome):
        return f"{by.capitalize()}, runs synchronise at {region}, and almost never elsewhere.", ""
    axis = outcome.axes[0]
    pooled = outcome.along[axis]
    none, every = pooled <= ALMOST_NONE, pooled >= ALMOST_ALL
    if not (none.any() and every.any()):
        return f"The share of runs that synchronise {by} {outcome.course(axis)}.", outcome.detail()
    few, most = (
        "almost no" if pooled[none].any() else "no",
        "all" if pooled[every].min() == 1 else "almost all",
    )
    headline = (
        f"{few} run synchronises at {_where(axis, none)}, and {most} do at {_where(axis, every)}"
    )
    return f"{by.capitalize()}, {headline}.", outcome.detail()


def _measured(section: Section, name: str) -> Iterator[tuple[str, str]]:
    outcome = _Outcome(section, name)
    known, noun = outcome.rows.dropna(subset="estimate"), wording.capital(NOUNS[name])
    if not len(known) or (name != T_SYNC and set(known["estimate"].map(outcome.value)) == {"1"}):
        return  # the first finding has said it
    where = (
        ", where half the runs synchronise,"
        if name == T_SYNC and len(known) <= len(outcome.rows) / 4
        else ""
    )
    if outcome.axes:
        yield f"{noun}{where} {outcome.course(outcome.axes[0])}.", outcome.detail()
    else:
        only = known.iloc[0]
        sure = not section.axes and only["low"] < only["high"]
        within = f" (within {interval(only['low'], only['high'], 2)})" if sure else ""
        yield f"{noun}{where} is {wording.span(known['estimate'])}{within}.", outcome.detail()


def _runaway(section: Section) -> Iterator[tuple[str, str]]:
    medians = section.table("sync_medians", padded=False)
    if len(hit := medians[medians["n_runaway"] > 0]):
        where = "; ".join(
            f"{axis} = {wording.value_list(hit[axis].dropna())}"
            for axis in section.axes
            if hit[axis].notna().any()
        )
        yield (
            f"Activity ran away in {hit['n_runaway'].sum():,} of "
            f"{counted(int(medians['n_seeds'].sum()), 'run')}.",
            f"They were ended early{f' (at {where})' if where else ''}, so their points have "
            "no late values. A refractory time or a weaker coupling prevents this.",
        )


def _idle(section: Section) -> Iterator[tuple[str, str]]:
    effects = section.table("effects", padded=False).dropna(subset="p_value")
    idle = [
        axis for axis, rows in effects.groupby("parameter", sort=False) if not rows["matters"].any()
    ]
    if idle:
        yield (
            f"{and_list(map(str, idle))} made no measurable difference to any outcome.",
            f"An effect too small for {counted(section.sweep.seeds, 'seed')} a point may remain.",
        )


def _settling(section: Section) -> Iterator[tuple[str, str]]:
    rows = section.table("outcomes", padded=False)
    late = rows[rows["outcome"].isin([CLUSTERS, ORDER])].dropna(subset="estimate")
    if not len(late):
        return
    states = late.assign(
        moving=late["late_trend"] == criteria.MOVING, settled=late["late_trend"] == criteria.SETTLED
    )
    points = states.groupby(section.columns, dropna=False).agg({"moving": "any", "settled": "all"})
    moving, settled, total = int(points["moving"].sum()), int(points["settled"].sum()), len(points)
    unclear = total - moving - settled

    def at(count: int) -> str:
        return (
            ""
            if total == 1
            else " at every point"
            if count == total
            else f" at {count:,} of {total:,} points"
        )

    noisy = f" At {unclear:,} they are too noisy to tell." if unclear else ""
    if moving:
        rest = f" At {settled:,} they have settled." if settled else ""
        yield (
            f"Late values are still moving{at(moving)}.",
            f"A longer run would change them.{rest}{noisy}",
        )
    elif settled:
        yield f"Late values have settled{at(settled)}.", noisy.strip()
    else:
        yield "It is unclear whether late values have settled.", "More seeds would tell."


def _law_detail(row: pd.Series) -> str:
    if row["growth_law"] == criteria.LOG:
        low, high = np.log(10) * row["log_slope_low"], np.log(10) * row["log_slope_high"]
        return f"each tenfold in N adds {interval(low, high, 2)}, and a power does not fit."
    if row["growth_law"] == criteria.POWER:
        exponent = interval(row["power_exponent_low"], row["power_exponent_high"], 2)
        return f"the exponent is {exponent}, and a logarithm does not fit."
    return ""


def _growth(section: Section) -> Iterator[tuple[str, str]]:
    fits = section.table("sync_growth", padded=False)
    laws = {law: rows for law in GROWTH if len(rows := fits[fits["growth_law"] == law])}
    undecided = "The data cannot tell; more sizes, more seeds or longer runs would help."
    if len(fits) > MAX_SERIES_NAMED:  # among so many, a few get any answer by chance
        (most, rows), *rest = sorted(laws.items(), key=lambda item: -len(item[1]))
        others = "; ".join(
            f"in {len(own):,} it {GROWTH[law]}" for law, own in rest if len(own) > len(fits) / 20
        )
        detail = [undecided] * (most == criteria.EITHER) + [
            f"{others[:1].upper()}{others[1:]}."
        ] * bool(others)
        yield (
            f"The time to synchrony {GROWTH[most]} in {len(rows):,} of {len(fits):,} series.",
            " ".join(detail),
        )
        return
    for law, rows in laws.items():
        axes, row = section.varying(without="N"), rows.iloc[len(rows) // 2]
        places = [section.at(own, without="N") for _, own in rows.iterrows()]
        where = (
            f"{axes[0]} = {wording.value_list(rows[axes[0]])}"
            if len(axes) == 1
            else "; ".join(places)
        )
        lead = (
            f"At {section.at(row, without='N')}, "
            if len(rows) > 1
            else "There, "
            if axes
            else "Over these sizes, "
        )
        detail_of_law = _law_detail(row) and lead + _law_detail(row)
        yield (
            f"The time to synchrony {GROWTH[law]}{f' at {where}' if where else ''}.",
            undecided if law == criteria.EITHER else detail_of_law,
        )


def findings(section: Section, link: Linker) -> list[Finding]:
    groups = {
        f"{SYNCHRONISED}-map": [_synchrony(section)],
        f"{RUNAWAY}-map": list(_runaway(section)),
        f"{T_SYNC}-map": list(_measured(section, T_SYNC)),
        f"sync_median-{section.model.name}-N": list(_growth(section)),
        f"{CLUSTERS}-map": list(_measured(section, CLUSTERS)),
        f"--{ORDER}-map": list(_measured(section, ORDER)),
        "-map": list(_idle(section)),
        f"--{section.model.name}-c": list(_settling(section)),
    }
    return [
        Finding(*found, link(section, figure)) for figure, own in groups.items() for found in own
    ]
