"""The sentence that says what the oscillators do, and where."""

from dataclasses import replace
from typing import NamedTuple

from pulsesync.analysis.claims.claim import MIXED, Claim, Part
from pulsesync.report import wording
from pulsesync.report.findings import pattern_notes
from pulsesync.report.findings.places import MAX_PLAIN, Places
from pulsesync.report.findings.setting import Setting, Words, clauses, fitting, sentences
from pulsesync.report.findings.states import VARY, doing

# In characters. What fits in neither the headline nor its evidence is left to the diagram.
MAX_FULL_HEADLINE, MAX_HEADLINE, MAX_FURTHER, MAX_SHORT_PLACE = 280, 330, 600, 40
MAX_NAMED = 6  # parts in a headline


class Placed(NamedTuple):
    part: Part
    where: str


def _with_the_hardest_last(claim: Claim, places: Places) -> list[Placed]:
    """The part whose place is longest to tell may be "elsewhere", unless it is the most ordered."""
    placed = [Placed(part, places.of(part)) for part in places.in_order(claim.parts)]
    hardest = max(placed, key=lambda own: (bool(own.part.outside), len(own.where)))
    if hardest.part is claim.parts[0] or claim.facts["unsaid"] or len(hardest.where) <= MAX_PLAIN:
        return placed
    return [*(own for own in placed if own is not hardest), Placed(hardest.part, " elsewhere")]


def _by_counts(claim: Claim, places: Places) -> Words:
    """For a map that is too ragged for a sentence. The places follow apart."""
    ranked = sorted(claim.parts, key=lambda part: -len(part.points))
    mixed = [part for part in ranked if part.name == MIXED]
    named = places.in_order(ranked[:MAX_NAMED])
    texts, further = list[str](), list[str]()
    for part in (*named, *ranked[MAX_NAMED:]):
        where = places.of(part)
        count = f" at {len(part.points):,} of {places.n_points:,} points"
        briefly = VARY if [part] == mixed else doing(part, False)
        texts.append(briefly + (where if len(where) <= MAX_SHORT_PLACE else count))
        if len(where) > MAX_SHORT_PLACE or len(texts) > MAX_NAMED:
            place = 0 if part is claim.parts[0] else len(further)
            further.insert(place, f"They {doing(part)}{where}.")
    rest = [*further[: fitting(further, MAX_FURTHER)], "The phase diagram shows every point."]
    return clauses(texts[:MAX_NAMED]), sentences(rest)


def _what_and_where(claim: Claim, places: Places) -> Words:
    placed = _with_the_hardest_last(claim, places)
    if len(text := clauses([doing(part) + where for part, where in placed])) <= MAX_FULL_HEADLINE:
        return text, pattern_notes.orders(claim, in_headline=True)
    if len(text := clauses([doing(part, False) + where for part, where in placed])) <= MAX_HEADLINE:
        return text, pattern_notes.orders(claim, in_headline=False)
    return _by_counts(claim, places)


def patterns(claim: Claim, setting: Setting) -> Words:
    when = f"By t = {wording.parameter(setting.t_max)}"
    if line := claim.facts.get("line"):
        when = f"At {setting.places.point(line)}, by{when[2:]}"
        axes = {axis: values for axis, values in setting.places.axes.items() if axis not in line}
        setting = replace(setting, places=Places(axes, len(*axes.values())))
    headline, rest = _what_and_where(claim, setting.places)
    pure = [part.facts for part in claim.parts if part.name != MIXED]
    most = " and in most runs" * any(facts["count"] < facts["runs"] for facts in pure)
    notes = pattern_notes.notes(claim, setting)
    return f"{when}{most}, the oscillators {headline}.", sentences([rest, *notes])
