"""What became of the runs, as plain sentences. Each is read off the result tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.report import wording
from pulsesync.report.findings import Finding, Linker
from pulsesync.report.outcome_course import Outcome, synchronous_regions, values_where
from pulsesync.report.section import Section
from pulsesync.report.wording import and_list, counted, interval, percent
from pulsesync.storage.tables import CLUSTERS, ORDER, RUNAWAY, SYNCHRONISED, T_SYNC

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


def _course(outcome: Outcome, subject: str) -> tuple[str, str]:
    axis = outcome.axes[0]
    if opposite := outcome.opposite_courses(axis):
        low, high = (outcome.value(outcome.rows["estimate"].agg(end)) for end in ("min", "max"))
        others = and_list(outcome.section.varying(without=axis))
        return (
            f"{subject} is {low} to {high}, and rises or falls with {axis}, depending on {others}.",
            f"{opposite} {outcome.detail(other_axes=False)}".strip(),
        )
    return f"{subject} {outcome.course(axis)}.", outcome.detail()


def _synchrony(section: Section) -> tuple[str, str]:
    outcome, medians = Outcome(section, SYNCHRONISED), section.table("sync_medians", padded=False)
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
    axis = outcome.axes[0]
    if outcome.rows["estimate"].min() >= ALMOST_ALL:
        return f"{done:,} of {runs:,} runs synchronise {by}.", f"The share {outcome.course(axis)}."
    pooled = outcome.along[axis]
    none, every = pooled <= ALMOST_NONE, pooled >= ALMOST_ALL
    if not (none.any() and every.any()):
        if found := synchronous_regions(outcome):
            regions, elsewhere = found
            return (
                f"{by.capitalize()}, runs synchronise mainly at {regions}.",
                f"Elsewhere {percent(elsewhere)} do. {outcome.detail(other_axes=False)}".strip(),
            )
        return _course(outcome, f"The share of runs that synchronise {by}")
    few, most = (
        "almost no" if pooled[none].any() else "no",
        "all" if pooled[every].min() == 1 else "almost all",
    )
    return (
        f"{by.capitalize()}, {few} run synchronises at {values_where(axis, none)}, and {most} do "
        f"at {values_where(axis, every)}.",
        outcome.detail(),
    )


def _measured(section: Section, name: str) -> Iterator[tuple[str, str]]:
    outcome = Outcome(section, name)
    known, noun = outcome.rows.dropna(subset="estimate"), wording.capital(NOUNS[name])
    if not len(known) or (name != T_SYNC and set(known["estimate"].map(outcome.value)) == {"1"}):
        return  # the first finding has said it
    if name == T_SYNC:
        where = ", where half the runs synchronise," * (len(known) <= len(outcome.rows) / 4)
    else:
        where = ", where no run ran away," * (len(known) < len(outcome.rows))
    if outcome.axes:
        yield _course(outcome, noun + where)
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
            f"Varying {and_list(map(str, idle))} made no measurable difference to any outcome.",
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
        detail = [undecided] if most == criteria.EITHER else []
        if others:
            detail.append(f"{others[0].upper()}{others[1:]}.")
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
