"""The sentence on the ratios at which oscillators lock."""

from fractions import Fraction

from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.report.findings.patterns import MAX_FULL_HEADLINE, MAX_FURTHER
from pulsesync.report.findings.setting import Setting, Words, clauses, fitting, sentences
from pulsesync.report.wording import and_list
from pulsesync.run_outcomes import MAX_FIRINGS_IN_REPEAT


def _ratio(part: Part) -> str:
    ratio = Fraction(part.facts["ratio"]).limit_denominator(MAX_FIRINGS_IN_REPEAT)
    return f"{ratio.numerator}:{ratio.denominator}"


def locking(claim: Claim, setting: Setting) -> Words:
    """The headline has the ratios that cover the most points."""
    places, is_pair = setting.places, claim.facts["largest_N"] == 2

    def placed(parts: list[Part]) -> list[str]:
        return [_ratio(part) + places.of(part) for part in parts]

    widest = sorted(claim.parts, key=lambda part: -len(part.points))
    room, notes = fitting(placed(widest), MAX_FULL_HEADLINE), []
    if further := places.in_order(widest[room:]):
        too_long = len("".join(placed(further))) > MAX_FURTHER
        listed = and_list(map(_ratio, further)) if too_long else clauses(placed(further))
        notes.append(f"They also lock {listed}.")
    in_all = all(part.facts["count"] == part.facts["runs"] for part in claim.parts)
    notes.append(
        f"The ratio is of the firings of the "
        f"{'faster and the slower' if is_pair else 'fastest and the slowest'}, "
        f"in {'every run' if in_all else 'most runs'}."
    )
    if unlocked := claim.facts["unlocked"]:
        notes.append(
            f"Most runs repeat at no ratio of numbers up to {MAX_FIRINGS_IN_REPEAT}"
            f"{places.briefly(Part(**unlocked))}."
        )
    who = "two oscillators" if is_pair else "fastest and the slowest oscillators"
    who += " that still fire" * claim.facts["some_silent"]
    named = clauses(placed(places.in_order(widest[:room])))
    return f"The {who} lock {named}.", sentences(notes)
