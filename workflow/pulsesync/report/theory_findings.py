"""Where theory holds and where it does not, as plain sentences read off the result tables."""

import math
from collections.abc import Iterator

import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.limits import MAX_N
from pulsesync.models.model import Model
from pulsesync.report import wording
from pulsesync.report.findings import Finding
from pulsesync.report.wording import counted, number, observable_list, parameter
from pulsesync.theory.names import DECAY_LAW, EXACT_LIMIT, MAIN_THEORY, PRINTED_M4, theory_label

DEPARTING = [criteria.DIFFERS, criteria.FINITE_SIZE, criteria.DEPARTS]
MAX_SETTINGS_NAMED = 24


class _OfModel:
    """A model's rows from all sweeps. Each table has a ``link``, and verdicts their ``t_max``."""

    def __init__(self, model: Model, tables: dict[str, pd.DataFrame]) -> None:
        self.model, self.tables = model, tables
        self.parameters = [item.name for item in model.parameters]
        verdicts = self.verdicts = tables["verdicts"]
        verdicts["series"] = verdicts.groupby(self.parameters, dropna=False, sort=False).ngroup()
        self.main = verdicts[verdicts["theory_name"] == MAIN_THEORY]
        self.theory = f"the {theory_label(model.name, MAIN_THEORY)}"

    def at(self, rows: pd.DataFrame) -> str:
        return wording.settings(rows, self.model, without=["N"])

    def having(self, verdict: str) -> pd.DataFrame:
        return self.main[self.main["verdict"] == verdict]

    def sizes_like(self, row: pd.Series) -> pd.DataFrame:
        same = self.main[["series", "observable"]] == row[["series", "observable"]]
        return self.main[same.all(axis=1)].sort_values("N", kind="stable")


def _coverage(rows: pd.DataFrame) -> str:
    shares = rows["t_theory"] / rows["t_max"]
    if shares.min() >= 1:
        return ""
    only = "only " if shares.max() < 1 else ""
    return f" The theory covers {only}the first {wording.span(100 * shares)}% of a run."


def _holds(own: _OfModel) -> Iterator[Finding]:
    failing = own.main["series"].isin(own.having(criteria.DIFFERS)["series"])
    decided = own.main[(own.main["verdict"] != criteria.UNRESOLVED) & ~failing]
    agreeing = decided[decided["verdict"] == criteria.AGREES]
    if not len(agreeing):
        return
    # Each setting is judged by its largest system, and on the observable that most have.
    leading = decided[
        decided["observable"] == decided["observable"].value_counts(sort=False).idxmax()
    ]
    largest = leading.sort_values("N", kind="stable").drop_duplicates("series", keep="last")
    held = largest[largest["verdict"] == criteria.AGREES]
    usual = agreeing[agreeing["series"] == agreeing["series"].mode().iloc[0]]
    longest = usual.loc[usual["t_holds"].idxmax()]
    coverage = _coverage(largest)
    detail = f"At {own.at(usual)}, it matches {observable_list(usual)} within noise"
    detail += "." if coverage else f", in tests of up to t = {number(longest['t_holds'])}."
    everywhere = len(held) >= (1 - 5 * criteria.FALSE_ALARM_RATE) * len(largest)
    if len(largest) > MAX_SETTINGS_NAMED:
        detail = (
            f"{observable_list(largest)} follows it at {len(held):,} of {len(largest):,} "
            f"settings; up to {wording.percent(criteria.FALSE_ALARM_RATE)} may fail by chance."
        )
    if not len(held):
        extent = f"in {observable_list(usual)} at {own.at(usual)}"
    else:
        lasting = (
            agreeing[agreeing["series"].isin(held["series"])].groupby("series")["t_holds"].max()
        )
        where = "" if everywhere and len(largest) > MAX_SETTINGS_NAMED else f"at {own.at(held)} "
        extent = where + ("as far as it reaches" if coverage else "for as long as was simulated")
        extent += f" (t = {wording.span(lasting)})"
    headline = f"{wording.capital(own.theory)} holds for {own.model.title} {extent}."
    yield Finding(headline, detail + coverage, longest["link"])


def _lasts(row: pd.Series) -> str:
    course = (
        f"follows it until t = {number(row['t_holds'])}"
        if row["t_holds"] > 0
        else "leaves it at once"
    )
    return f"N = {parameter(row['N'])} {course}"


def _fails(own: _OfModel) -> Iterator[Finding]:
    if len(rows := own.having(criteria.DIFFERS)):
        series = own.sizes_like(rows.iloc[0])
        last = series[series["verdict"] == criteria.DIFFERS].iloc[-1]
        alike = rows[(rows["series"] == last["series"]) & (rows["N"] == last["N"])]
        end, title = alike["t_holds"].min(), own.model.title
        when = (
            f"holds for {title} until t = {number(end)}, then fails"
            if end > 0
            else f"fails for {title} from the first time sampled"
        )
        yield Finding(
            f"{wording.capital(own.theory)} {when}.",
            f"The gap in {observable_list(rows)} stays as N grows to {parameter(last['N'])}. "
            f"There, at {own.at(series)}, {wording.symbol(last['observable'])} is "
            f"{wording.above_or_below(last['effect'])} theory at t = {number(last['t_effect'])}.",
            last["link"],
        )


def _finite_size(own: _OfModel) -> Iterator[Finding]:
    if len(rows := own.having(criteria.FINITE_SIZE)):
        worst = rows.iloc[rows["effect"].abs().fillna(0).argmax()]
        series = own.sizes_like(worst)
        first, last = series[series["verdict"] == criteria.FINITE_SIZE].iloc[0], series.iloc[-1]
        yield Finding(
            f"Small systems leave {own.theory} early: for {own.model.title}, a gap in "
            f"{observable_list(rows)} closes as N grows.",
            f"At {own.at(series)}, {_lasts(first)}, and {_lasts(last)}.",
            worst["link"],
        )


def _needed(N: float) -> str:
    return f"N ≈ {number(N, 1)}" + (", more than can be simulated" if N > MAX_N else "")


def _end(own: _OfModel) -> Iterator[Finding]:
    ends = (
        own.tables["mean_field_end"].dropna(subset="tau_fit").sort_values("tau_law", kind="stable")
    )
    if len(
        ends := ends.drop_duplicates(["sweep", *own.parameters], keep="last").dropna(
            subset="N_needed"
        )
    ):
        row = ends.iloc[-1]
        when = f"t = {number(row['t_end'], 2)}" if pd.notna(row["t_end"]) else "after the run"
        wanted = (
            f" To last until t = {parameter(row['t_max'])} needs {_needed(row['N_needed'])}."
            * bool(row["N_needed"] > row["N"])
        )
        yield Finding(
            f"For {own.model.title}, {own.theory} ends when one cluster grows large, at about "
            "t = τ ln N.",
            f"At {own.at(ends.iloc[-1:])} that is {when} for N = {parameter(row['N'])}, though the "
            "gap in c can take longer to show. We measure τ = "
            f"{wording.interval(row['tau_fit_low'], row['tau_fit_high'], 2)}; the law gives "
            f"{number(row['tau_law'], 2)}.{wanted}",
            row["link"],
        )


def _printed_m4(own: _OfModel) -> Iterator[Finding]:
    printed = own.verdicts[own.verdicts["theory_name"] == PRINTED_M4]
    # A departure from both formulas says nothing about which is right.
    pairs = printed.merge(
        own.main, on=["sweep", "series", "observable", "N"], suffixes=("", "_corrected")
    )
    telling = pairs[pairs["verdict"].isin(DEPARTING) & ~pairs["verdict_corrected"].isin(DEPARTING)]
    if len(telling):
        best = telling.iloc[telling["N"].argmax()]
        corrected = (
            "agrees with"
            if best["verdict_corrected"] == criteria.AGREES
            else "does not depart from"
        )
        yield Finding(
            "The manuscript's printed M₄ is rejected; the corrected one is not.",
            f"At N = {parameter(best['N'])} and t = {number(best['t_effect'])} the simulation is "
            f"{wording.above_or_below(best['effect'])} the printed formula, and {corrected} "
            "the corrected one.",
            best["link"],
        )


def _exact_limit(own: _OfModel) -> Iterator[Finding]:
    exact = own.verdicts[
        (own.verdicts["theory_name"] == EXACT_LIMIT)
        & (own.verdicts["verdict"] != criteria.UNRESOLVED)
    ]
    if len(exact):
        largest = exact[exact["N"] == exact["N"].max()]
        held = largest[largest["verdict"] == criteria.AGREES]
        extent = (
            "matches the simulation"
            if len(held) == len(largest)
            else f"matches the simulation in {len(held):,} of {len(largest):,} curves"
        )
        yield Finding(
            f"An exact solution for the first two periods of {own.model.title} {extent}.",
            f"That is for {observable_list(largest)} at N = "
            f"{parameter(largest['N'].iloc[0])}.{_coverage(largest)}",
            largest["link"].iloc[0],
        )


def _decay_rates(own: _OfModel) -> Iterator[Finding]:
    fitted = own.tables["decay_rates"].dropna(subset="rate_low").sort_values("N", kind="stable")
    if len(fitted := fitted.drop_duplicates(own.parameters, keep="last")):
        missed = fitted[~fitted["covers"]]
        scaled = any((fitted[item.name] != item.default).any() for item in own.model.parameters[1:])
        yield Finding(
            f"The decay rate of c is within {wording.percent(fitted['gap'].abs().max())} of "
            f"the predicted {DECAY_LAW}"
            f"{', scaled for leak' if scaled else ''}.",
            f"That is at {own.at(fitted)}. "
            + (
                f"The gap is more than noise at {own.at(missed)}."
                if len(missed)
                else "Every gap is within noise."
            ),
            fitted["link"].iloc[0],
        )


def _undecided(own: _OfModel) -> Iterator[Finding]:
    departs = own.having(criteria.DEPARTS)
    decided = (own.main["verdict"] != criteria.UNRESOLVED).sum()
    by_chance = decided * criteria.FALSE_ALARM_RATE
    if len(departs) > by_chance + 2 * math.sqrt(by_chance) * (by_chance >= 1):
        row = departs.iloc[departs["effect"].abs().fillna(0).argmax()]
        yield Finding(
            f"For {own.model.title}, {counted(len(departs), 'curve')} of {decided:,} "
            f"{'leaves' if len(departs) == 1 else 'leave'} {own.theory}, and these sizes "
            "cannot tell why.",
            f"The largest gap is in {wording.symbol(row['observable'])}, "
            f"{wording.above_or_below(row['effect'])} theory at "
            f"{wording.settings(row.to_frame().T, own.model)}. Telling needs "
            f"{_needed(row['add_N'])}.",
            row["link"],
        )
    heavy = own.main[own.main["reason"] == criteria.HEAVY_TAILS]
    shares = heavy["observable"].value_counts() / own.main["observable"].value_counts()
    if len(heavy := heavy[heavy["observable"].map(shares) > 0.25]):
        cut = own.having(criteria.AGREES)["observable"].str.endswith("_cut").any()
        yield Finding(
            f"{observable_list(heavy)} of {own.model.title} cannot be tested at late "
            f"times{'; cut at a size, they can' * bool(cut)}.",
            "Clusters too rare to sample carry them, so a low mean refutes nothing.",
            heavy["link"].iloc[0],
        )
    if len(few := own.main[own.main["reason"] == criteria.TOO_FEW_SEEDS]):
        yield Finding(
            f"There are too few runs of {own.model.title} to test its theory.",
            f"That takes {criteria.MIN_SEEDS} seeds or more.",
            few["link"].iloc[0],
        )


def findings(models: dict[Model, dict[str, pd.DataFrame]]) -> list[Finding]:
    """What holds comes first, then what does not."""
    each = [_OfModel(model, tables) for model, tables in models.items() if len(tables["verdicts"])]
    kinds = _holds, _decay_rates, _fails, _exact_limit, _printed_m4, _finite_size, _end, _undecided
    return [finding for kind in kinds for own in each for finding in kind(own)]
