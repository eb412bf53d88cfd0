"""Where the number of stable states changes between two values of a parameter."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pulsesync.errors import PulsesyncError
from pulsesync.models.model import Point
from pulsesync.theory.steady.found import Found
from pulsesync.theory.steady.states import steady_states

WIDTH, MAX_STEPS = 5e-4, 20  # the width is relative to the larger of the two values
DETOURS = 0, 0.2, -0.2, 0.4, -0.4  # round a value where the theory fails, as at the very fold


class Trial(NamedTuple):
    value: float
    found: Found

    @property
    def slowest(self) -> tuple[float, float]:
        """The growth and the frequency of the state that is nearest to being stable."""
        modes = [(state.growth, state.frequency) for state in self.found.states if state.growth > 0]
        return min(modes, default=(math.nan, math.nan))


def _tried(point_at: Callable[[float], Point], value: float, name: str) -> Trial | None:
    for typed in (value, round(value)):  # some parameters take only whole numbers
        try:
            point = point_at(typed)
        except PulsesyncError:
            continue
        return Trial(point[name], steady_states(point))
    return None


def _foreseen(before: Trial | None, last: Trial) -> float:
    """Where the growth would reach 0."""
    if not before or before.slowest[0] == last.slowest[0]:
        return math.nan
    slope = (last.slowest[0] - before.slowest[0]) / (last.value - before.value)
    return last.value - last.slowest[0] / slope


def onset(
    point_at: Callable[[float], Point], name: str, ends: list[Trial]
) -> tuple[float, float] | None:
    """The value and the frequency, which is 0 where states appear or vanish."""
    counts = [None if end.found.stable is None else len(end.found.stable) for end in ends]
    if None in counts or counts[0] == counts[1]:
        return None
    fewer, more = sorted(ends, key=lambda end: len(end.found.stable or ()))
    width, before, setbacks = WIDTH * max(abs(end.value) for end in ends), None, 0
    for step in range(MAX_STEPS):
        low, high = sorted((fewer.value, more.value))
        guess, middle = _foreseen(before, fewer), (low + high) / 2
        if not low - width < guess < high + width or step % 4 == 3:
            guess = middle
        if high - low <= width:
            break
        # A little to the side with more room, so that two good guesses close in on it.
        value = (
            guess + math.copysign(0.45 * width, middle - guess) + DETOURS[setbacks] * (high - low)
        )
        trial = _tried(point_at, min(max(value, low + width / 3), high - width / 3), name)
        if trial and not low < trial.value < high:
            break  # they are successive whole numbers
        if not trial or trial.found.stable is None:
            if (setbacks := setbacks + 1) == len(DETOURS):
                break
        elif len(trial.found.stable) == len(more.found.stable or ()):
            more, setbacks = trial, 0
        else:
            before, fewer, setbacks = fewer, trial, 0
    if high - low > 4 * width and (setbacks or step == MAX_STEPS - 1):
        return None
    is_fold = len(fewer.found.states) != len(more.found.states) or math.isnan(fewer.slowest[1])
    digits = -math.floor(math.log10(width))
    return round(min(max(guess, low), high), digits) + 0.0, 0.0 if is_fold else fewer.slowest[1]
