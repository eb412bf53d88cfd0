"""The table of predictions: for each sweep and theory, how closely and how long it holds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.theories import CLOSE, HOLDS_TO, at_largest_N
from pulsesync.report import wording
from pulsesync.report.findings.theories import time_range, widest_rate_gap
from pulsesync.report.section import Section
from pulsesync.report.wording import bound, number, symbol
from pulsesync.theory.names import DECAY_LAW, theory_label

MAX_SETTINGS = 3  # of a sweep, that get a row each

_BEYOND = {
    criteria.DIFFERS: "a gap that stays as N grows",
    criteria.FINITE_SIZE: "a gap of finite size",
    criteria.DEPARTS: "a gap whose cause these sizes cannot tell",
}


class Row(NamedTuple):
    sweep: str
    title: str
    subject: str  # the theory and the setting
    N: str
    holds: str
    verdict: str  # the gravest, which gives the row its colour
    beyond: str
    link: str


def _without_N(rows: pd.DataFrame, section: Section) -> str:
    return wording.settings(rows, section.model, ["N"])


def _holding(rows: pd.DataFrame) -> str:
    """Observables that share a range share its widest bound."""
    by_range = defaultdict(list)
    for _, row in rows.dropna(subset=HOLDS_TO).iterrows():
        by_range[time_range(row)].append(row)
    texts = [
        f"{', '.join(symbol(row['observable']) for row in alike)} within "
        f"{bound(max(row[CLOSE].within for row in alike))} {when}"
        for when, alike in by_range.items()
    ]
    if len(never := rows[rows[HOLDS_TO].isna()]):
        texts.append(
            f"{wording.observable_list(never)} not shown to be within {bound(criteria.CLOSE)}"
        )
    return "; ".join(texts)


def _beyond(rows: pd.DataFrame) -> tuple[str, str]:
    real = rows[rows["reason"] != criteria.ROUNDED_CORNER]
    for verdict, text in _BEYOND.items():
        if len(departing := real[real["verdict"] == verdict]):
            row = departing.iloc[0]
            size = (
                f"{symbol(row['observable'])} is {wording.above_or_below(row['effect'])} the theory"
            )
            return verdict, f"{text}: {size} at t = {number(row['t_effect'])}"
    if len(real) < len(rows):
        return criteria.AGREES, "only a rounded corner"
    closes = list(rows[CLOSE])
    if (
        any(not close.within_to >= close.t_tested for close in closes)
        or (rows["reason"] == criteria.HEAVY_TAILS).any()
    ):
        return criteria.UNRESOLVED, "not rejected, but the runs cannot tell"
    if (rows["t_theory"] < rows["t_max"]).any():
        return criteria.AGREES, "the theory ends"
    stopped = any(
        close.t_tested < t_max for close, t_max in zip(closes, rows["t_max"], strict=True)
    )
    return (
        criteria.AGREES,
        f"under {criteria.MIN_CLUSTERS} clusters are left" if stopped else "the run ends",
    )


def _curves(section: Section, verdicts: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    names = [item.name for item in section.model.parameters]
    tested = (
        verdicts[[close.t_within >= 0 for close in verdicts[CLOSE]]] if len(verdicts) else verdicts
    )
    for theory, rows in at_largest_N(tested, [*names, "theory_name", "observable"]).groupby(
        "theory_name", sort=False
    ):
        settings = [
            alike
            for _, alike in rows.groupby(names, dropna=False)
            if any(close.t_tested > 0 for close in alike[CLOSE])
        ]
        label = theory_label(section.model.name, str(theory))
        for alike in settings if len(settings) <= MAX_SETTINGS else (settings[0], settings[-1]):
            subject = f"{section.model.name}, {label}, {_without_N(alike, section)}"
            yield (
                subject,
                wording.value_list(alike["N"]),
                _holding(alike),
                *_beyond(alike),
                alike["link"].iloc[0],
            )


def _decay_rates(section: Section, rates: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    if len(rates := rates[rates["N"] == rates["N"].max()].dropna(subset="rate_low")):
        gap = widest_rate_gap(rates)
        yield (
            f"{section.model.name}, decay rate {DECAY_LAW}, {_without_N(rates, section)}",
            wording.value_list(rates["N"]),
            f"within {bound(gap)}, fitted up to t = {wording.span(rates['window_end'])}",
            criteria.AGREES if gap <= criteria.CLOSE else criteria.UNRESOLVED,
            "the fit ends as clusters grow large",
            rates["link"].iloc[0],
        )


def rows_of(section: Section, tables: Mapping[str, pd.DataFrame]) -> list[Row]:
    sweep = section.sweep
    found = *_decay_rates(section, tables["decay_rates"]), *_curves(section, tables["verdicts"])
    return [Row(sweep.name, sweep.title or sweep.name, *cells) for cells in found]
