"""The shape of a measure along one line of a sweep: its ends, peaks, dips, plateaus and jumps."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import fdtrc

from pulsesync.analysis import criteria
from pulsesync.analysis.bands import student_quantile
from pulsesync.analysis.claims.claim import DIP, FALLS, LEVEL, PEAK, RAGGED, RANKED, RISES
from pulsesync.analysis.claims.laws import MAX_RELATIVE_ERROR, law_of
from pulsesync.analysis.claims.measures import Measure
from pulsesync.config.axes import is_logarithmic, is_named

MIN_TURN, MIN_TURN_RATIO = 0.1, 1.3  # of the line's range; or between two values
MAX_PLATEAU, MAX_NOISY_PLATEAU, MAX_PLATEAU_SLOPE, MAX_PLATEAU_RATIO = 0.05, 0.15, 0.2, 1.2
EXACT_PLATEAU, MAX_PLATEAUS, MIN_JUMP = 0.003, 3, 0.6
MIN_FOR_ROUGHNESS, BEND_OVER_DEVIATION = 6, 1.65  # the median second difference, for normal noise
MIN_LARGE_TURN, MIN_DISTANCE_OF_LARGE_TURN = 0.35, 3  # of the range; in standard errors
MIN_WIDE_CHANGE = 0.4
MAX_LEVEL_WIDTH = 0.3  # of its value

Stretch = tuple[int, int]  # its first and its last place


@dataclass(frozen=True)
class Line:
    measure: Measure
    points: list[int]  # those that have a value
    x: list[Any]
    among: int = 1  # lines that are looked at, any of which could show a change by chance

    @cached_property
    def y(self) -> np.ndarray:
        return self.measure.values[self.points]

    @cached_property
    def errors(self) -> np.ndarray:
        """With very few runs, the roughness of the line itself must tell how noisy it is."""
        errors = self.measure.errors[self.points]
        if (
            self.measure.runs[self.points].min() < criteria.MIN_RUNS
            and len(self.y) >= MIN_FOR_ROUGHNESS
        ):
            errors = np.fmax(errors, np.median(np.abs(np.diff(self.y, 2))) / BEND_OVER_DEVIATION)
        return np.nan_to_num(errors, nan=np.abs(self.y).max())

    def _quantile(self, comparisons: float) -> float:
        runs, count = self.measure.runs[self.points].min(), len(self.x)
        freedom = max(int(runs - 1) * (2 if runs >= criteria.MIN_RUNS else count), count // 2, 2)
        return student_quantile(1 - criteria.FALSE_ALARM_RATE / max(comparisons, 1), freedom + 1)

    @cached_property
    def _distances(self) -> np.ndarray:
        """Between any two values, in standard errors.

        Noise grows with the value, so those that are precise are compared by their ratio.
        """
        with np.errstate(divide="ignore", invalid="ignore"):
            plain, by_ratio = (
                np.abs(y[:, None] - y) / np.hypot(errors[:, None], errors)
                for y, errors in (
                    (self.y, self.errors),
                    (np.log(np.abs(self.y)), self.errors / self.y),
                )
            )
        precise = (self.errors < MAX_RELATIVE_ERROR * self.y) & (not self.measure.is_share)
        return np.nan_to_num(np.where(precise[:, None] & precise, by_ratio, plain))

    def _scatters_beyond_noise(self) -> bool:
        """An analysis of variance, which sees a gradual change that no two points prove."""
        variances, runs = self.errors**2, self.measure.runs[self.points].min()
        if runs < criteria.MIN_RUNS or not (variances**2).sum():
            return False
        freedom = min(variances.sum() ** 2 / (variances**2).sum(), len(self.y) - 1)
        chance = fdtrc(freedom, freedom * (runs - 1), self.y.var(ddof=1) / variances.mean())
        return bool(chance < criteria.FALSE_ALARM_RATE / self.among)

    @cached_property
    def _threshold(self) -> float:
        """Flat lines show a change in one sweep of a hundred. Others are read more closely."""
        count = len(self.x)
        strict = self._quantile(self.among * count * (count - 1) / 2)
        changes = self._distances.max() > strict or self._scatters_beyond_noise()
        return self._quantile(count / 4) if changes else strict

    def differ(self, a: int, b: int) -> bool:
        """By more than noise."""
        return bool(self._distances[a, b] > self._threshold)

    @cached_property
    def _matters(self) -> bool:
        least, greatest = np.abs(self.y).min(), np.abs(self.y).max()
        return bool(self.y.min() < 0 < self.y.max() or greatest >= self.measure.min_ratio * least)

    def exceeds(self, high: int, low: int) -> bool:
        """Beyond doubt, and by enough to matter."""
        measure, (top, bottom) = self.measure, self.y[[high, low]]
        larger, smaller = max(abs(top), abs(bottom)), min(abs(top), abs(bottom))
        ratio = np.inf if top * bottom <= 0 else larger / smaller
        notable = top - bottom > MIN_TURN * self._range or (
            not measure.is_share
            and MIN_TURN_RATIO <= ratio < np.inf
            and smaller > 1e-6 * self._range
        )
        enough = top - bottom > measure.min_difference and self._matters
        return bool(enough and notable and self.differ(high, low))

    @cached_property
    def _across(self) -> np.ndarray:
        """Ascending: a line of negative values starts at the one nearest to 0."""
        return np.array(self.x, float) * np.sign(self.x[-1] - self.x[0])

    @cached_property
    def _range(self) -> float:
        return float(np.ptp(self.y))

    @cached_property
    def turns(self) -> list[int]:
        """Highs and lows by turns, each clearly apart from the next."""
        turns, way, highest, lowest = list[int](), 0, 0, 0
        for at in range(1, len(self.y)):
            if way <= 0 and self.exceeds(at, lowest):
                turns, way, highest = [*turns, lowest], 1, at
            elif way >= 0 and self.exceeds(highest, at):
                turns, way, lowest = [*turns, highest], -1, at
            highest = at if self.y[at] > self.y[highest] else highest
            lowest = at if self.y[at] < self.y[lowest] else lowest
        if not way:
            return []
        turns.append(highest if way > 0 else lowest)
        # On a line that does change, a large turn at either end is told on weaker evidence.
        first, last = (
            [end] * self._turns_back(at, end)
            for at, end in ((turns[0], 0), (turns[-1], len(self.y) - 1))
        )
        return [*first, *turns, *last]

    def _turns_back(self, at: int, end: int) -> bool:
        large = abs(self.y[end] - self.y[at]) > max(
            MIN_LARGE_TURN * self._range, self.measure.min_difference
        )
        return bool(large and self._distances[at, end] > MIN_DISTANCE_OF_LARGE_TURN)

    @cached_property
    def kind(self) -> str:
        if is_named(self.x):
            return RANKED if self.exceeds(int(self.y.argmax()), int(self.y.argmin())) else LEVEL
        if not self.turns:
            return LEVEL
        up_first = self.y[self.turns[1]] > self.y[self.turns[0]]
        by_turns = {2: RISES if up_first else FALLS, 3: PEAK if up_first else DIP}
        return by_turns.get(len(self.turns), RAGGED)

    @cached_property
    def effect(self) -> float:
        """How much the measure moves: 1 from nothing to everything, and more if it turns round."""
        if self.kind == LEVEL:
            return 0.0
        whole = self._change(int(self.y.argmax()), int(self.y.argmin()))
        if self.kind in (PEAK, DIP):
            return whole + 1.5 * min(self._change(*leg) for leg in pairwise(self.turns))
        return whole * (0.6 if self.kind == RAGGED else 1)

    def _change(self, a: int, b: int) -> float:
        scale = max(abs(self.y[a]), abs(self.y[b])) + self.measure.min_difference
        return float(min(abs(self.y[a] - self.y[b]) / (1 if self.measure.is_share else scale), 1))

    def _is_flat(self, first: int, last: int) -> bool:
        y = self.y[first : last + 1]
        low, high, width = first + int(y.argmin()), first + int(y.argmax()), np.ptp(y)
        if width <= 1e-9 * self._range:
            return True
        by_ratio = not self.measure.is_share and y.min() > self.measure.min_difference / 4
        if last - first < 2 or (by_ratio and y.max() > MAX_PLATEAU_RATIO * y.min()):
            return False
        gentle = width / (last - first) <= MAX_PLATEAU_SLOPE * self._range / (len(self.y) - 1)
        if self.differ(high, low):
            return bool(gentle and width <= MAX_PLATEAU * self._range)
        return bool(
            width <= MAX_NOISY_PLATEAU * self._range and (gentle or last - first >= len(self.y) / 3)
        )

    @cached_property
    def plateaus(self) -> list[Stretch]:
        """The longest few, which do not overlap. One that is exact counts double."""
        count, lengths = len(self.y), {}
        for first in range(count):
            width = np.maximum.accumulate(self.y[first:]) - np.minimum.accumulate(self.y[first:])
            exact, noisy = (
                first + int(np.searchsorted(width, share * self._range, "right")) - 1
                for share in (EXACT_PLATEAU, MAX_NOISY_PLATEAU)
            )
            for furthest, weight in ((noisy, 1), (exact, 2)):
                last = next(
                    (at for at in range(furthest, first, -1) if self._is_flat(first, at)), first
                )
                at_an_end = first == 0 or last == count - 1
                if last - first >= (1 if at_an_end else max(2, count // 12)):
                    lengths[first, last] = weight * (last - first)
        chosen: list[Stretch] = []
        for first, last in sorted(lengths, key=lambda stretch: -lengths[stretch]):
            if all(last < start or end < first for start, end in chosen):
                chosen.append((first, last))
        return sorted(chosen[:MAX_PLATEAUS])

    def _jump(self, start: int, end: int) -> list[Any] | None:
        """The one step that makes most of the change between two places, if it is also steep."""
        x = self._across[start : end + 1]
        steps = np.diff(self.y[start : end + 1]) / (self.y[end] - self.y[start] or np.inf)
        widths = np.diff(np.log(x) if is_logarithmic(self._across.tolist()) else x)
        at = int(steps.argmax())
        sudden = len(steps) >= 3 and steps[at] >= MIN_JUMP and widths[at] <= 0.3 * widths.sum()
        return (
            self.x[start + at : start + at + 2]
            if sudden and self.differ(start + at, start + at + 1)
            else None
        )

    def _halfway(self, start: int, end: int) -> list[Any] | None:
        """Where a share that changes widely passes the middle, which is its threshold."""
        y = self.y[start : end + 1]
        crossings = start + np.flatnonzero(np.diff(y > (y[0] + y[-1]) / 2))
        wide = (
            self.measure.is_share
            and self.kind in (RISES, FALLS)
            and abs(y[-1] - y[0]) >= MIN_WIDE_CHANGE
        )
        return [self.x[crossings[0]], self.x[crossings[-1] + 1]] if wide and len(y) > 2 else None

    def _node(self, first: int, last: int) -> dict[str, Any]:
        y = self.y[first : last + 1]
        node = {"from": self.x[first], "to": self.x[last], "least": y.min(), "greatest": y.max()}
        if inside := [at for at in self.turns[1:-1] if first <= at <= last]:
            at, before = inside[0], self.turns[self.turns.index(inside[0]) - 1]
            low = high = at
            while low > 0 and not self.differ(low - 1, at):
                low -= 1
            while high < len(self.y) - 1 and not self.differ(high + 1, at):
                high += 1
            node |= {
                "turn": PEAK if self.y[at] > self.y[before] else DIP,
                "within": [self.x[low], self.x[high]],
            }
        return node

    def _joined(self, stretches: list[Stretch]) -> list[Stretch]:
        """Landmarks of one level are one, unless either is a turn."""
        joined = stretches[:1]
        for first, last in stretches[1:]:
            start, end = joined[-1]
            turning = any(start <= at <= last for at in self.turns[1:-1])
            if not turning and abs(self.y[first] - self.y[end]) <= MAX_PLATEAU * min(
                self._range / 2, 2 * abs(self.y[end]) or np.inf
            ):
                joined[-1] = start, last
            else:
                joined.append((first, last))
        return joined if len(joined) > 1 else stretches

    def _overshoots(self) -> dict[str, list[Any]]:
        """Values well beyond all the landmarks."""
        levels = [node[end] for node in self.path for end in ("least", "greatest")]
        high, low, margin = self.y.argmax(), self.y.argmin(), MIN_TURN * self._range
        found = {
            "highest": (high, self.y[high] - max(levels)),
            "lowest": (low, min(levels) - self.y[low]),
        }
        return {word: [self.x[at], self.y[at]] for word, (at, by) in found.items() if by > margin}

    @cached_property
    def path(self) -> list[dict[str, Any]]:
        """Its landmarks in order. Each is one place, or a plateau."""
        law = self.law
        stretches = [] if law and law["whole"] else list(self.plateaus)
        for at in (0, *self.turns[1:-1], len(self.y) - 1):
            if not any(first <= at <= last for first, last in stretches):
                stretches.append((at, at))
        stretches = self._joined(sorted(stretches))
        path = [self._node(*stretch) for stretch in stretches]
        for node, ((_, start), (end, _)) in zip(path[1:], pairwise(stretches), strict=True):
            doubtful = len(set(node.get("within", ()))) > 1 or self.kind == RAGGED
            node["jump"] = None if law or doubtful else self._jump(start, end)
            node["halfway"] = None if node["jump"] else self._halfway(start, end)
        return path

    @cached_property
    def law(self) -> dict[str, Any] | None:
        if self.kind not in (RISES, FALLS) or self.measure.is_share:
            return None
        return law_of(np.array(self.x, float), self._across, self.y, self.errors)

    @cached_property
    def is_surely_level(self) -> bool:
        """Noise leaves no room for a change that would matter."""
        reach = criteria.LEVEL_REACH * self.errors
        width = (self.y + reach).max() - (self.y - reach).min()
        return bool(
            width <= max(MAX_LEVEL_WIDTH * np.abs(self.y).max(), self.measure.min_difference)
        )

    def described(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"kind": self.kind, "x": self.x, "y": self.y.tolist()}
        if self.kind in (LEVEL, RANKED):
            return facts
        return facts | {"law": self.law, "path": self.path, "overshoots": self._overshoots()}
