"""Group the findings: at most five for a sweep, and every failure of a theory."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.claims import theories as theory_claims
from pulsesync.analysis.claims.claim import Claim
from pulsesync.report import wording
from pulsesync.report.findings import outcomes, theories
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting
from pulsesync.report.section import Section
from pulsesync.theory.names import IS_MAIN

THEORY_HEADING = "Against theory"
# The lower a finding's rank, the surer its place. A sweep's own claims have 1, 2, 3 and so on.
FAILURE, TESTED, REMARK = 0.0, 0.5, 3.5
_FAILURES = ("fails", "departs", "printed_m4", "exact_departs")

# The id of a section's first figure whose name contains this text, else of the section.
Linker = Callable[[Section, str], str]
Tables = Mapping[Section, dict[str, pd.DataFrame]]


class Finding(NamedTuple):
    headline: str
    detail: str
    link: str  # an element's id
    heading: str
    sweep: str
    rank: float


def _on_outcomes(
    section: Section, claims: Sequence[Claim], heading: str, link: Linker
) -> Iterator[Finding]:
    sweep, wanted = section.sweep, _asks_for_outcomes(section)
    setting = Setting(Places(section.axes, len(section.points)), sweep.seeds, sweep.t_max)
    own = [
        claim for claim in claims if (claim.sweep, claim.model) == (sweep.name, section.model.name)
    ]
    for rank, claim in enumerate(own, start=1):
        figure = {"rhythm": "coherence", "growth": "sync_median"}.get(
            claim.kind, claim.facts.get("measure", "--fates")
        )
        words = *outcomes.WORDINGS[claim.kind](claim, setting), link(section, figure)
        if claim.kind == "prediction":
            fails = any(part.name == criteria.DEPARTS for part in claim.parts)
            yield Finding(*words, heading, sweep.name, FAILURE if fails else TESTED)
        elif wanted:
            yield Finding(*words, heading, sweep.name, rank)


def _asks_for_outcomes(section: Section) -> bool:
    return bool({"outcomes", "synchrony"} & set(section.sweep.figures or ["outcomes"]))


def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def _on_theories(tables: Tables) -> Iterator[Finding]:
    by_theory = defaultdict(list)
    for section, own in tables.items():
        if len(verdicts := own["verdicts"]):
            main = tuple(verdicts.loc[verdicts[IS_MAIN], "theory_name"].unique())
            by_theory[section.model.name, section.model.own, main].append(section)
    pooled = []
    for sections in by_theory.values():
        model, names = sections[0].model, tables[sections[0]]
        frames = {name: joined([tables[section][name] for section in sections]) for name in names}
        pooled.append(
            (model, theory_claims.Verdicts([item.name for item in model.parameters], frames))
        )
    for kind in theory_claims.KINDS:
        for model, judged in pooled:
            for claim in kind(judged):
                rank = (
                    FAILURE
                    if claim.kind in _FAILURES
                    else TESTED
                    if claim.kind == "holds"
                    else REMARK
                )
                words = theories.WORDINGS[claim.kind](claim, model)
                yield Finding(
                    *words, claim.example["link"], THEORY_HEADING, claim.example["sweep"], rank
                )


def findings(tables: Tables, claims: Sequence[Claim], link: Linker) -> list[Finding]:
    asking = [section for section in tables if _asks_for_outcomes(section) or section.model.theory]
    found: list[Finding] = []
    for section in asking:
        sweep, model = section.sweep, wording.capital(section.model.title)
        names = [sweep.title or sweep.name] * any(own.sweep is not sweep for own in asking)
        found += _on_outcomes(
            section, claims, ", ".join(names + [model] * (len(sweep.models) > 1)), link
        )
    heading = THEORY_HEADING if found else ""
    found += (finding._replace(heading=heading) for finding in _on_theories(tables))
    taken: dict[str, int] = defaultdict(int)
    kept = set()
    for finding in sorted(found, key=lambda finding: finding.rank):
        taken[finding.sweep] += 1
        if finding.rank == FAILURE or taken[finding.sweep] <= criteria.MAX_FINDINGS:
            kept.add(finding)
    return [finding for finding in found if finding in kept]
