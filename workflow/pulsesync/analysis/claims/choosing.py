"""All the claims on one model in one sweep, the weightiest first."""

from collections.abc import Iterator
from dataclasses import replace

from pulsesync.analysis import criteria
from pulsesync.analysis.claims import endings, scaling, trends
from pulsesync.analysis.claims.claim import Claim
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.fates import AS_ONE


def _predictions(evidence: Evidence) -> Iterator[Claim]:
    """The user's theory: where each of its numbers fails, and where all hold."""
    rows = [(at, row) for at, own in evidence.judgements.items() for row in own]
    for name in dict.fromkeys(row["outcome"] for _, row in rows):
        parts = []
        for verdict in (criteria.DEPARTS, criteria.AGREES):
            found = {
                at: row for at, row in rows if (row["outcome"], row["verdict"]) == (name, verdict)
            }
            if found:
                at = max(found, key=lambda at: abs(found[at]["estimate"] - found[at]["theory"]))
                numbers = {
                    key: float(found[at][key]) for key in ("estimate", "low", "high", "theory")
                }
                parts.append(evidence.part(verdict, list(found), at=evidence.labels[at], **numbers))
        is_number = name == AS_ONE or any(name in summary for summary in evidence.summaries)
        yield Claim("prediction", parts, {"measure": name, "is_number": is_number})


def _on_a_measure(evidence: Evidence, name: str, without: str = "") -> list[Claim]:
    return list(trends.trend(evidence, name, without)) or list(trends.extent(evidence, name))


def claims_on(evidence: Evidence) -> list[Claim]:
    fates, mixed, laws = (
        list(kind(evidence)) for kind in (endings.fates, endings.mixed, scaling.growth)
    )
    clearly_mixed = [claim for claim in mixed if claim.facts["clear"] or not fates]
    causes, own = (
        list(endings.causes(evidence)),
        [_on_a_measure(evidence, name) for name in evidence.own],
    )
    # Where the fates change, they have said how the share does.
    told = bool(fates) and len(fates[0].parts) > 1
    share = [] if told else list(trends.trend(evidence, AS_ONE))
    rhythm, changing = list(scaling.rhythm(evidence)), list(endings.changing(evidence))
    rare = [
        own for own in changing if 10 * own.parts[0].facts["count"] < own.parts[0].facts["runs"]
    ]
    claims = [
        *endings.short(evidence),
        *(fates or clearly_mixed),
        *(claim for claims in own[:2] for claim in claims),
        *causes[:1],
        *rhythm,
        *(clearly_mixed if fates else ()),
        *(claim for claim in changing if claim not in rare),
        *share,
        *laws,
        *causes[1:],
        *rare,
        *_on_a_measure(evidence, trends.time_of(evidence), "N" if laws else ""),
        *trends.trend(evidence, "groups", without="N"),  # a larger system has more: no news
        *(claim for claims in own[2:] for claim in claims),
        *(
            trends.trend(evidence, "coherence", without="N")
            if evidence.general and not rhythm
            else ()
        ),
        *(trends.trend(evidence, "rate") if evidence.general else ()),
    ]
    kept = [*claims[: criteria.MAX_FINDINGS], *_predictions(evidence)]
    return [replace(claim, sweep=evidence.sweep, model=evidence.model) for claim in kept]
