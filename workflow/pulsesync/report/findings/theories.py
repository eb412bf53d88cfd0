"""One plain sentence for each kind of claim on a theory, and its evidence."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.theories import CLOSE, SERIES, TheoryClaim
from pulsesync.limits import MAX_N
from pulsesync.models.model import Model
from pulsesync.report import wording
from pulsesync.report.findings.setting import Words, clauses, sentences
from pulsesync.report.wording import (
    above_or_below,
    bound,
    counted,
    number,
    observable_list,
    parameter,
    percent,
    symbol,
)
from pulsesync.theory.names import DECAY_LAW, theory_label

MAX_EXAMPLES = 3


def _at(rows: pd.DataFrame | pd.Series, model: Model) -> str:
    """Lists of values stand for all their combinations, so they are used only if all are there."""
    rows = rows.to_frame().T.infer_objects() if isinstance(rows, pd.Series) else rows
    settings = rows[[item.name for item in model.parameters]].drop_duplicates()
    if len(settings) == math.prod(settings.nunique(dropna=False)):
        return wording.settings(rows, model, without=["N"])
    return f"{len(settings):,} settings, such as {_at(rows.iloc[:1], model)}"


def _theory(claim: TheoryClaim, model: Model) -> str:
    return f"the {theory_label(model.name, claim.example['theory_name'])}"


def _coverage(rows: pd.DataFrame) -> str:
    shares = rows["t_theory"] / rows["t_max"]
    if shares.min() >= 1:
        return ""
    return (
        f" The theory covers {'only ' * bool(shares.max() < 1)}the first "
        f"{wording.span(100 * shares)}% of a run."
    )


def _gap(row: pd.Series) -> str:
    return (
        f"{symbol(row['observable'])} is {above_or_below(row['effect'])} the theory at "
        f"N = {parameter(row['N'])} and t = {number(row['t_effect'])}"
    )


def time_range(row: pd.Series) -> str:
    close = row[CLOSE]
    if close.within_from == close.within_to:
        return f"at t = {number(close.within_to)}"
    start = f"from t = {number(close.within_from)} to" if close.within_from else "up to t ="
    return f"{start} {number(close.within_to)}"


def how_closely(row: pd.Series) -> str:
    return f"to within {bound(row[CLOSE].within)} {time_range(row)}"


def _examples(rows: pd.DataFrame, model: Model) -> list[pd.Series]:
    """The first and the last, and between them one at the model's usual coupling if there is."""
    picks = np.linspace(0, len(rows) - 1, min(len(rows), MAX_EXAMPLES)).round().astype(int)
    coupling = model.parameters[0]
    if len(usual := np.flatnonzero(rows[coupling.name].iloc[1:-1] == coupling.default)):
        picks[1] = usual[0] + 1
    return [row for _, row in rows.iloc[picks].iterrows()]


def _holds_where(theory: str, rows: pd.DataFrame, model: Model) -> str:
    """It has the N, the range and the bound of each setting that it names."""
    examples, names = _examples(rows, model), ["N", *(item.name for item in model.parameters)]
    varying = [name for name in names if rows[name].nunique() > 1]
    parts = []
    for row in examples:
        values = [f"{name} = {wording.short(row[name])}" for name in varying if pd.notna(row[name])]
        departs = bool(row["verdict"] != criteria.AGREES and not row["reason"])
        parts.append(
            time_range(row)
            + f" at {' with '.join(values)}" * bool(values)
            + " (and departs later)" * departs
        )
    shared = wording.settings(rows, model, without=varying).replace("; ", ", ")
    subject = (
        f"For {model.title}{f' at {shared}' * bool(shared)}, {theory} for {observable_list(rows)}"
    )
    widest = bound(max(row[CLOSE].within for row in examples))
    return f"{subject} holds to within {widest} {clauses(parts)}."


def _last_gap(row: pd.Series, model: Model) -> str:
    close = row[CLOSE]
    gap, low, high = (
        percent(own, signed=True)
        for own in (close.last_gap, close.last_gap_low, close.last_gap_high)
    )
    when = f"At {_at(row, model)} and t = {number(close.t_tested)}"
    return f"{when} the gap is {gap} (its band is {low} to {high})"


def _afterwards(row: pd.Series, model: Model) -> str:
    if row[CLOSE].within_to == row[CLOSE].t_tested:
        return ""
    return _last_gap(row, model) + (
        ", so the runs cannot tell." if row["verdict"] == criteria.AGREES else "."
    )


def _holds(claim: TheoryClaim, model: Model) -> Words:
    rows, others = claim.rows, claim.facts["others"]
    stops = any(row[CLOSE].t_tested < row["t_theory"] for row in _examples(rows, model))
    detail = (
        *(_afterwards(row, model) for row in _examples(rows, model)),
        f"The table of predictions has {observable_list(others)} too." if len(others) else "",
        f"The table of verdicts has all {len(rows):,} settings." * (len(rows) > MAX_EXAMPLES),
        f"Nothing is tested once the theory expects under {criteria.MIN_CLUSTERS} clusters."
        * stops,
        _coverage(rows).strip(),
    )
    return _holds_where(_theory(claim, model), rows, model), sentences(detail)


def _unclear(claim: TheoryClaim, model: Model) -> Words:
    subject = f"{_theory(claim, model)} for {observable_list(claim.rows)}"
    return (
        f"For {model.title} at {wording.settings(claim.rows, model)}, the runs cannot tell "
        f"whether {subject} is within {bound(criteria.CLOSE)}.",
        f"It is not rejected. {_last_gap(claim.example, model)}. More seeds would narrow that.",
    )


def _departure(row: pd.Series) -> str:
    return (
        f"after t = {number(row['t_holds'])}"
        if row["t_holds"] > 0
        else "from the first time sampled"
    )


def _fails(claim: TheoryClaim, model: Model) -> Words:
    row = claim.example
    starts = [f"{_departure(own)} at {_at(own, model)}" for own in _examples(claim.rows, model)]
    close = (
        f" At that N it holds for {symbol(row['observable'])} {how_closely(row)}."
        if row[CLOSE].within_to > 0
        else ""
    )
    return (
        f"For {model.title}, {_theory(claim, model)} fails {clauses(starts)}, "
        "by a gap that stays as N grows.",
        f"That is so for {observable_list(claim.facts['curves'])}. "
        f"At {_at(row, model)}, {_gap(row)}.{close}",
    )


def _finite_size(claim: TheoryClaim, model: Model) -> Words:
    small, large = claim.facts["small"], claim.facts["large"]
    later = (
        f"only {_departure(large)}"
        if large["verdict"] != criteria.AGREES
        else "does not open beyond noise"
    )
    return (
        f"For {model.title} at {_at(claim.example, model)}, a gap in {observable_list(claim.rows)} "
        f"from {_theory(claim, model)} comes later as N grows, "
        "which marks an effect of finite size.",
        f"It opens {_departure(small)} at N = {parameter(small['N'])}, and {later} at "
        f"N = {parameter(large['N'])}. At its widest, {_gap(claim.example)}.",
    )


def _end(claim: TheoryClaim, model: Model) -> Words:
    row = claim.example
    wanted = f" To last until t = {parameter(row['t_max'])} needs N ≈ {number(row['N_needed'], 1)}."
    return (
        f"For {model.title} at {_at(row, model)}, one cluster starts to dominate at "
        f"t = {number(row['t_end'], 2)} for N = {parameter(row['N'])}, and later for larger N.",
        "The mean field assumes that none does. Between the two largest sizes, the slope of that "
        f"time in ln N is {wording.interval(row['tau_fit_low'], row['tau_fit_high'], 2)}; the "
        f"prediction is {number(row['tau_law'], 2)}."
        f"{wanted * bool(row['N'] < row['N_needed'] <= MAX_N)}",
    )


def _printed_m4(claim: TheoryClaim, model: Model) -> Words:
    row = claim.example
    close = row[f"{CLOSE}_corrected"]
    corrected = "does not depart from the corrected one"
    if close.within_to > 0:
        corrected = f"the corrected one holds {how_closely(pd.Series({CLOSE: close}))}"
    return (
        "The manuscript's printed M₄ is rejected; the corrected one is not.",
        f"At N = {parameter(row['N'])} and t = {number(row['t_effect'])} the simulation is "
        f"{above_or_below(row['effect'])} the printed formula, and {corrected}.",
    )


_EXACT = "The exact solution for the first periods of"


def _exact_holds(claim: TheoryClaim, model: Model) -> Words:
    return (
        _holds_where("the exact solution", claim.rows, model),
        f"It is for N → ∞, and covers two periods without leak, or one with it."
        f"{_coverage(claim.rows)}",
    )


def _exact_departs(claim: TheoryClaim, model: Model) -> Words:
    rows, row = claim.rows, claim.example
    return (
        f"{_EXACT} {model.title} departs in {len(rows):,} of "
        f"{counted(claim.facts['curves'], 'curve')}, at {_at(rows, model)}.",
        f"At {_at(row, model)}, {_gap(row)}.{_coverage(rows)}",
    )


def _exact_corner(claim: TheoryClaim, model: Model) -> Words:
    rows, row = claim.rows, claim.example
    return (
        f"At {_at(rows, model)}, {model.title} rounds off a corner of its exact solution for "
        f"N → ∞, as any finite system does.",
        f"That is its only departure from that solution: {_gap(row)}. "
        "Enough seeds detect it at any N.",
    )


def widest_rate_gap(decay_rates: pd.DataFrame) -> float:
    return float(decay_rates[["gap_low", "gap_high"]].abs().to_numpy().max())


def _decay(claim: TheoryClaim, model: Model) -> Words:
    rows, missed = claim.rows, claim.facts["missed"]
    scaled = any((rows[item.name] != item.default).any() for item in model.parameters[1:])
    return (
        f"At N = {wording.value_list(rows['N'])}, the early decay rate of c is within "
        f"{bound(widest_rate_gap(rows))} of the predicted {DECAY_LAW}"
        f"{', scaled for leak,' * scaled} at {_at(rows, model)}.",
        f"It is fitted up to t = {wording.span(rows['window_end'])}, while clusters are small. "
        + (
            f"The gap is more than noise at {_at(missed, model)}."
            if len(missed)
            else "Every gap is within noise."
        ),
    )


def _departs(claim: TheoryClaim, model: Model) -> Words:
    rows, row = claim.rows, claim.example
    size = f" with N = {parameter(row['N'])}" if rows["N"].nunique() == 1 else ""
    return (
        f"{wording.capital(model.title)} departs from {_theory(claim, model)} at "
        f"{_at(rows, model)}{size}, and the sizes simulated cannot tell whether a finite N is why.",
        f"It does so in {len(rows):,} of {claim.facts['curves']:,} curves. "
        * (claim.facts["curves"] > 1)
        + f"The largest gap{f', at {_at(row, model)}' * (rows[SERIES].nunique() > 1)}: "
        f"{_gap(row)}."
        + f" A run at N ≈ {number(row['add_N'], 1)} would help to tell."
        * bool(row["add_N"] <= MAX_N),
    )


def _heavy_tails(claim: TheoryClaim, model: Model) -> Words:
    return (
        f"{observable_list(claim.rows)} of {model.title} cannot be tested at late "
        f"times{'; cut at a size, they can' * claim.facts['cut']}.",
        "Clusters too rare to sample carry them, so a low mean refutes nothing.",
    )


def _too_small(claim: TheoryClaim, model: Model) -> Words:
    return (
        f"For {model.title}, {_theory(claim, model)} was not tested.",
        f"At the times sampled it expects under {criteria.MIN_CLUSTERS} clusters, or values too "
        "small to tell from 0. Lower dt, or raise N.",
    )


def _few_seeds(claim: TheoryClaim, model: Model) -> Words:
    return (
        f"There are too few runs of {model.title} to test its theory.",
        f"That takes {criteria.MIN_SEEDS} seeds or more.",
    )


WORDINGS: dict[str, Callable[[TheoryClaim, Model], Words]] = {
    "exact_holds": _exact_holds,
    "exact_departs": _exact_departs,
    "exact_corner": _exact_corner,
    "holds": _holds,
    "unclear": _unclear,
    "too_small": _too_small,
    "fails": _fails,
    "finite_size": _finite_size,
    "end": _end,
    "printed_m4": _printed_m4,
    "decay": _decay,
    "departs": _departs,
    "heavy_tails": _heavy_tails,
    "few_seeds": _few_seeds,
}
