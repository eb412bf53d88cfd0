"""Every steady state of a point, each to a known accuracy, with its stability."""

import math
import random
import warnings
from functools import cache, lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from pulsesync.models.model import Point
from pulsesync.models.populations.parts import groups_of
from pulsesync.theory.steady.cycles import OneVariable
from pulsesync.theory.steady.found import Found, SteadyState
from pulsesync.theory.steady.inputs import oscillators_of
from pulsesync.theory.steady.master import MasterEquation
from pulsesync.theory.steady.modes import fastest_mode
from pulsesync.theory.steady.orbits import Orbits
from pulsesync.theory.steady.oscillator import Method, NoTheory, Oscillator, Unresolved
from pulsesync.theory.steady.population import Output, Population, Transfer
from pulsesync.theory.steady.rates import LEAST, LEVELS, MAX_ERROR, Rates, Root, Sent
from pulsesync.theory.steady.table import Table, reset_of

HARMONICS, MAX_HARMONICS = 20, 100
Timing = tuple[float, float]  # the delay and the jitter

_latest: dict[tuple[object, ...], "Theory"] = {}  # the next point may differ only in its timing


class Response:
    """Of one population, at each level of fineness."""

    def __init__(self, own: Oscillator) -> None:
        self.oscillator, self.pace = own, own.pace()
        own.require_small_effects()
        overshoots = (0.0, 0.013, 0.31) if own.is_noisy else (0.0,)
        self.reset = reset_of(own, overshoots) if len(own.start) == 1 else None
        if own.is_noisy and self.reset is None:
            raise NoTheory("with kicks or a sparse network, all must reset alike, and send alike")
        self.population, self.output = cache(self._population), cache(self._output)
        self.transfer = lru_cache(8)(self._transfer)

    def _population(self, level: int) -> Population:
        method: Method
        if self.reset is None:
            method = Orbits(self.oscillator, self.pace, level)
        else:
            table = Table(self.oscillator, self.reset, level)
            method = (
                MasterEquation(table, level) if self.oscillator.is_noisy else OneVariable(table)
            )
        return Population(method, bool(self.oscillator.settings.spread), level)

    def _output(self, level: int, sent: Sent) -> Output:
        return self.population(level).output(self.oscillator.heard(sent))

    def _transfer(self, level: int, sent: Sent, top: float) -> Transfer:
        return self.population(level).transfer(self.oscillator.heard(sent), top)


def _new_state(rates: np.ndarray, cvs: np.ndarray, stable: bool | None) -> SteadyState:
    pairs = np.column_stack([rates, cvs]).tolist()
    return SteadyState(math.nan, math.nan, stable, by_population=pairs)


def _of_everyone(state: SteadyState, places: list[int], sizes: list[int]) -> SteadyState:
    """From the populations that differ. The cv is of those that fire."""
    rates, cvs = np.transpose(pairs := [state.by_population[place] for place in places])
    weights = np.array(sizes) * (rates != 0)
    cv = np.average(np.where(weights, cvs, 0), weights=weights) if weights.any() else math.nan
    rate = np.average(rates, weights=sizes)
    return state._replace(rate=float(rate), cv=float(cv), by_population=pairs)


class Theory:
    def __init__(self, oscillators: list[Oscillator]) -> None:
        self.responses = list(map(Response, oscillators))
        self.pace = max(response.pace for response in self.responses)
        self.is_noisy = any(own.is_noisy for own in oscillators)
        self.rates = Rates(self._sent, len(oscillators), self.pace)

    def _outputs(self, level: int, sent: Sent) -> np.ndarray:
        """A row for each field of Output, and a column for each population."""
        return np.array([response.output(level, sent) for response in self.responses]).T

    def _sent(self, level: int, sent: Sent) -> np.ndarray:
        return self._outputs(level, sent)[0]

    def _mode(
        self, level: int, sent: Sent, timing: Timing, guess: complex | None
    ) -> tuple[complex | None, float]:
        """With the angular frequency up to which it looked. Silent populations have no part."""
        rates, (delay, jitter) = self._outputs(0, sent)[1], timing
        active = np.flatnonzero(rates >= LEAST * self.pace).tolist()
        paths = [
            (
                row,
                active.index(item.sender),
                at,
                item.rate,
                delay + item.further,
            )
            for row, receiver in enumerate(active)
            for at, item in enumerate(self.responses[receiver].oscillator.inputs)
            if item.sender in active
        ]
        lag = max((path[-1] for path in paths), default=0) + jitter
        pace = max(*rates, self.pace * self.is_noisy)
        harmonics = min(max(HARMONICS, 1 / (lag * pace) if lag else 0), MAX_HARMONICS)
        top = 2 * np.pi * pace * (harmonics + 0.37)
        if not paths:
            return None, top
        hearing = {row for row, *_ in paths}
        parts = {row: self.responses[active[row]].transfer(level, sent, top) for row in hearing}

        def loop(z: np.ndarray) -> np.ndarray:
            """It is 1 where the matrix L has an eigenvalue of 1."""
            matrix = np.zeros((len(active), len(active), len(z)), complex)
            by_input = {row: part.of(z) for row, part in parts.items()}
            for row, column, at, count, late in paths:
                matrix[row, column] += count * by_input[row][at] * np.exp(-z * late)
            matrix *= -np.expm1(-z * jitter) / (z * jitter) if jitter else 1
            return 1 - np.linalg.det(np.eye(len(active)) - matrix.T) if active[1:] else matrix[0, 0]

        _, tops, periods, widths = zip(*parts.values(), strict=True)
        whole = Transfer(loop, min(tops), [*chain(*periods)], min(widths))
        return fastest_mode(whole, lag * len(active), LEAST * pace, guess), whole.top

    def _stability(self, roots: list[Sent], timing: Timing) -> dict[str, Any]:
        before = self._mode(0, roots[0], timing, None)[0]
        for level in range(1, LEVELS - 1):
            mode, top = self._mode(level, roots[min(level, len(roots) - 1)], timing, before)
            if mode is None and before is None:
                return {"stable": True, "max_frequency": top / (2 * np.pi)}
            if mode and before and (mode == before or abs(mode - before) < MAX_ERROR * abs(mode)):
                frequency = mode.imag / (2 * np.pi) if mode.imag > 1e-6 * mode.real else 0.0
                found = {"stable": False, "growth": mode.real, "frequency": frequency}
                return found | {"max_frequency": top / (2 * np.pi)}
            before = mode
        raise Unresolved("they could not be found to a part in a thousand")

    def _state(self, root: Root, timing: Timing | None) -> SteadyState:
        level, sent, own = len(root.by_level) - 1, root.by_level[-1], self.responses[0].oscillator
        outputs, rates, cvs = self._outputs(level, sent)
        # Where the output rises through the input, L(0) is above 1, and a real mode grows.
        stable = False if root.rises and not own.settings.spread else None
        if self.rates.apart(outputs, sent) > MAX_ERROR:  # the output is too steep to follow
            rates = np.array(sent) * (math.nan if own.has_send else 1)
            return _new_state(rates, cvs, stable)._replace(note="It is on the very edge of firing.")
        is_sure = np.abs(self._outputs(level - 1, sent)[2] - cvs) < MAX_ERROR
        fires = rates >= LEAST * self.pace
        rates = np.where(fires, rates * sent / outputs, 0)
        state = _new_state(rates, np.where(is_sure & fires, cvs, math.nan), stable)
        try:
            return state._replace(**self._stability(root.by_level, timing)) if timing else state
        except Unresolved as reason:
            return state._replace(note=f"Its modes are left open, as {reason}.")

    def states(self, timing: Timing | None) -> list[SteadyState]:
        """Without a timing, stability is left open."""
        found = [self._state(root, timing) for root in self.rates.roots()]
        if (is_stable := self.rates.stability_of_silence()) is not None:
            zeros = np.zeros(len(self.responses))
            found.insert(0, _new_state(zeros, zeros * math.nan, is_stable))
        return found


def _generators() -> tuple[object, ...]:
    _, words, *rest = np.random.get_state()  # noqa: NPY002
    return random.getstate(), np.asarray(words).tobytes(), rest


def steady_states(point: Point, with_stability: bool = True) -> Found:
    """Whatever goes wrong, in the user's functions too, only leaves it without a theory."""
    oscillators, places = oscillators_of(point)
    before = _generators()  # only now, as loading a file may seed them
    key, settings = (*places, *(own.identity for own in oscillators)), oscillators[0].settings
    theory = _latest.get(key)
    _latest.clear()
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            theory = theory or Theory(oscillators)
            states = theory.states((settings.delay, settings.jitter) if with_stability else None)
        sizes = [len(group.span) for group in groups_of(point)]
        found = Found(
            sorted((_of_everyone(own, places, sizes) for own in states), key=itemgetter(0))
        )
    except NoTheory as reason:
        found = Found([], str(reason))
    except Exception as error:
        found = Found([], f"working it out failed, with {type(error).__name__}: {error}")
    if _generators() != before:
        return Found([], "the model draws random numbers")
    # An orbit starts from the last one found, so its last digits would depend on the order.
    if theory and not found.obstacle and all(r.reset is not None for r in theory.responses):
        _latest[key] = theory
    return found
