"""A point of the general model as the engine reads it, with its pace and its limits."""

import math
from typing import Any, NamedTuple

from pulsesync.models.model import Point
from pulsesync.models.paper import free_period
from pulsesync.models.populations.parts import groups_of, populations_of
from pulsesync.networks import kinds
from pulsesync.networks.given import Linked

UNIFORM = "uniform"  # the start, unless the user gives one
FIRINGS_PER_PERIOD = 200  # per oscillator, on average since one period before the start
MIN_IN_FLIGHT = 4_000_000


class Settings(NamedTuple):
    """The default stands in where a point lacks a parameter, or the user's own has its name."""

    k: float = 1.0
    leak: float = 0.0
    drive: float = 1.0
    spread: float = 0.0
    delay: float = 0.0
    refractory: float = 0.0
    cascade: bool = True
    overshoot: float = 0.0
    normalise: bool = True
    window: float = 0.0
    kick_rate: float = 0.0
    kick: float = 0.0
    loss: float = 0.0
    mute: float = 0.0
    jitter: float = 0.0
    travel: float = 0.0
    scatter: float = 1.0
    start: Any = UNIFORM

    @property
    def is_noisy(self) -> bool:
        return bool(self.kick_rate or self.loss or self.mute or self.jitter or self.travel)

    @property
    def is_as_in_the_paper(self) -> bool:
        """No noise, a mean drive of 1, and a uniform start."""
        return not self.is_noisy and (self.drive, self.scatter, self.start) == (1, 1, UNIFORM)

    def own_rate(self, drive: float) -> float:
        """By charging alone."""
        return 1 / free_period(self.leak, drive) if drive > max(self.leak, 0) else 0.0

    def pace(self, drive: float) -> float:
        """The firing rate that limits are counted in: never less than at a drive of 1."""
        at_least = self.own_rate(1.0) or self.leak
        kicked = self.kick_rate * min(max(self.kick, 1 / FIRINGS_PER_PERIOD), 1)
        return max(self.own_rate(drive), at_least) + kicked


def _envelope(each: list[Settings]) -> Settings:
    low = min(own.drive - own.spread for own in each)
    high = max(own.drive + own.spread for own in each)
    return max(each, key=lambda own: own.kick_rate)._replace(
        drive=(low + high) / 2,
        spread=(high - low) / 2,
        refractory=max(own.refractory for own in each),
    )


def settings_of(point: Point) -> Settings:
    """What differs between populations is here only a guide, for limits and estimates."""
    if populations_of(point):
        return _envelope([settings_of(group.point) for group in groups_of(point)])
    ours = point.values.keys() - point.model.response_names
    settings = Settings(**{name: point[name] for name in Settings._fields if name in ours})
    if isinstance(linked := point.values.get("network"), Linked):
        travel = 1.0 if linked.longest else 0.0
        return settings._replace(normalise=False, delay=linked.delay, travel=travel)
    return settings


def threshold_of(point: Point) -> float:
    """Of a model with a state. If it is a variable, that is its value in STATE."""
    state = point.model.state
    return float(point.values.get(state["threshold_name"], state["threshold"]))


def drives_of(point: Point) -> tuple[float, float]:
    """The least and the greatest; from a trial, if the user's start gives them."""
    settings = settings_of(point)
    facts = getattr(settings.start, "facts", {})
    low, high = facts.get(
        "drives", (settings.drive - settings.spread, settings.drive + settings.spread)
    )
    return low, high


def mean_degree(point: Point) -> float:
    """Stored links per node: none for ``all``."""
    return kinds.mean_degree(point["network"], point.N, point.values.get("degree"))


def strongest_pulse(point: Point) -> float:
    """Before it is divided among a receiver's inputs. Only ``links`` have known weights."""
    return settings_of(point).k * getattr(point["network"], "heaviest", 1)


def longest_flight(point: Point) -> float:
    """Beyond the delay that all pulses share."""
    settings = settings_of(point)
    return settings.jitter + (settings.travel and settings.travel * point["network"].longest)


def max_in_flight(N: int, delay: float, pace: float) -> int:
    """Firings whose pulses have not yet arrived. This bounds a run's memory."""
    return int(max(MIN_IN_FLIGHT, N * (16 + 4 * delay * pace)))


def max_pulses_in_flight(links: float, flight: float, pace: float) -> int:
    """Where each pulse has a time of its own."""
    return math.ceil(max(MIN_IN_FLIGHT, links * (4 + 4 * flight * pace)))
