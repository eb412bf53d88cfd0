"""The paper's rules word for word, in O(N) per firing. Its kernels are tested against this."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pulsesync.models.model import Point
from pulsesync.models.observables import MOMENT_ORDERS, SMALL_SIZES


class Firing(NamedTuple):
    t: float
    firer: int  # this and `joined` index the clusters as they were before the firing
    joined: np.ndarray
    sizes: np.ndarray  # afterwards: the others in their old order, then the merged cluster


def firings(
    point: Point, rng: np.random.Generator, voltages: np.ndarray | None = None
) -> Iterator[Firing]:
    """Yield every firing until one cluster remains, which may be never."""
    model, N, k, leak = point.model.name, point.N, point["k"], point["leak"]
    x = rng.random(N) if voltages is None else voltages
    sizes = np.ones(N, dtype=np.int64)
    t = 0.0
    while len(sizes) > 1:
        # Everyone charges until the highest reaches 1.
        firer = int(np.argmax(x))
        if leak == 0:
            wait = 1 - x[firer]
            x = x + wait
        else:
            wait = np.log1p(leak * (1 - x[firer]) / (1 - leak)) / leak
            x = x - (1 - leak * x) * np.expm1(-leak * wait) / leak
        t += float(wait)

        # Its pulse acts on every other cluster.
        pulse = k / N if model == "scrambler_fixed" else k * sizes[firer] / N
        if model == "firefly":
            x = x + pulse
            joined = x >= 1
        else:
            x = rng.random(len(x))
            joined = x >= 1 - pulse
        joined[firer] = False

        # The firer and those that joined reset as one.
        stays = ~joined
        stays[firer] = False
        x = np.append(x[stays], 0.0)
        sizes = np.append(sizes[stays], sizes[firer] + sizes[joined].sum())
        yield Firing(t, firer, joined, sizes)


def by_oscillator(point: Point, rng: np.random.Generator) -> Iterator[tuple[float, list[int]]]:
    """Each firing's time and oscillators, for ever: the last cluster goes on firing by itself."""
    members, t = [[index] for index in range(point.N)], 0.0
    for t, firer, joined, _ in firings(point, rng):
        group = [firer, *np.flatnonzero(joined)]
        merged = [oscillator for index in group for oscillator in members[index]]
        members = [*(own for index, own in enumerate(members) if index not in group), merged]
        yield t, merged
    leak = point["leak"]
    while True:
        t += -np.log1p(-leak) / leak if leak else 1
        yield t, members[0]


def observe(sizes: np.ndarray) -> list[float]:
    N = sizes.sum()
    densities = [np.sum(sizes == size) / N for size in range(1, SMALL_SIZES + 1)]
    moments = [np.sum(sizes.astype(float) ** order) / N for order in MOMENT_ORDERS.values()]
    return [len(sizes) / N, *densities, *moments, sizes.max() / N]


def simulate(
    point: Point, times: np.ndarray, rng: np.random.Generator, voltages: np.ndarray | None = None
) -> tuple[np.ndarray, float]:
    """The observables at each of the ascending times, and the time to synchrony or NaN."""
    sizes = np.ones(point.N, dtype=np.int64)
    rows: list[list[float]] = []
    t = 0.0
    for firing in firings(point, rng, voltages):
        while firing.t > times[len(rows)]:
            rows.append(observe(sizes))
            if len(rows) == len(times):
                return np.array(rows), np.nan
        t, sizes = firing.t, firing.sizes
    return np.array(rows + [observe(sizes)] * (len(times) - len(rows))), t
