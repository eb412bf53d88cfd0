"""Where a theory holds and how closely; where it fails, and by how much."""

import math
from collections import defaultdict
from collections.abc import Iterator

from pulsesync.analysis import criteria
from pulsesync.report import wording
from pulsesync.report.section import Row, Section
from pulsesync.report.sentences import places
from pulsesync.report.sentences.places import Sentence, grouped, prefixed, sentence, where
from pulsesync.report.sentences.steady import at_points
from pulsesync.report.wording import bound, number, percent, symbol
from pulsesync.theory.names import DECAY_LAW, theory_label
from pulsesync.theory.steady.found import STEADY_STATE

MAX_LISTED, CLOSE = 3, percent(criteria.CLOSE)
TRENDS = {
    criteria.SHRINKS: "The gap shrinks as N grows",
    criteria.STAYS: "The gap hardly shrinks as N grows",
}
CAUSES = {
    criteria.DIFFERS: "The gap stays as N grows.",
    criteria.FINITE_SIZE: "The gap closes as N grows.",
    criteria.DEPARTS: "These sizes cannot tell whether a larger N would close the gap.",
}


def _departure(section: Section, rows: list[Row], in_a_bin: bool) -> str:
    worst = max(rows, key=lambda row: abs(row.estimate - row.theory))
    found, predicted = wording.apart(worst.estimate, worst.theory)
    size = f"({percent(worst.gap, signed=True)})" if math.isfinite(worst.gap) else ""
    most = f". The difference is greatest {at_points(section, [worst])}" if rows[1:] else ""
    values = f"{'in one bin, ' if in_a_bin else ''}the runs give {found} and the theory {predicted}"
    return sentence("It fails", at_points(section, rows), f"{most}: {values}", size)


def _verdicts(section: Section, every: list[Row], in_a_bin: bool) -> Iterator[str]:
    by_verdict = grouped(every, lambda row: str(row.verdict))
    agreeing = by_verdict[criteria.AGREES]
    if close := [row for row in agreeing if row.within <= criteria.CLOSE]:
        within = max(row.within for row in close)
        how = f"within {bound(within)}" if within else "exactly"
        yield sentence("These runs agree with it", how, at_points(section, close))
    if failing := by_verdict[criteria.DEPARTS]:
        yield _departure(section, failing, in_a_bin)
    if loose := [row for row in agreeing if row.within > criteria.CLOSE]:
        text = f"The runs neither reject it nor confirm it to {CLOSE}"
        yield sentence(text, at_points(section, loose))
    if untested := by_verdict[criteria.UNRESOLVED]:
        yield sentence("There are too few values to test it", at_points(section, untested))
    for trend, text in TRENDS.items():
        if rows := [row for row in every if row.gap_with_N == trend]:
            yield sentence(
                text,
                at_points(section, rows, of_one_size=len({row.place["N"] for row in rows}) == 1),
            )


def predictions(section: Section, are_ours: bool = False) -> Iterator[Sentence]:
    sampled = set(section.table("distributions")["outcome"])
    rows = [
        row for row in section.rows("predictions") if (row.theory_name == STEADY_STATE) == are_ours
    ]
    for name, every in grouped(rows, lambda row: str(row.outcome)).items():
        key = section.tables.keys[name]
        if are_ours and key in section.model.by_population and key not in section.differing:
            continue
        subject = "The stable state's" if are_ours else "Your theory of"
        text = " ".join([f"{subject} {name}.", *_verdicts(section, every, name in sampled)])
        yield Sentence(
            text, every, "outcome estimate low high theory verdict within gap gap_with_N"
        )


def judged(section: Section) -> list[Row]:
    """The verdicts on the curves that the page is about."""
    own = section.model.theory if not section.sweep.observables else None
    return [
        row
        for row in section.rows("verdicts")
        if row.observable in section.shown and row.reason != criteria.NO_THEORY
        if not own or row.theory_name == own.label
    ]


def _holding(section: Section, rows: list[Row], every: list[Row]) -> str:
    """Observables that hold for the same time share a clause, and its widest bound."""
    clauses: dict[str, list[Row]] = defaultdict(list)
    for name, own in grouped(rows, lambda row: str(row.observable)).items():
        among = [row for row in every if row.observable == name]
        for part in [[row] for row in own] if len(own) <= MAX_LISTED else [own]:
            when = f"up to t = {wording.span((row.within_to for row in part), 3)}"
            if not all(row.t_within > 0 for row in part):
                when = f"from t = {wording.span((row.within_from for row in part), 3)} {when}"
            at = where(section, part, among, fixed="N")
            clauses[f"{when} {at}".strip()] += part
    return "; ".join(
        f"{wording.observable_list(row.observable for row in own)} within "
        f"{bound(max(row.within for row in own))} {clause}"
        for clause, own in clauses.items()
    )


def _failing(section: Section, rows: list[Row], theory: str) -> str:
    worst = max(rows, key=lambda row: abs(row.effect))
    others = {row.observable for row in rows} - {worst.observable}
    text = sentence(
        f"{symbol(worst.observable)} is {wording.above_or_below(worst.effect)} the {theory}",
        f"at t = {number(worst.t_effect)}",
        prefixed("with", section.place(worst.place, ["N"])),
        prefixed("; smaller departures occur in", wording.observable_list(others)),
    )
    if all(row.reason == criteria.ROUNDED_CORNER for row in rows):
        return f"{text} That is at a corner of the curve, which any finite N rounds off."
    return f"{text} {CAUSES[worst.verdict]}"


def curves(section: Section) -> Iterator[Sentence]:
    """At the largest N."""
    for name, every in grouped(judged(section), lambda row: str(row.theory_name)).items():
        largest = max(row.place["N"] for row in every)
        every = [row for row in every if row.place["N"] == largest]
        at, theory = f"At N = {wording.parameter(largest)},", theory_label(section.model.name, name)
        if rows := [row for row in every if row.within_to > 0]:
            text = sentence(at, f"the {theory} gives", _holding(section, rows, every))
            yield Sentence(text, rows, "observable within within_from within_to", criteria.AGREES)
        by_verdict = grouped(every, lambda row: str(row.verdict))
        for verdict in CAUSES:
            if rows := by_verdict[verdict]:
                text = f"{at} {_failing(section, rows, theory)}"
                yield Sentence(text, rows, "observable verdict effect t_effect", verdict)
        untested = [row for row in every if not row.within_to > 0 and row.verdict not in CAUSES]
        for reason, rows in grouped(
            untested, lambda row: str(row.reason or "too much scatter")
        ).items():
            names = wording.observable_list(row.observable for row in rows)
            some = (
                f"in {len(rows):,} of {wording.counted(len(every), 'curve')}"
                if section.varying("N")
                else ""
            )
            text = f"the runs neither reject the {theory} for {names} nor confirm it to {CLOSE}"
            yield Sentence(
                sentence(at, text, some, f"({reason})"), rows, "observable verdict reason"
            )


def decay_rates(section: Section) -> Iterator[Sentence]:
    if rows := [row for row in section.rows("decay_rates") if math.isfinite(row.gap_low)]:
        texts = (
            f"within {bound(max(max(-row.gap_low, row.gap_high) for row in own))} "
            f"at N = {wording.parameter(N)}"
            for N, own in grouped(rows, lambda row: int(row.place["N"])).items()
        )
        text = sentence(
            f"The fitted decay rates of c follow the law {DECAY_LAW}", wording.and_list(texts)
        )
        yield Sentence(text, rows, "rate theory gap_low gap_high")


def mean_field_end(section: Section) -> Iterator[Sentence]:
    every = (row for row in section.rows("mean_field_end") if math.isfinite(row.tau_fit))
    series = list({section.place(row.place, ["N"]): row for row in every}.items())[:MAX_LISTED]
    texts = [
        f"{places.with_interval(row.tau_fit, row.tau_fit_low, row.tau_fit_high)} where the law has "
        f"{number(row.tau_law)}{prefixed(', with', at)}"
        for at, row in series
    ]
    if texts:
        law = "The mean field should end at τ ln N plus a constant. The two largest sizes give τ ="
        rows = [row for _, row in series]
        yield Sentence(
            sentence(law, "; ".join(texts)), rows, "tau_fit tau_fit_low tau_fit_high tau_law"
        )
