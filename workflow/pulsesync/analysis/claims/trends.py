"""Claims on how a measure changes along an axis. Each is true on every line that it names."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pulsesync.analysis import criteria, fates, synchrony
from pulsesync.analysis.claims.claim import Claim, Part
from pulsesync.analysis.claims.evidence import Evidence
from pulsesync.analysis.effects import lines_along
from pulsesync.config.axes import is_named
from pulsesync.fates import AS_ONE, IN_STEP, PARTIAL, SCATTERED

# A change is worth a finding from this ratio, or this difference.
MIN_RATIO = {"t_lasting_sync": 1.2, "t_in_step": 1.2, "groups": 1.3, "rate": 1.5}
MIN_DIFFERENCE = {"coherence": 0.2, AS_ONE: 0.02}
MIN_SHARE_OF_LINES = 0.2  # among many lines, a few show anything by chance


class Measure(NamedTuple):
    name: str
    values: np.ndarray  # point x (estimate, low, high); NaN where too few runs have one
    runs: np.ndarray

    def exceeds(self, higher: int, lower: int) -> bool:
        """Beyond doubt, and by enough to matter."""
        (high, floor, _), (low, _, ceiling) = self.values[higher], self.values[lower]
        enough = high - low > MIN_DIFFERENCE.get(self.name, 1e-9 * abs(high))
        return bool(
            floor > ceiling
            and enough
            and (self.name not in MIN_RATIO or high >= MIN_RATIO[self.name] * low)
        )


def measure_of(evidence: Evidence, name: str) -> Measure:
    n = evidence.n_seeds
    if name == AS_ONE:
        return Measure(
            name,
            synchrony.share_with_interval(evidence.counts(AS_ONE), n).T,
            np.full(len(evidence.labels), n),
        )
    runs = np.array([fates.runs_behind(summary, name) for summary in evidence.summaries])
    values = np.column_stack([evidence.column(name, end) for end in range(3)])
    usable = 2 * runs > n if name.startswith("t_") else runs >= 0.9 * n
    if name.startswith("t_"):
        # Where runs meet and part, being in step at the end is by chance. Where they still
        # merge, those that got there are only the quickest.
        usable &= (10 * evidence.counts("lost") <= n) & (10 * evidence.counts("merging") <= n)
    if name == "coherence":  # elsewhere the fates have said it
        usable &= 2 * (evidence.counts(PARTIAL) + evidence.counts(SCATTERED)) > n
    values[~usable], values[runs < criteria.MIN_RUNS, 1:] = np.nan, np.nan
    return Measure(name, values, runs)


def time_of(evidence: Evidence) -> str:
    """The time to synchrony, unless more runs only get into step."""
    lasting, in_step = (evidence.counts(fate).sum() for fate in (AS_ONE, IN_STEP))
    return "t_lasting_sync" if lasting >= 9 * in_step else "t_in_step"


def _longest_stretch(line: list[int], known: np.ndarray) -> list[int]:
    stretches = np.split(line, np.flatnonzero(np.diff(known[line])) + 1)
    return max((own.tolist() for own in stretches if known[own[0]]), key=len, default=[])


def _turning_points(measure: Measure, line: list[int]) -> list[int]:
    """Highs and lows by turns, each clearly apart from the next."""
    turns, way, highest, lowest = list[int](), 0, line[0], line[0]
    for point in line[1:]:
        if way <= 0 and measure.exceeds(point, lowest):
            turns, way, highest = [*turns, lowest], 1, point
        elif way >= 0 and measure.exceeds(highest, point):
            turns, way, lowest = [*turns, highest], -1, point
        highest = point if measure.values[point, 0] > measure.values[highest, 0] else highest
        lowest = point if measure.values[point, 0] < measure.values[lowest, 0] else lowest
    return [*turns, highest if way > 0 else lowest] if way else []


def _quoted(evidence: Evidence, measure: Measure, points: list[int]) -> dict[str, Any]:
    return {
        "at": [evidence.labels[point] for point in points],
        "values": measure.values[points, 0].tolist(),
        "all_runs": bool((measure.runs[points] == evidence.n_seeds).all()),
    }


def _size(measure: Measure, line: list[int]) -> float:
    estimates = measure.values[line, 0]
    return float(np.ptp(estimates) / np.abs(estimates).max())


def _one_way(
    evidence: Evidence, measure: Measure, axis: str, sign: int, lines: list[list[int]]
) -> Part:
    steady = all((sign * np.diff(measure.values[line, 0]) >= 0).all() for line in lines)
    name = ("rises", "falls") if steady else ("higher", "lower")
    typical = sorted(lines, key=lambda line: _size(measure, line))[len(lines) // 2]
    points = [point for line in lines for point in line]
    facts = _quoted(evidence, measure, [typical[0], typical[-1]])
    facts |= {"lines": len(lines), "all_runs": _quoted(evidence, measure, points)["all_runs"]}
    return evidence.part(name[sign < 0], points, **facts)


def _along(evidence: Evidence, measure: Measure, axis: str) -> tuple[float, Claim] | None:
    """With how much of the sweep it explains."""
    known, every = (
        ~np.isnan(measure.values[:, 0]),
        lines_along(axis, evidence.axes, evidence.labels),
    )
    lines = [own for line in every if len(own := _longest_stretch(line, known)) > 1]
    turning, alike = [], defaultdict(list)
    for line in lines:
        sign = measure.exceeds(line[-1], line[0]) - measure.exceeds(line[0], line[-1])
        if len(turns := _turning_points(measure, line)) > 2:
            turning.append((turns, line))
        elif sign:
            alike[sign, evidence.labels[line[0]][axis], evidence.labels[line[-1]][axis]].append(
                line
            )
    facts, least = {"measure": measure.name, "axis": axis}, MIN_SHARE_OF_LINES * len(lines)
    ranked = sorted(alike.items(), key=lambda item: -sum(map(len, item[1])))
    if turning and len(turning) >= max([least, *(len(own) for _, own in ranked[:1])]):
        turns, line = max(turning, key=lambda item: (len(item[0]), _size(measure, item[1])))
        part = evidence.part("turns", turns, **_quoted(evidence, measure, turns))
        return 2 * len(turning) * len(line) * _size(measure, line), Claim("turns", [part], facts)
    if not ranked or len(ranked[0][1]) < least:
        return None
    (way, *ends), first = ranked[0]
    opposite = [own for key, own in ranked if key == (-way, *ends) and len(own) >= least]
    parts = [
        _one_way(evidence, measure, axis, sign, own)
        for sign, own in zip((way, -way), [first, *opposite], strict=False)
    ]
    return sum(len(line) * _size(measure, line) for line in first), Claim("trend", parts, facts)


def trend(evidence: Evidence, name: str, without: str = "") -> Iterator[Claim]:
    """Along the axis that does most to it."""
    measure = measure_of(evidence, name)
    axes = [
        axis for axis, values in evidence.axes.items() if axis != without and not is_named(values)
    ]
    # That a rate differs between two values of a coupling or a drive is no news.
    axes = [axis for axis in axes if name != "rate" or len(evidence.axes[axis]) > 2]
    if found := [own for axis in axes if (own := _along(evidence, measure, axis))]:
        yield max(found, key=lambda own: own[0])[1]


def extent(evidence: Evidence, name: str) -> Iterator[Claim]:
    """Its least and its greatest value, which claims no difference between them."""
    measure = measure_of(evidence, name)
    if len(known := np.flatnonzero(~np.isnan(measure.values[:, 0]))):
        ends = list(
            dict.fromkeys(
                int(known[pick(measure.values[known, 0])]) for pick in (np.argmin, np.argmax)
            )
        )
        facts = _quoted(evidence, measure, ends) | {
            "interval": measure.values[ends[0], 1:].tolist()
        }
        facts["all_runs"] = _quoted(evidence, measure, known.tolist())["all_runs"]
        yield Claim("extent", [evidence.part("extent", known, **facts)], {"measure": name})
