"""The sentences that say which fates occur, and where."""

from dataclasses import replace
from itertools import accumulate

from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.fates import AS_ONE, IN_CLUSTERS, RAN_AWAY
from pulsesync.report import wording
from pulsesync.report.findings.places import Places
from pulsesync.report.findings.setting import Setting, Words, how_many, of_runs
from pulsesync.report.wording import FATE_NAMES, and_list

ELSEWHERE, MIN_SHARE_OF_THE_REST = " elsewhere", 2 / 3
MAX_HEADLINE = 155  # characters; what does not fit follows in the evidence

Clause = tuple[Part, str]  # a fate, and where it is


def _state(part: Part) -> str:
    if part.name != IN_CLUSTERS:
        return FATE_NAMES[part.name]
    return (
        f"in {' to '.join(f'{count:,}' for count in dict.fromkeys(part.facts['groups']))} clusters"
    )


def _ending(part: Part) -> str:
    return "run away" if part.name == RAN_AWAY else f"end {_state(part)}"


def _endings(clauses: list[Clause], setting: Setting) -> str:
    texts = [_ending(part) + where for part, where in clauses]
    if all(part.name != RAN_AWAY for part, _ in clauses):
        texts[1:] = [text.removeprefix("end ") for text in texts[1:]]
    mark = "; " if any(", " in text for text in texts) else ", "
    joined = f"{mark.join(texts[:-1])}{mark}and {texts[-1]}" if texts[1:] else texts[0]
    return f"{how_many([part for part, _ in clauses], setting).capitalize()} runs {joined}."


def _fitting(clauses: list[Clause]) -> list[Clause]:
    lengths = accumulate(len(_ending(part) + where) for part, where in clauses)
    return clauses[: max(1, sum(length <= MAX_HEADLINE for length in lengths))]


def _leading(parts: list[Part], places: Places) -> list[Clause]:
    """What a headline has room for. The widest fate that is hard to place may be "the rest"."""
    ranked = sorted(parts, key=lambda part: (part.name != AS_ONE, -len(part.points)))
    hard = [own for own in ranked if 4 * own.outside > len(own.points) or places.named(own)[1:]]
    rest = max(hard, key=lambda part: len(part.points), default=None)
    others = [part for part in ranked if part is not rest and part.boxes]
    if rest and others:
        cores = _fitting([(part, places.of(replace(part, outside=0))) for part in others])
        unnamed = places.n_points - sum(len(part.points) - part.outside for part, _ in cores)
        least = 1 if rest.name == AS_ONE else MIN_SHARE_OF_THE_REST  # synchrony is never vague
        if len(rest.points) >= least * unnamed:
            where = ELSEWHERE if len(rest.points) == unnamed else " over most of the rest"
            return [*(own for part in parts for own in cores if own[0] is part), (rest, where)]
    plain = _fitting([(part, places.of(part)) for part in ranked])
    return [own for part in parts for own in plain if own[0] is part]


def where_most_end(claim: Claim, setting: Setting) -> Words:
    parts, places = claim.parts, setting.places
    first = _leading(parts, places)
    later = [(part, places.of(part)) for part in parts if all(part is not own for own, _ in first)]

    def tally(part: Part) -> str:
        where = f" at {wording.counted(len(part.points), 'point')}" * (
            len(part.points) < places.n_points
        )
        return f"{FATE_NAMES[part.name]}{where} ({of_runs(part)} runs)"

    rare = [f"{count:,} {FATE_NAMES[fate]}" for fate, count in claim.facts["never_most"].items()]
    detail = (
        _endings(later, setting) if later else "",
        f"By t = {wording.parameter(setting.t_max)}: {', '.join(map(tally, parts))}.",
        "Not every point is named; fates.parquet has them all."
        * (first[-1][1] != ELSEWHERE and any(part.outside for part in parts)),
        f"Also seen: {and_list(rare)}." if rare else "",
        "A refractory time or a weaker coupling keeps firing from running away."
        * any(part.name == RAN_AWAY for part in parts),
    )
    return _endings(first, setting), " ".join(filter(None, detail))


def where_runs_differ(claim: Claim, setting: Setting) -> Words:
    *shares, everywhere = claim.parts
    at = setting.places.point(shares[0].points[0])
    counts = [f"{shares[0].facts['count']:,} of {setting.n_seeds:,} {_ending(shares[0])}"]
    counts += (f"{part.facts['count']:,} {_state(part)}" for part in shares[1:])
    return (
        f"{f'At {at}, runs' if at else 'Runs'} differ from seed to seed: {and_list(counts)}.",
        f"Runs differ{setting.places.of(everywhere)}." * (len(everywhere.points) > 1),
    )
