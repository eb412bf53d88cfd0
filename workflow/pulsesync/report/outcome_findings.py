"""What became of the runs, as plain sentences. Each is read off the result tables."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.outcomes import CLUSTERS, ORDER, RUNAWAY, SYNCHRONISED, T_SYNC
from pulsesync.report import wording
from pulsesync.report.findings import Finding, Linker
from pulsesync.report.section import Section
from pulsesync.report.wording import and_list, counted, interval, number, percent, short

ALMOST_NONE, ALMOST_ALL = 0.1, 0.9
NOUNS = {T_SYNC: "the median time to synchrony", CLUSTERS: "the late number of clusters", ORDER: "the late order parameter r"}


class _Outcome:
    def __init__(self, section: Section, name: str) -> None:
        def own(table: str) -> pd.DataFrame:
            rows = section.table(table, padded=False)
            return rows[rows["outcome"] == name]

        self.section, self.name = section, name
        self.rows, self.changes, effects = own("outcomes"), own("changes"), own("effects")
        self.idle = list(effects.loc[~effects["matters"] & effects["p_value"].notna(), "parameter"])
        matters = effects.loc[effects["matters"], "parameter"]
        self.axes = sorted(matters, key=lambda axis: -self._reach(axis))  # the strongest first

    def along(self, axis: str) -> pd.Series:
        """Pooled over the other axes: the mean of a share, else the middle point's value."""
        estimates = self.rows["estimate"].fillna(np.inf) if self.name == T_SYNC else self.rows["estimate"]
        pooled = estimates.groupby(self.rows[axis]).agg("mean" if self.name in (SYNCHRONISED, RUNAWAY) else "median")
        return pooled.reindex(self.section.axes[axis]).dropna()

    def _reach(self, axis: str) -> float:
        pooled = self.along(axis)
        if self.name in (T_SYNC, CLUSTERS):
            pooled = pooled.clip(1e-300, 2 * self.section.sweep.t_max if self.name == T_SYNC else None).map(np.log)
        return float(pooled.max() - pooled.min())

    def value(self, estimate: float) -> str:
        if self.name == T_SYNC and not np.isfinite(estimate):
            return f"over {wording.parameter(self.section.sweep.t_max)}"
        return percent(estimate) if self.name in (SYNCHRONISED, RUNAWAY) else number(estimate, 2)

    def course(self, axis: str) -> str:
        """Such as "falls from 500 at k = 0.2 to 1 at k = 3"."""
        pooled = self.along(axis)
        low, high = pooled.min(), pooled.max()
        ends = pooled.iloc[[0, -1]]
        if self.value(low) == self.value(high):
            return f"depends on {axis} only slightly, or only in part of the sweep"
        spanned = np.isinf(high) and ends.max() == high or ends.max() - ends.min() >= 0.8 * (high - low)
        if not _is_named(pooled.index[0]) and spanned:
            first, last = (f"{self.value(v)} at {axis} = {short(x)}" for x, v in ends.items())
            return f"{'rises' if ends.iloc[1] > ends.iloc[0] else 'falls'} from {first} to {last}"
        least, most = (f"{self.value(v)} at {_where(axis, pooled, pooled == v)}" for v in (low, high))
        return f"ranges from {least} to {most}"

    def located(self, axis: str) -> str:
        """Where it changes along this axis, on the middle one of the lines that show a change."""
        changes = self.changes[self.changes["parameter"] == axis]
        if not len(changes):
            return ""
        usual = changes[changes["rises"] == (changes["rises"].mean() >= 0.5)].sort_values("change")
        row = usual.iloc[len(usual) // 2]
        level = "half" if self.name in (SYNCHRONISED, RUNAWAY) else number(row["change_level"], 2)
        others = self.section.at(row, without=axis)
        text = (
            f"{f'At {others} it' if others else 'It'} {'rises' if row['rises'] else 'falls'} through {level} at "
            f"{axis} ≈ {number(row['change'], 2)} (within {interval(row['change_low'], row['change_high'], 2)})"
        )
        moves = usual["change_low"].max() >= usual["change_high"].min() and others
        return f"{text}; across the sweep, at {wording.span(usual['change'])}." if moves else f"{text}."

    def detail(self, subject: str = "It") -> str:
        second = [f"{subject} also {self.course(axis)}." for axis in self.axes[1:3]]
        idle = [f"{and_list(self.idle)} made no measurable difference to it."] if self.idle and self.axes else []
        located = [text for axis in self.axes if (text := self.located(axis))][:1]
        return " ".join([*located, *second, *idle])


def _is_named(value: Any) -> bool:
    return isinstance(value, str | bool | np.bool_)


def _where(axis: str, pooled: pd.Series, chosen: pd.Series) -> str:
    """These values of an axis, as ranges."""
    values = list(pooled.index)
    if _is_named(values[0]):
        return f"{axis} = {and_list(map(short, pooled.index[chosen]))}"
    parts = []
    for inside, group in groupby(values, key=chosen.get):
        first, *_, last = list(group) * 2
        if inside and first == last:
            parts.append(f"{axis} = {short(first)}")
        elif inside and (first == values[0]) != (last == values[-1]):
            parts.append(f"{axis} ≤ {short(last)}" if first == values[0] else f"{axis} ≥ {short(first)}")
        elif inside:
            parts.append(f"{axis} = {short(first)} to {short(last)}")
    return and_list(parts[:3]) + (" and elsewhere" if len(parts) > 3 else "")


def _synchrony(section: Section) -> tuple[str, str]:
    outcome, medians = _Outcome(section, SYNCHRONISED), section.table("sync_medians", padded=False)
    runs, done = int(medians["n_seeds"].sum()), int(medians["n_synchronised"].sum())
    by = f"by t = {wording.parameter(section.sweep.t_max)}"
    if done in (0, runs):
        return f"{'All' if done else 'None of the'} {counted(runs, 'run')} synchronise {by}.", ""
    if not outcome.axes:
        only = outcome.rows.iloc[0]
        share = f"The share is {percent(only['low'])} to {percent(only['high'])}, with {wording.CONFIDENCE} confidence."
        return f"{done:,} of {counted(runs, 'run')} synchronise {by}.", "" if section.axes else share
    axis = outcome.axes[0]
    pooled = outcome.along(axis)
    none, every = pooled <= ALMOST_NONE, pooled >= ALMOST_ALL
    if not (none.any() and every.any()):
        return f"The share of runs that synchronise {by} {outcome.course(axis)}.", outcome.detail()
    few, most = ("almost no run" if pooled[none].any() else "no run"), "all" if pooled[every].min() == 1 else "almost all"
    headline = f"{by.capitalize()}, {few} synchronises at {_where(axis, pooled, none)}, and {most} do at {_where(axis, pooled, every)}."
    return headline, outcome.detail("That share").replace(" it ", " the share ", 1)


def _measured(section: Section, name: str) -> Iterator[tuple[str, str]]:
    outcome = _Outcome(section, name)
    known, noun = outcome.rows.dropna(subset="estimate"), wording.capital(NOUNS[name])
    if not len(known) or (name == CLUSTERS and known["estimate"].max() == 1):
        return
    if outcome.axes:
        yield f"{noun} {outcome.course(outcome.axes[0])}.", outcome.detail()
    else:
        only = known.iloc[0]
        sure = not section.axes and only["low"] < only["high"]
        within = f" (within {interval(only['low'], only['high'], 2)})" if sure else ""
        where = " where half the runs synchronise" if len(known) < len(outcome.rows) and name == T_SYNC else ""
        yield f"{noun} is {wording.span(known['estimate'])}{within}{where}.", ""


def _runaway(section: Section) -> Iterator[tuple[str, str]]:
    medians = section.table("sync_medians", padded=False)
    if len(hit := medians[medians["n_runaway"] > 0]):
        where = "; ".join(f"{axis} = {wording.value_list(hit[axis].dropna())}" for axis in section.axes if hit[axis].notna().any())
        yield (
            f"Activity ran away in {hit['n_runaway'].sum():,} of {counted(int(medians['n_seeds'].sum()), 'run')}.",
            f"They were ended early{f' (at {where})' if where else ''}, so their points have no late values. "
            "A refractory time or a weaker coupling prevents this.",
        )


def _idle(section: Section) -> Iterator[tuple[str, str]]:
    effects = section.table("effects", padded=False).dropna(subset="p_value")
    idle = [axis for axis, rows in effects.groupby("parameter", sort=False) if not rows["matters"].any()]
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
    states = late.assign(moving=late["late_trend"] == criteria.MOVING, settled=late["late_trend"] == criteria.SETTLED)
    points = states.groupby(section.columns, dropna=False).agg({"moving": "any", "settled": "all"})
    moving, settled, total = int(points["moving"].sum()), int(points["settled"].sum()), len(points)
    unclear = total - moving - settled

    def at(count: int) -> str:
        return "" if total == 1 else " at every point" if count == total else f" at {count:,} of {total:,} points"

    noisy = f" At {unclear:,} they are too noisy to tell." if unclear else ""
    if moving:
        rest = f" At {settled:,} they have settled." if settled else ""
        yield f"Late values are still moving{at(moving)}.", f"A longer run would change them.{rest}{noisy}"
    elif settled:
        yield f"Late values have settled{at(settled)}.", noisy.strip()
    else:
        yield "It is unclear whether late values have settled.", "More seeds would tell."


def _growth(section: Section) -> Iterator[tuple[str, str]]:
    fits = section.table("sync_growth", padded=False)
    claims = {
        criteria.LOG: "grows as log N",
        criteria.POWER: "follows a power of N",
        criteria.FLAT: "does not measurably change with N",
        criteria.NEITHER: "fits neither log N nor a power of N",
        criteria.EITHER: "could follow log N or a power of N; the data cannot tell",
    }
    for law, claim in claims.items():
        if not len(rows := fits[fits["growth_law"] == law]):
            continue
        places = [section.at(row, without="N") for _, row in rows.iterrows()]
        if len(section.axes) == 2:
            axis = section.varying(without="N")[0]
            where = f" at {axis} = {wording.value_list(rows[axis])}"
        else:
            where = f" at {'; '.join(places)}" if len(rows) <= 2 else f" in {len(rows):,} of {len(fits):,} series"
        row = rows.iloc[len(rows) // 2]
        lead = f"At {places[len(rows) // 2]}: " if len(rows) > 1 else ""
        tenfold = np.log(10) * row[["log_slope_low", "log_slope_high"]].astype(float)
        detail = {
            criteria.LOG: f"{lead}{interval(*tenfold, least=2)} more for each tenfold in N. A power does not fit.",
            criteria.POWER: f"{lead}an exponent of {interval(row['power_exponent_low'], row['power_exponent_high'], 2)}. A logarithm does not fit.",
            criteria.EITHER: "More sizes, more seeds or longer runs would help.",
        }.get(law, "")
        yield f"The time to synchrony {claim.replace(';', where + ';') if ';' in claim else claim + where}.".replace(" at .", ".").replace(" at ;", ";"), detail[:1].upper() + detail[1:]


def findings(section: Section, link: Linker) -> list[Finding]:
    growth = list(_growth(section))
    groups = {
        f"{SYNCHRONISED}-map": [_synchrony(section)],
        f"{RUNAWAY}-map": list(_runaway(section)),
        f"sync_median-{section.model.name}-N": growth,
        f"{T_SYNC}-map": list(_measured(section, T_SYNC)),
        f"{CLUSTERS}-map": list(_measured(section, CLUSTERS)),
        f"--{ORDER}-map": list(_measured(section, ORDER)),
        "-map": list(_idle(section)),
        f"--{section.model.name}-c": list(_settling(section)),
    }
    return [Finding(*found, link(section, figure)) for figure, own in groups.items() for found in own]
