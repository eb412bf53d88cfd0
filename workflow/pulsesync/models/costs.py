"""What a run of the general model will take. ``tests/benchmarks`` checks these estimates."""

import math

from pulsesync.models import rules
from pulsesync.models.model import Cost, Point
from pulsesync.networks import kinds

BYTES_PER_OSCILLATOR, BYTES_PER_PULSE = 300, 36


def total_input(point: Point) -> float:
    """What an oscillator receives while every other fires once."""
    settings = rules.settings_of(point)
    return (
        settings.k
        if settings.normalise
        else rules.strongest_pulse(point) * rules.mean_degree(point)
    )


def firings(point: Point, t_max: float) -> float:
    settings, (low, high) = rules.settings_of(point), rules.drives_of(point)
    drive = (low + high) / 2 + settings.kick_rate * settings.kick
    rate = max(settings.own_rate(drive), 0.3 * settings.own_rate(high))
    if drive <= settings.leak:
        rate = max(rate, 0.1)
    rate = max(min(rate, settings.own_rate(high) + settings.kick_rate), 1e-3)
    # Excitation shortens the period only if some of it arrives after a reset, or is kept.
    carried = settings.delay or settings.spread or settings.overshoot or settings.is_noisy
    haste = min(max(total_input(point), 0), 0.95 if carried else 0.5)
    if getattr(point["network"], "signed", False):
        haste = 0  # inhibition takes most of it back
    return point.N * (1 + t_max / ((1 - haste) / rate + settings.refractory))


def _seconds_per_firing(point: Point) -> float:
    settings, N, degree = rules.settings_of(point), point.N, rules.mean_degree(point)
    far = 1 if N <= 10**5 else 5  # beyond the processor's cache
    responds = bool(point.model.response)
    if settings.jitter or settings.travel:
        return 1e-7 + (degree or N) * far * (1.5e-7 if responds else 5e-8)
    if degree or settings.loss:
        return 8e-8 * far + (degree or N) * far * (8e-9 if responds else 2e-9)
    if responds:
        return 1e-7 + N * (3e-9 if settings.delay else 1.5e-9)  # each instant visits everyone
    return (2.5e-7 if settings.spread or settings.is_noisy else 8e-8) * math.sqrt(far)


def seconds_to_draw_links(point: Point) -> float:
    links = point.N * rules.mean_degree(point)
    return 1e-3 + links * 2e-7 if getattr(point["network"], "drawn_by", None) else links * 1e-8


def memory(point: Point, pace: float, bytes_per_firing: float = 12.0) -> tuple[float, float]:
    """The bytes used, and those reserved."""
    settings, N, links = rules.settings_of(point), point.N, point.N * rules.mean_degree(point)
    per_link = kinds.bytes_per_link(point["network"], point.values.get("directed", False))
    used = BYTES_PER_OSCILLATOR * N + per_link * links
    waiting = rules.max_in_flight(N, settings.delay, pace) + 2 * N if settings.delay else 0
    room, usual = bytes_per_firing * waiting, 2 * bytes_per_firing * N * (1 + settings.delay * pace)
    if settings.jitter or settings.travel:
        pairs, flight = links or float(N) * N, rules.longest_flight(point)
        room += BYTES_PER_PULSE * rules.max_pulses_in_flight(pairs, flight, pace)
        usual += BYTES_PER_PULSE * pairs * (1 + flight * pace)
    return used + min(room, usual), used + room


def cost(point: Point, t_max: float, n_times: int) -> Cost:
    settings, N = rules.settings_of(point), point.N
    pace, fired = settings.pace(sum(rules.drives_of(point)) / 2), firings(point, t_max)
    kicks = N * settings.kick_rate * t_max * (3e-8 if point.model.response else 6e-9)
    sweeps = t_max * max(abs(settings.leak), 1) * 3e-8 + n_times * 3e-8 + 2e-7
    seconds = 5e-5 + 1e-6 * n_times + fired * _seconds_per_firing(point) + kicks + N * sweeps
    return Cost(seconds + seconds_to_draw_links(point), *memory(point, pace))
