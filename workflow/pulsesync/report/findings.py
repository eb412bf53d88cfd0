"""The findings as plain sentences, each read off the result tables."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.report import wording
from pulsesync.report.wording import and_list, counted, number, observable_list, parameter
from pulsesync.theory.names import EXACT_LIMIT, MAIN_THEORY, PRINTED_M4

SERIES = ["sweep", "model", "k", "leak", "observable"]
DEPARTING = [criteria.DIFFERS, criteria.FINITE_SIZE, criteria.DEPARTS]
MAX_SWEEPS_NAMED = 4


class Finding(NamedTuple):
    headline: str
    detail: str
    link: str


def _series_of(rows: pd.DataFrame, example: pd.Series) -> pd.DataFrame:
    return rows[(rows[SERIES] == example[SERIES]).all(axis=1)].sort_values("N")


def _tally(main: pd.DataFrame) -> Iterator[Finding]:
    decided = main[main["verdict"] != criteria.UNRESOLVED]
    agreeing = decided[decided["verdict"] == criteria.AGREES]
    if len(decided):
        yield Finding(
            f"Simulation agrees with the mean field in {len(agreeing):,} of "
            f"{counted(len(decided), 'decided comparison')}.",
            f"By chance, up to {wording.percent(criteria.FALSE_ALARM_RATE)} would depart.",
            "verdicts",
        )


def _theory_fails(main: pd.DataFrame) -> Iterator[Finding]:
    for model, rows in main[main["verdict"] == criteria.DIFFERS].groupby("model"):
        series = _series_of(main, rows.iloc[0])
        last = series.iloc[-1]
        detail = (
            f"The gap in {observable_list(rows)} does not close as N grows to "
            f"{parameter(last['N'])}. There, at {wording.settings(series, ('k', 'leak'))}, "
            f"{wording.symbol(last['observable'])} follows theory until "
            f"t = {number(last['t_holds'])} and is {wording.above_or_below(last['effect'])} it "
            f"at t = {number(last['t_effect'])}"
        )
        if pd.notna(last["limit"]):
            detail += (
                f". As N → ∞ its value at t = {number(last['t_limit'])} is "
                f"{wording.interval(last['limit_low'], last['limit_high'])}, "
                f"against {number(last['limit_theory'])}"
            )
        yield Finding(f"The mean field fails for {model}.", detail + ".", last["link"])


def _finite_size(main: pd.DataFrame) -> Iterator[Finding]:
    for model, rows in main[main["verdict"] == criteria.FINITE_SIZE].groupby("model"):
        worst = rows.iloc[rows["effect"].abs().fillna(0).argmax()]
        series = _series_of(main, worst)
        ends = series[series["verdict"] == criteria.FINITE_SIZE].iloc[0], series.iloc[-1]
        times = [f"t = {number(end['t_holds'])} at N = {parameter(end['N'])}" for end in ends]
        yield Finding(
            f"For {model} at {wording.settings(rows, ('k', 'leak'))}, a gap in "
            f"{observable_list(rows)} closes as N grows.",
            f"At {wording.settings(series, ('k', 'leak'))}, theory holds for "
            f"{wording.symbol(worst['observable'])} until {and_list(times)}.",
            worst["link"],
        )


def _printed_m4(verdicts: pd.DataFrame, main: pd.DataFrame) -> Iterator[Finding]:
    printed = verdicts[verdicts["theory_name"] == PRINTED_M4]
    # A departure from both formulas says nothing about which is right.
    pairs = printed.merge(main, on=[*SERIES, "N"], suffixes=("", "_corrected"))
    telling = pairs[pairs["verdict"].isin(DEPARTING) & ~pairs["verdict_corrected"].isin(DEPARTING)]
    if len(telling):
        best = telling.loc[telling["N"] == telling["N"].max()].iloc[0]
        corrected = (
            "It agrees with the corrected formula at all times."
            if best["verdict_corrected"] == criteria.AGREES
            else "It does not depart from the corrected formula."
        )
        yield Finding(
            "The manuscript's printed M₄ is rejected; the corrected one is not.",
            f"At N = {parameter(best['N'])} and t = {number(best['t_effect'])} the simulation is "
            f"{wording.above_or_below(best['effect'])} the printed formula. {corrected}",
            best["link"],
        )


def _exact_limit(verdicts: pd.DataFrame) -> Iterator[Finding]:
    decided = verdicts[verdicts["verdict"] != criteria.UNRESOLVED]
    exact = decided[decided["theory_name"] == EXACT_LIMIT]
    if len(exact):
        counts = exact["verdict"].value_counts()
        agreeing = counts.get(criteria.AGREES, 0)
        others = [f"{counts[verdict]} {verdict}" for verdict in DEPARTING if verdict in counts]
        largest = exact[exact["N"] == exact["N"].max()].iloc[0]
        yield Finding(
            f"Firefly's exact limit matches in {agreeing:,} of "
            f"{counted(len(exact), 'comparison')}.",
            f"It covers the first two periods, here up to t = {number(exact['t_theory'].max())}, "
            f"for {observable_list(exact)} and N up to {parameter(largest['N'])}."
            + (f" The other verdicts: {and_list(others)}." if others else ""),
            largest["link"],
        )


def _no_theory(main: pd.DataFrame) -> Iterator[Finding]:
    lacking = main[~(main["t_theory"] >= main["t_max"])]
    for model, rows in lacking.groupby("model"):
        ends = rows["t_theory"].dropna()
        yield Finding(
            f"For {model} at {wording.settings(rows, ('k', 'leak'))} there is no theory"
            + (" at late times." if len(ends) else "."),
            (f"Verdicts cover t up to {wording.value_list(ends)}. " if len(ends) else "")
            + (
                "The figures show how the simulation converges with N."
                if rows["N"].nunique() > 1
                else "Add more values of N to see how the simulation converges."
            ),
            rows["link"].iloc[0],
        )


def _undecided(main: pd.DataFrame) -> Iterator[Finding]:
    departs = main[main["verdict"] == criteria.DEPARTS]
    if len(departs):
        advice = [
            f"N = {wording.value_list(rows['add_N'])} to {sweep}"
            for sweep, rows in departs.groupby("sweep", sort=False)
        ]
        yield Finding(
            f"In {counted(len(departs), 'comparison')} the sizes cannot tell why it departs.",
            f"Add {and_list(advice[:MAX_SWEEPS_NAMED])}"
            + ("; the table has the rest." if len(advice) > MAX_SWEEPS_NAMED else "."),
            departs["link"].iloc[0],
        )
    heavy = main[main["reason"] == criteria.HEAVY_TAILS]
    if len(heavy):
        yield Finding(
            f"{observable_list(heavy)} cannot be tested to the end in "
            f"{counted(len(heavy), 'comparison')}.",
            "Clusters too rare to sample carry them, so a low mean refutes nothing.",
            heavy["link"].iloc[0],
        )
    few = main[main["reason"] == criteria.TOO_FEW_SEEDS]
    if len(few):
        yield Finding(
            f"There are too few seeds for {counted(len(few), 'comparison')}.",
            f"Set seeds to {criteria.MIN_SEEDS} or more in {and_list(few['sweep'].unique())}.",
            few["link"].iloc[0],
        )


def _decay_rates(rates: pd.DataFrame) -> Iterator[Finding]:
    fitted = rates.dropna(subset="rate_low")
    if len(fitted):
        law = "(1 \N{MINUS SIGN} leak)k/(k + 1)" if fitted["leak"].any() else "k/(k + 1)"
        missed = fitted[~fitted["covers"]]
        yield Finding(
            f"The decay rate of c matches {law} in {len(fitted) - len(missed)} of "
            f"{counted(len(fitted), 'fit')}.",
            f"It misses at {wording.settings(missed)}, by up to "
            f"{wording.percent(missed['gap'].abs().max())}."
            if len(missed)
            else "Each interval covers it.",
            fitted["link"].iloc[0],
        )


def _synchrony(medians: pd.DataFrame) -> Iterator[Finding]:
    for model, rows in medians.groupby("model"):
        runs, finished = int(rows["n_seeds"].sum()), int(rows["n_synchronised"].sum())
        known = rows.dropna(subset="median")
        detail = (
            f"{runs - finished:,} of {counted(runs, 'run')} had not by t_max, and are censored."
        )
        if len(known):
            same = ["sweep", "k", "leak"]
            typical = known.iloc[len(known) // 2]
            series = known[(known[same] == typical[same]).all(axis=1)]
            ends = series.iloc[sorted({0, len(series) - 1})]
            times = [
                f"{number(t)} at N = {parameter(N)}" for t, N in ends[["median", "N"]].to_numpy()
            ]
            headline = (
                f"At {wording.settings(series, ('k', 'leak'))}, {model} synchronises "
                f"by a median t of {and_list(times)}."
            )
        else:
            headline = f"Most {model} runs do not synchronise."
        yield Finding(headline, detail, rows["link"].iloc[0])


def findings(verdicts: pd.DataFrame, rates: pd.DataFrame, medians: pd.DataFrame) -> list[Finding]:
    """Each table has a ``link`` to its figure, and ``verdicts`` its sweep's ``t_max``."""
    main = verdicts[verdicts["theory_name"] == MAIN_THEORY]
    return [
        *_tally(main),
        *_printed_m4(verdicts, main),
        *_theory_fails(main),
        *_exact_limit(verdicts),
        *_finite_size(main),
        *_no_theory(main),
        *_decay_rates(rates),
        *_synchrony(medians),
        *_undecided(main),
    ]
