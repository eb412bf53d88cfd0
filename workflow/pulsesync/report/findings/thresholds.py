"""The sentence on where half the runs synchronise, or run away."""

import math
from itertools import groupby

from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.report import wording
from pulsesync.report.findings.setting import Setting, Words, sentences
from pulsesync.storage.tables import RUNAWAY, SYNCHRONISED

MAX_NAMED = 4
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
    return f"{way} through one half {where}"


def _line(parts: list[Part], axis: str, setting: Setting) -> str:
    """Every crossing of one line, as only some would leave a wrong picture of it."""
    at = setting.places.point(parts[0].facts["at"])
    return ", then ".join(_place(part, axis, setting) for part in parts) + f", for {at}" * bool(at)


def threshold(claim: Claim, setting: Setting) -> Words:
    axis, event = claim.facts["axis"], EVENTS[claim.facts["event"]]
    lines = [list(parts) for _, parts in groupby(claim.parts, lambda part: part.facts["at"])]
    options = lines, [lines[0], lines[-1]]
    named = next((some for some in options if sum(map(len, some)) <= MAX_NAMED), lines[:1])
    headline = (
        f"The share of runs that {event} by t = {wording.parameter(setting.t_max)} "
        f"{'; it '.join(_line(parts, axis, setting) for parts in named)}."
    )
    notes = [
        f"The phase diagram shows all {len(claim.parts):,} thresholds." * (named != lines),
        f"Each end of an interval is the nearest value at which the share differs from one half "
        f"with {wording.CONFIDENCE} confidence.",
        "Longer runs may move the threshold.",
    ]
    return headline, sentences(notes)
