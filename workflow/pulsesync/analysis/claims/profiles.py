"""Claims on how a measure changes along an axis. Each is true on every line that it names."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pulsesync.analysis import criteria, states
from pulsesync.analysis.claims.claim import (
    DIP,
    LEVEL,
    PEAK,
    RANKED,
    Claim,
    Part,
)
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.claims.measures import Measure
from pulsesync.analysis.claims.shapes import Line
from pulsesync.config.axes import is_negative

MAX_DESCRIBED, MAX_GROUPS, MAX_BRIDGED = 5, 3, 1
MIN_SHARE_OF_LINES = 0.2  # among many lines, a few show anything by chance
USUAL_MEASURES = 3  # that are flat and noisy in a sweep
NEARLY_ALL, MAX_IDLE_CHANGE = 0.9, 0.2
WIDE_SCATTER = 0.6  # of a line's range: single runs that differ by more are worth a warning


class Scored(NamedTuple):
    score: float
    claim: Claim


def _lines(evidence: Evidence, measure: Measure, axis: str) -> Iterator[tuple[Line, list[int]]]:
    """Each with all its points, also those without a value. None bridges a wide gap."""
    every = evidence.lines(axis)
    # A time that is missing is longer than the run, and not somewhere between its neighbours.
    bridged = 0 if measure.key.startswith("time_to") else MAX_BRIDGED
    among = len(every) * len(evidence.axes) * USUAL_MEASURES
    for points in every:
        points = points[::-1] if is_negative(evidence.axes[axis]) else points
        places = np.flatnonzero(~np.isnan(measure.values[points]))
        stretches = np.split(places, np.flatnonzero(np.diff(places) > bridged + 1) + 1)
        known = [points[place] for place in max(stretches, key=len)]
        # Among many lines, a part of one would pass for the whole.
        if len(known) > 1 and (len(stretches) == 1 or len(every) <= MAX_DESCRIBED):
            yield Line(measure, known, [evidence.labels[at][axis] for at in known], among), points


def _signature(line: Line) -> tuple[Any, ...]:
    """Lines that share it can share a clause."""
    if line.kind == RANKED:
        return line.kind, line.x[line.y.argmax()], line.x[line.y.argmin()]
    return (line.kind,)


def _context(evidence: Evidence, measure: Measure, points: list[int]) -> dict[str, Any]:
    """What a reader needs to judge the numbers."""
    sizes = {evidence.sizes[at] for at in points}
    periods = {evidence.free_periods[at] for at in points} if len(evidence.free_periods) else set()
    facts: dict[str, Any] = {
        "all_runs": bool((measure.runs[points] >= NEARLY_ALL * evidence.n_seeds).all())
    }
    if (
        measure.key == "order"
        and len(sizes) == 1
        and not (evidence.values("silent")[points] > 0.2).any()
    ):
        facts["by_chance"] = states.order_by_chance(*sizes)
    if measure.key == "rate" and len(periods) == 1 and (period := periods.pop()) > 0:
        facts["alone"] = 1 / period
    if measure.key == "rate" and (2 * evidence.counts("rhythmic")[points] > evidence.n_seeds).any():
        frequency, rate = evidence.values("rhythm_frequency")[points], measure.values[points]
        facts["as_rhythm"] = not (np.abs(frequency - rate) > 0.1 * rate).any()
    if measure.key == "rhythm_frequency":
        rates = evidence.values("rate")[points]
        facts["rates"] = [rates.min(), rates.max()]
    if measure.key.startswith("time_to"):
        waiting = measure.runs[points] - evidence.counts("together")[points]
        facts["censored"] = bool((waiting > 0).any())
    return facts


def _scatter(evidence: Evidence, lines: list[Line]) -> dict[str, Any] | None:
    """The point whose single runs lie furthest apart, if its mean would pass for theirs."""
    widest: tuple[float, int] = WIDE_SCATTER, -1
    for line in lines:
        widths = np.nan_to_num(np.ptp(line.measure.extremes[line.points], axis=1))
        scale = np.ptp(line.y) if line.kind != LEVEL else np.abs(line.y).max()
        widest = max(widest, (widths.max() / (scale or np.inf), line.points[widths.argmax()]))
    if (at := widest[1]) < 0:
        return None
    return {"at": evidence.labels[at], "extremes": lines[0].measure.extremes[at].tolist()}


def _part(evidence: Evidence, axis: str, lines: list[tuple[Line, list[int]]], room: int) -> Part:
    picks = np.linspace(0, len(lines) - 1, min(room, len(lines))) if room > 1 else [len(lines) // 2]
    described = []
    for line, points in (lines[round(pick)] for pick in picks):
        others = {key: value for key, value in evidence.labels[points[-1]].items() if key != axis}
        lacking = [evidence.labels[at][axis] for at in points if np.isnan(line.measure.values[at])]
        apart = [
            at for at in points if at not in line.points and not np.isnan(line.measure.values[at])
        ]
        beyond = [[evidence.labels[at][axis], line.measure.values[at]] for at in apart]
        described.append(line.described() | {"at": others, "lacking": lacking, "beyond": beyond})
    facts: dict[str, Any] = {"lines": len(lines), "described": described}
    if lines[0][0].kind in (PEAK, DIP):
        nodes = [node for line, _ in lines for node in line.path if "turn" in node]
        places = [node[end] for node in nodes for end in ("from", "to")]
        facts["turn_at"] = [min(places), max(places)]
    laws = [line.law for line, _ in lines if line.law and line.law["whole"]]
    if len(laws) == len(lines) and len({law["name"] for law in laws}) == 1:
        slopes = [law["slope"] for law in laws]
        facts["law"] = {"name": laws[0]["name"], "slopes": [min(slopes), max(slopes)]}
    return evidence.part(lines[0][0].kind, [at for _, points in lines for at in points], **facts)


def _idle_axes(evidence: Evidence, measure: Measure, axis: str) -> dict[str, float]:
    """The other axes that hardly move it, each with its largest change as a share of the value."""
    idle = {}
    for other in evidence.axes.keys() - {axis}:
        lines = [measure.values[points] for points in evidence.lines(other)]
        sizes = [np.abs(y).max() or 1.0 for y in lines]
        change = max(
            (np.ptp(y) / size for y, size in zip(lines, sizes, strict=True)), default=np.nan
        )
        if not np.isnan(np.concatenate([[change], *lines])).any() and change <= MAX_IDLE_CHANGE:
            idle[other] = float(change)
    return dict(sorted(idle.items()))


def along(evidence: Evidence, measure: Measure, axis: str) -> Scored | None:
    lines, groups = list(_lines(evidence, measure, axis)), defaultdict(list)
    for line, points in lines:
        if line.kind != LEVEL or (len(line.points) == len(points) and line.is_surely_level):
            groups[_signature(line)].append((line, points))
    few = len(lines) <= MAX_DESCRIBED
    common = [
        group
        for group in groups.values()
        if few
        or (group[0][0].kind != LEVEL and len(group) >= max(MIN_SHARE_OF_LINES * len(lines), 2))
    ]
    common.sort(key=lambda group: -sum(line.effect for line, _ in group))
    common = common[: MAX_DESCRIBED if few else MAX_GROUPS]
    effects = [line.effect for group in common for line, _ in group]
    if not any(effects):
        return None
    room = MAX_DESCRIBED if few else MAX_GROUPS // len(common)
    named = [line for group in common for line, _ in group]
    facts: dict[str, Any] = {
        "measure": measure.key,
        "axis": axis,
        "lines": len(evidence.lines(axis)),
    }
    facts |= _context(evidence, measure, [at for line in named for at in line.points])
    facts["idle"] = {} if measure.is_share else _idle_axes(evidence, measure, axis)
    facts["widest"] = _scatter(evidence, named)
    # A line of two or three points shows less than a long one, and so do lines that say nothing.
    length = np.mean([len(line.points) for line in named])
    score = (max(effects) + sum(effects) / facts["lines"]) / 2 * min(0.4 + 0.12 * length, 1)
    parts = [_part(evidence, axis, group, room) for group in common]
    return Scored(
        measure.weight * score * (1.2 if "law" in parts[0].facts else 1),
        Claim("profile", parts, facts),
    )


def extent(evidence: Evidence, measure: Measure) -> Iterator[Claim]:
    """Its least and its greatest value, and a bound on all, which claims no difference."""
    if len(known := np.flatnonzero(~np.isnan(measure.values))):
        values, reach = measure.values[known], criteria.LEVEL_REACH * measure.errors[known]
        facts = {
            "values": [values.min(), values.max()],
            "at": [evidence.labels[known[end]] for end in (values.argmin(), values.argmax())],
            "bounds": [(values - reach).min(), (values + reach).max()]
            if measure.runs[known].min() > 1
            else None,
        }
        about = {"measure": measure.key, **_context(evidence, measure, known.tolist())}
        ends = measure.extremes[known]
        if ends.max() - ends.min() > WIDE_SCATTER * np.abs(values).max():
            facts["extremes"] = [ends.min(), ends.max()]
        yield Claim("extent", [evidence.part("extent", known, **facts)], about)
