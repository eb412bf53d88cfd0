"""Read what a stage hands to the next off the engine's arrays, once it has reached its end."""

import numpy as np

from pulsesync.compiler.cache import call_kernel
from pulsesync.kernels.common import wiring
from pulsesync.kernels.common.arrays import RunArrays
from pulsesync.kernels.common.carrying import Carried, Ending
from pulsesync.kernels.common.wheel import Wheel
from pulsesync.models.model import Point
from pulsesync.models.rules import Settings, settings_of
from pulsesync.networks.links import Links

Pulses = tuple[np.ndarray, np.ndarray, np.ndarray]  # arrivals, targets and sizes


def drain(wheel: Wheel, arrivals: np.ndarray, targets: np.ndarray, sizes: np.ndarray) -> None:
    for at in range(len(arrivals)):
        arrivals[at] = wheel.next_time()
        targets[at], sizes[at] = wheel.first().target, wheel.first().size
        wheel.drop_first()


def _pulses_of_firings(
    firings: Pulses,
    settings: Settings,
    links: Links | None,
    inputs: np.ndarray,
    origins: np.ndarray,
    rng: np.random.Generator,
) -> Pulses:
    """``firings`` has the times at which their delay ends, their senders, and k times their factor.

    Whether each is heard, and when, is settled now by the settings that it was sent under.
    ``inputs`` divides each receiver's pulses.
    """
    is_heard = rng.random(len(firings[0])) >= settings.mute
    times, senders, strengths = (part[is_heard] for part in firings)
    if links is None and not (settings.loss or settings.jitter):
        return times, -1 - senders, strengths
    starts = links.starts if links else np.arange(len(inputs) + 1) * (len(inputs) - 1)
    counts = starts[senders + 1] - starts[senders]
    firing = np.repeat(np.arange(len(senders)), counts)
    rank = np.arange(len(firing)) - np.repeat(np.cumsum(counts) - counts, counts)
    link, times, sizes = starts[senders][firing] + rank, times[firing], strengths[firing]
    targets = links.targets[link] if links else rank + (rank >= senders[firing])
    if links and len(links.weights):
        sizes = sizes * links.weights[link]
    if links and settings.travel:
        times = times + settings.travel * links.lengths[link]
    times = times + settings.jitter * rng.random(len(times))
    kept = rng.random(len(times)) >= settings.loss
    addresses = targets + len(inputs) * origins[senders[firing]] if len(origins) else targets
    return times[kept], addresses[kept], (sizes / inputs[targets])[kept]


def paused(arrays: RunArrays, order: np.ndarray, wheel: Wheel | None, t: float) -> Carried:
    """Of a run that has reached t. ``order`` has the oscillator at each position."""
    end = t - arrays.held.ends["origin"]
    held, sent = (
        slice(line.ends["head"], line.ends["tail"]) for line in (arrays.held, arrays.sent)
    )
    count = wheel.state["waiting"] + wheel.state["sorted"] if wheel else 0
    arrivals, targets, sizes = np.empty(count), np.empty(count, np.int32), np.empty(count)
    if count:
        call_kernel(drain, wheel, arrivals, targets, sizes)
    labels = np.empty_like(arrays.clusters.labels)
    labels[order] = arrays.clusters.labels
    return Carried(
        labels=labels,
        held=order[arrays.held.who[held]].astype(np.int32),
        wakings=arrays.held.times[held] - end,
        arrivals=arrivals - end,
        targets=targets,
        sizes=sizes,
        senders=order[arrays.sent.who[sent]].astype(np.int32),
        releases=arrays.sent.times[sent] - end,
        loads=arrays.sent.loads[sent].copy(),
    )


def ending_of(
    point: Point,
    seed: int,
    variables: np.ndarray,
    carried: Carried,
    of_sources: tuple[np.ndarray, np.ndarray],
    links: Links | None,
    inputs: np.ndarray,
    origins: np.ndarray,
) -> Ending:
    """The next stage may have other settings, so each firing on its way becomes its pulses."""
    settings, rng = settings_of(point), wiring.rng_for(point, "carried", seed)
    releases, senders = map(np.append, (carried.releases, carried.senders), of_sources)
    loads = np.append(carried.loads, np.full(len(senders) - len(carried.loads), settings.k))
    firings = releases, senders, loads
    parts = _pulses_of_firings(firings, settings, links, inputs, origins, rng), carried[3:6]
    arrivals, targets, sizes = map(np.concatenate, zip(*parts, strict=True))
    return Ending(
        dict(zip(("voltages", *point.model.variables[1:]), variables, strict=True)),
        Carried(*carried[:3], arrivals, targets.astype(np.int32), sizes.astype(float)),
    )
