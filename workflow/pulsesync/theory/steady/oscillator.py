"""One oscillator of any model in plain Python, and the input that a steady population gives it."""

import inspect
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

import numpy as np

from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.user_code.equations import DRIVE, FIRE, FLOW, PULSES, SEND
from pulsesync.user_code.roles import RESPOND

SMALL = 1e-5  # of k: the pulse from which the slope of respond is taken
State = Sequence[float] | np.ndarray
Function = Callable[..., Any]  # of a state, the drive, and for respond a pulse and its origin
# Gives the numerator of L(z) for each input, without its delay, and then their denominator. None
# of these has poles.
Fraction = Callable[[np.ndarray], np.ndarray]
FIXED = -1  # in place of a sender
MAX_CALLS = 10_000_000  # of the model's functions, so that every point's theory ends


class NoTheory(Exception):
    """Its text completes "There is no theory, as ..."."""


class Unresolved(Exception):
    """The rate stands. Its text completes "Its modes are left open, as ..."."""


class Input(NamedTuple):
    """A steady stream of equal pulses."""

    sender: int  # a population; FIXED for kicks and sources
    rate: float  # for each unit of the sender's rate; or else in a unit of time
    size: float
    is_whole: bool  # or else each stands for so many small ones that they add a flow
    further: float = 0.0  # delay, beyond the least of all
    origin: str = ""  # the argument of respond that has these pulses, if any


class Method(Protocol):
    """Solves for one oscillator, at one level of fineness.

    ``heard`` has the rate of each input. ``shares`` place the drive, from -1 at the least to 1 at
    the greatest.
    """

    def firing(self, heard: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Three rows: the rates, the factors of send, and the cvs."""

    def fraction(self, heard: np.ndarray, share: float, top: float) -> Fraction:
        """It holds where |z| is up to about ``top``."""


def _by_name(
    function: Function, variables: list[str], origins: list[str], given: dict[str, Any]
) -> Function:
    names, constants = [*variables, DRIVE, *PULSES, *origins], []
    takes = inspect.signature(function).parameters
    for name in (name for name in takes if name not in names):
        names.append(name)
        constants.append(given.get(name, takes[name].default))
    pick = itemgetter(*map(names.index, takes), 0, 0)  # padded, so that it always gives a tuple

    def call(state: State, drive: float, pulse: float = 0.0, origin: str = "") -> Any:
        apart = [pulse if name == origin else 0.0 for name in origins]
        known = (*state, drive, pulse, max(pulse, 0.0), min(pulse, 0.0), *apart, *constants)
        return function(**dict(zip(takes, pick(known), strict=False)))

    return call


class Oscillator:
    def __init__(self, point: Point, inputs: list[Input]) -> None:
        self.settings = settings = rules.settings_of(point)
        self.inputs, self.calls = inputs, 0
        self.is_noisy = any(item.is_whole for item in inputs)
        self.start, self.threshold = np.zeros(1), 1.0
        self.functions: dict[str, Function] = {
            FLOW: lambda y, drive: [drive - settings.leak * y[0], *[0.0] * (len(y) - 1)],
            RESPOND: lambda y, drive, pulse, origin: [y[0] + pulse, *y[1:]],
            FIRE: lambda y, drive: [self.start[0] + settings.overshoot * (y[0] - 1), *y[1:]],
            SEND: lambda y, drive: 1.0,
        }
        self.has_send = False
        response = point.model.response
        given = response.arguments(point.arguments) if response else {}
        if response:
            self._take(response.loaded.function, response.origins, given)
            self.threshold = rules.threshold_of(point) if response.state else 1.0
        # All that its response to a steady input depends on.
        own = settings._replace(delay=0, jitter=0, scatter=0, start=None)
        self.identity = point.model.identity, *given.items(), own, *inputs
        self.span = self.threshold - self.start[0]
        self.drives = settings.drive - settings.spread, settings.drive + settings.spread

    def _take(self, model: Any, origins: list[str], given: dict[str, Any]) -> None:
        if callable(model):
            self.functions[RESPOND] = lambda y, drive, pulse, origin: model(
                y[0], pulse, **given, **{name: pulse if name == origin else 0.0 for name in origins}
            )
            return
        self.start = np.array(list(model.start.values()))
        self.functions[FLOW] = lambda y, drive: [drive, *[0.0] * (len(y) - 1)]
        self.functions[FIRE] = lambda y, drive: [self.start[0], *y[1:]]
        for name, function in model.functions.items():
            self.functions[name] = _by_name(function, list(model.start), origins, given)
        self.has_send = SEND in model.functions

    def call(self, name: str, state: np.ndarray, *arguments: Any) -> np.ndarray:
        self.calls += 1
        if self.calls > MAX_CALLS:
            raise NoTheory("working it out takes too long")
        return np.array(self.functions[name](state.tolist(), *arguments), float, ndmin=1)

    def heard(self, sent: Sequence[float]) -> np.ndarray:
        """``sent`` has each population's rate, times the factor of send."""
        return np.array([item.rate * (*sent, 1)[item.sender] for item in self.inputs])

    def _jump(self, state: np.ndarray, drive: float, item: Input, share: float) -> np.ndarray:
        return self.call(RESPOND, state, drive, share * item.size, item.origin) - state

    def effect(self, state: np.ndarray, drive: float, item: Input) -> np.ndarray:
        """The jump at a whole pulse; or the flow that a unit rate adds, by the slope of respond."""
        if item.is_whole:
            return self._jump(state, drive, item, 1)
        once, twice = (self._jump(state, drive, item, n * SMALL) for n in (1, 2))
        return (4 * once - twice) / (2 * SMALL)

    def effects(self, state: np.ndarray, drive: float) -> np.ndarray:
        """Input x variable."""
        found = [self.effect(state, drive, item) for item in self.inputs]
        return np.array(found).reshape(len(found), len(state))

    def along_the_way(self) -> list[np.ndarray]:
        """States from the start to the threshold. The shares are unlikely to lie on a jump."""
        first = np.eye(len(self.start))[0] * self.span
        return [self.start + share * first for share in np.linspace(0.0131, 0.9871, 21)]

    def pace(self) -> float:
        """A rate that is typical of it, so that nothing depends on the unit of time."""
        drive, states = self.drives[1], self.along_the_way()
        speeds, noise = np.array([self.call(FLOW, y, drive)[0] for y in states]) / self.span, 0
        for item in (item for item in self.inputs if item.sender == FIXED):
            jumps = np.array([self.effect(y, drive, item)[0] for y in states])
            jumps = np.clip(jumps / self.span, -1, 1)
            speeds, noise = speeds + item.rate * jumps, noise + item.rate * jumps**2
        return float(np.quantile(np.abs(speeds) + noise, 0.25)) or 1.0

    def require_small_effects(self) -> None:
        drive, states = self.settings.drive, np.array(self.along_the_way())
        for item in (item for item in self.inputs if not item.is_whole):
            once, twice = (
                np.array([self._jump(y, drive, item, n * SMALL) for y in states]) for n in (1, 2)
            )
            allowed = 0.01 * np.abs(once).max(axis=0) + 1e-14 * np.abs(states).max(axis=0)
            if (np.abs(twice - 2 * once) > allowed).any():
                raise NoTheory("what a small pulse does is not in proportion to its size")
