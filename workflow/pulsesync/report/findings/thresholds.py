"""The sentence on where half the runs synchronise, or run away."""

import math

from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.report import wording
from pulsesync.report.findings.setting import Setting, Words, clauses, sentences
from pulsesync.storage.tables import RUNAWAY, SYNCHRONISED

MAX_NAMED = 3
EVENTS = {
    SYNCHRONISED: "synchronise",
    "met": "fire as one at least once",
    "together": "end synchronised or in step",
    RUNAWAY: "run away",
}


def _place(part: Part, axis: str, setting: Setting) -> str:
    facts, places = part.facts, setting.places
    low, high = (places.value(axis, {axis: facts[end]}) for end in ("change_low", "change_high"))
    size = abs(facts["change"]) / (facts["change_high"] - facts["change_low"])
    estimate = wording.number(facts["change"], 2 + math.floor(math.log10(max(size, 1))))
    way = "rises" if facts["rises"] else "falls"
    where = (
        f"between {axis} = {low} and {high}"
        if facts["is_jump"]
        else f"at {axis} = {estimate} (between {low} and {high})"
    )
    return f"{way} through one half {where}" + f" for {places.point(facts['at'])}" * bool(
        facts["at"]
    )


def threshold(claim: Claim, setting: Setting) -> Words:
    parts, axis, event = claim.parts, claim.facts["axis"], EVENTS[claim.facts["event"]]
    named = parts if len(parts) <= MAX_NAMED else [parts[0], parts[-1]]
    headline = (
        f"The share of runs that {event} by t = {wording.parameter(setting.t_max)} "
        f"{clauses([_place(part, axis, setting) for part in named])}."
    )
    notes = [
        f"These are 2 of {len(parts):,} thresholds; see the phase diagram." * (named != parts),
        f"Each end of an interval is the nearest value at which the share differs from one half "
        f"with {wording.CONFIDENCE} confidence.",
        "Longer runs may move the threshold.",
    ]
    return headline, sentences(notes)
