"""Claims on the theories of observables, from one model's verdicts in all sweeps."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.theory.names import EXACT_LIMIT, IS_MAIN, PRINTED_M4

DEPARTING = [criteria.DIFFERS, criteria.FINITE_SIZE, criteria.DEPARTS]
# Columns in memory, under names that no parameter can have.
SERIES, CLOSE, HOLDS_TO, FIRST_SAMPLE = "of series", "its closeness", "holds to", "first sample"
MIN_SAMPLES_TO_END = 8  # for the time at which the mean field ends to be resolved


class TheoryClaim(NamedTuple):
    kind: str
    rows: pd.DataFrame  # it is true of each
    example: pd.Series  # the one to quote
    facts: dict[str, Any]


def at_largest_N(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Of several there, the one that holds longest. The rows keep their order."""
    ranked = rows.sort_values(["N", HOLDS_TO], kind="stable", na_position="first")
    return ranked.drop_duplicates(keys, keep="last").sort_index()


def _leading_observable(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the observable that has the most; c comes first among equals."""
    return rows[rows["observable"] == rows["observable"].value_counts(sort=False).idxmax()]


class Verdicts:
    """``tables`` has the model's verdicts on one main theory, its decay rates and its ends."""

    def __init__(self, parameters: Sequence[str], tables: dict[str, pd.DataFrame]) -> None:
        self.parameters, self.tables, verdicts = list(parameters), tables, tables["verdicts"]
        self.all = verdicts.assign(
            **{SERIES: verdicts.groupby(self.parameters, dropna=False, sort=False).ngroup()}
        )
        self.main = self.all[self.all[IS_MAIN]].sort_values("N", kind="stable")
        decided = self.main[self.main["verdict"] != criteria.UNRESOLVED]
        self.largest = at_largest_N(decided, [SERIES, "observable"])

    def having(self, verdict: str) -> pd.DataFrame:
        return self.main[self.main["verdict"] == verdict]

    def sizes_like(self, row: pd.Series) -> pd.DataFrame:
        return self.main[
            (self.main[SERIES] == row[SERIES]) & (self.main["observable"] == row["observable"])
        ]


def _holds(own: Verdicts) -> Iterator[TheoryClaim]:
    """At the largest N, wherever it is close for some time and does not fail for good."""
    rows = own.largest[~own.largest[SERIES].isin(own.having(criteria.DIFFERS)[SERIES])]
    if len(close := rows.dropna(subset=HOLDS_TO)):
        leading = _leading_observable(close).sort_values(own.parameters)
        example = leading.iloc[leading[HOLDS_TO].argmax()]
        others = close[
            (close[SERIES] == example[SERIES]) & (close["observable"] != example["observable"])
        ]
        yield TheoryClaim("holds", leading, example, {"others": others})
    unclear = rows[~rows[SERIES].isin(close[SERIES]) & (rows["verdict"] == criteria.AGREES)]
    if len(unclear):
        yield TheoryClaim("unclear", leading := _leading_observable(unclear), leading.iloc[0], {})


def _fails(own: Verdicts) -> Iterator[TheoryClaim]:
    if len(rows := own.having(criteria.DIFFERS)):
        largest = at_largest_N(rows, [SERIES, "observable"])
        leading = largest.sort_values("t_holds", kind="stable").drop_duplicates(SERIES)
        leading = leading.sort_values(own.parameters)
        curves = largest[largest[SERIES] == leading[SERIES].iloc[0]]
        yield TheoryClaim("fails", leading, leading.iloc[0], {"curves": curves})


def _finite_size(own: Verdicts) -> Iterator[TheoryClaim]:
    """The widest gap of those that set in later at the largest N."""
    rows = own.having(criteria.FINITE_SIZE)
    failing = own.having(criteria.DIFFERS)[SERIES]
    rows = rows[~rows[SERIES].isin(failing)].sort_values("effect", key=abs, ascending=False)
    for _, row in rows.drop_duplicates([SERIES, "observable"]).iterrows():
        sizes = own.sizes_like(row)
        small, large = sizes[sizes["verdict"] == criteria.FINITE_SIZE].iloc[0], sizes.iloc[-1]
        if large["t_holds"] > small["t_holds"]:
            yield TheoryClaim("finite_size", sizes, row, {"small": small, "large": large})
            return


def _end(own: Verdicts) -> Iterator[TheoryClaim]:
    ends = own.tables["mean_field_end"].sort_values("tau_law", kind="stable")
    resolved = ends["t_end"] >= MIN_SAMPLES_TO_END * ends[FIRST_SAMPLE]
    ends = ends[resolved & (ends["tau_fit_low"] > 0)].drop_duplicates(
        ["sweep", *own.parameters], keep="last"
    )
    if len(ends := ends.dropna(subset="N_needed")):
        yield TheoryClaim("end", ends.iloc[-1:], ends.iloc[-1], {})


def _printed_m4(own: Verdicts) -> Iterator[TheoryClaim]:
    printed = own.all[own.all["theory_name"] == PRINTED_M4]
    # A departure from both formulas says nothing about which is right.
    keys = ["sweep", SERIES, "observable", "N"]
    pairs = printed.merge(own.main, on=keys, suffixes=("", "_corrected"))
    telling = pairs[pairs["verdict"].isin(DEPARTING) & ~pairs["verdict_corrected"].isin(DEPARTING)]
    if len(telling):
        yield TheoryClaim("printed_m4", telling, telling.iloc[telling["N"].argmax()], {})


def _exact_limit(own: Verdicts) -> Iterator[TheoryClaim]:
    exact = own.all[
        (own.all["theory_name"] == EXACT_LIMIT) & (own.all["verdict"] != criteria.UNRESOLVED)
    ]
    if len(exact):
        largest = at_largest_N(exact, [SERIES, "observable"])
        departing = largest[largest["verdict"] != criteria.AGREES]
        if len(departing):
            rounded = (departing["reason"] == criteria.ROUNDED_CORNER).all()
            kind = "exact_corner" if rounded else "exact_departs"
            yield TheoryClaim(kind, departing, departing.iloc[0], {"curves": len(largest)})
        if len(close := largest.dropna(subset=HOLDS_TO)):
            leading = _leading_observable(close)
            yield TheoryClaim("exact_holds", leading, leading.iloc[0], {})


def _decay_rates(own: Verdicts) -> Iterator[TheoryClaim]:
    fitted = own.tables["decay_rates"].dropna(subset="rate_low").sort_values("N", kind="stable")
    if len(fitted := fitted.drop_duplicates(own.parameters, keep="last")):
        yield TheoryClaim("decay", fitted, fitted.iloc[0], {"missed": fitted[~fitted["covers"]]})


def _departs(own: Verdicts) -> Iterator[TheoryClaim]:
    departs = own.having(criteria.DEPARTS)
    departs = departs[departs["reason"] != criteria.ROUNDED_CORNER]
    departs = departs[~departs[SERIES].isin(own.having(criteria.DIFFERS)[SERIES])]
    decided = int((own.main["verdict"] != criteria.UNRESOLVED).sum())
    by_chance = decided * criteria.FALSE_ALARM_RATE
    if len(departs) > by_chance + 2 * math.sqrt(by_chance) * (by_chance >= 1):
        worst = departs.iloc[departs["effect"].abs().fillna(0).argmax()]
        yield TheoryClaim("departs", departs, worst, {"curves": decided})


def _untested(own: Verdicts) -> Iterator[TheoryClaim]:
    heavy = own.main[own.main["reason"] == criteria.HEAVY_TAILS]
    shares = heavy["observable"].value_counts() / own.main["observable"].value_counts()
    if len(heavy := heavy[heavy["observable"].map(shares) > 0.25]):
        cut = own.having(criteria.AGREES)["observable"].str.endswith("_cut").any()
        yield TheoryClaim("heavy_tails", heavy, heavy.iloc[0], {"cut": bool(cut)})
    if len(own.main) and (own.main["reason"] == criteria.TOO_SMALL).all():
        yield TheoryClaim("too_small", own.main, own.main.iloc[0], {})
    if len(few := own.main[own.main["reason"] == criteria.TOO_FEW_SEEDS]):
        yield TheoryClaim("few_seeds", few, few.iloc[0], {})


# What holds comes first, then what does not.
KINDS = (
    _holds,
    _decay_rates,
    _fails,
    _exact_limit,
    _printed_m4,
    _finite_size,
    _end,
    _departs,
    _untested,
)
