"""One plain sentence for each kind of claim on a theory, and its evidence."""

import math
from collections.abc import Callable

import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.claims.theories import SERIES, TheoryClaim
from pulsesync.limits import MAX_N
from pulsesync.models.model import Model
from pulsesync.report import wording
from pulsesync.report.findings.setting import Words
from pulsesync.report.wording import (
    above_or_below,
    and_list,
    counted,
    number,
    observable_list,
    parameter,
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


def _holds(claim: TheoryClaim, model: Model) -> Words:
    rows, best = claim.rows, claim.facts["best_tested"]
    until = f"t = {number(rows['t_holds'].min())}" + " or later" * (rows["t_holds"].nunique() > 1)
    where = f"At {_at(best, model)}, it" if len(rows) > 1 else "It"
    return (
        f"{wording.capital(_theory(claim, model))} holds for {model.title} at {_at(rows, model)}, "
        f"in {observable_list(rows)} up to {until}.",
        f"{where} matches {observable_list(best)} within noise at the largest N "
        f"tried.{_coverage(rows)}",
    )


def _lasts(row: pd.Series) -> str:
    return f"until t = {number(row['t_holds'])}" if row["t_holds"] > 0 else "at no time sampled"


def _fails(claim: TheoryClaim, model: Model) -> Words:
    rows, first = claim.rows, claim.rows.iloc[0]
    ends = and_list(
        f"{_lasts(row)} at {_at(row, model)}" for _, row in rows.head(MAX_EXAMPLES).iterrows()
    )
    course, detail = f"fails for {model.title} at {_at(rows, model)}", f" It holds {ends}."
    if len(rows) == 1 and first["t_holds"] > 0:
        course, detail = (
            f"holds for {model.title} at {_at(rows, model)} {_lasts(first)}, then fails",
            "",
        )
    return (
        f"{wording.capital(_theory(claim, model))} {course}.",
        f"The gap in {observable_list(claim.facts['curves'])} stays as N grows"
        f"{f' at {_at(claim.example, model)}' * (len(rows) > 1)}: {_gap(claim.example)}.{detail}",
    )


def _finite_size(claim: TheoryClaim, model: Model) -> Words:
    small, large = claim.facts["small"], claim.facts["large"]
    return (
        f"For {model.title} at {_at(claim.example, model)}, a gap in {observable_list(claim.rows)} "
        f"from {_theory(claim, model)} closes as N grows.",
        f"The theory holds {_lasts(small)} at N = {parameter(small['N'])}, but {_lasts(large)} at "
        f"N = {parameter(large['N'])}.",
    )


def _needed(N: float) -> str:
    return f"N ≈ {number(N, 1)}" + (", more than can be simulated" if N > MAX_N else "")


def _end(claim: TheoryClaim, model: Model) -> Words:
    row = claim.example
    when = f"t = {number(row['t_end'], 2)}" if pd.notna(row["t_end"]) else "after the run"
    wanted = f" To last until t = {parameter(row['t_max'])} needs {_needed(row['N_needed'])}."
    return (
        f"For {model.title} at {_at(row, model)}, one cluster grows large, which ends the "
        f"mean field, later as N grows.",
        f"That is {when} for N = {parameter(row['N'])}. Its slope in ln N is "
        f"{wording.interval(row['tau_fit_low'], row['tau_fit_high'], 2)}; the law gives "
        f"{number(row['tau_law'], 2)}.{wanted * bool(row['N_needed'] > row['N'])}",
    )


def _printed_m4(claim: TheoryClaim, model: Model) -> Words:
    row = claim.example
    corrected = (
        "agrees with" if row["verdict_corrected"] == criteria.AGREES else "does not depart from"
    )
    return (
        "The manuscript's printed M₄ is rejected; the corrected one is not.",
        f"At N = {parameter(row['N'])} and t = {number(row['t_effect'])} the simulation is "
        f"{above_or_below(row['effect'])} the printed formula, and {corrected} the corrected one.",
    )


_EXACT = "An exact solution for the first two periods of"


def _exact_holds(claim: TheoryClaim, model: Model) -> Words:
    rows = claim.rows
    return (
        f"{_EXACT} {model.title} matches the simulation at {_at(rows, model)}.",
        f"That is for {observable_list(rows)} at N = {parameter(claim.example['N'])}"
        f".{_coverage(rows)}",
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
        f"That is its largest departure from that solution: {_gap(row)}.",
    )


def _decay(claim: TheoryClaim, model: Model) -> Words:
    rows, missed = claim.rows, claim.facts["missed"]
    scaled = any((rows[item.name] != item.default).any() for item in model.parameters[1:])
    # Rounded up, so that it is true of the worst.
    worst = math.ceil(1000 * rows["gap"].abs().max()) / 10
    return (
        f"At the largest N tried, the decay rate of c is within {worst:g}% of the "
        f"predicted {DECAY_LAW}"
        f"{', scaled for leak,' * scaled} at {_at(rows, model)}.",
        f"The gap is more than noise at {_at(missed, model)}."
        if len(missed)
        else "Every gap is within noise.",
    )


def _departs(claim: TheoryClaim, model: Model) -> Words:
    rows, row = claim.rows, claim.example
    size = f" with N = {parameter(row['N'])}" if rows["N"].nunique() == 1 else ""
    return (
        f"{wording.capital(model.title)} leaves {_theory(claim, model)} at "
        f"{_at(rows, model)}{size}, and these sizes cannot tell why.",
        f"It does so in {len(rows):,} of {claim.facts['curves']:,} curves. "
        * (claim.facts["curves"] > 1)
        + f"The largest gap{f', at {_at(row, model)}' * (rows[SERIES].nunique() > 1)}: "
        f"{_gap(row)}. Telling needs {_needed(row['add_N'])}.",
    )


def _heavy_tails(claim: TheoryClaim, model: Model) -> Words:
    return (
        f"{observable_list(claim.rows)} of {model.title} cannot be tested at late "
        f"times{'; cut at a size, they can' * claim.facts['cut']}.",
        "Clusters too rare to sample carry them, so a low mean refutes nothing.",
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
    "fails": _fails,
    "finite_size": _finite_size,
    "end": _end,
    "printed_m4": _printed_m4,
    "decay": _decay,
    "departs": _departs,
    "heavy_tails": _heavy_tails,
    "few_seeds": _few_seeds,
}
