"""The fastest growing mode: the root of L(z) = 1 that lies furthest to the right.

The argument principle counts the roots within a box, so none there is missed. L is real on the
real axis, so half of the box's edge is enough.
"""

import numpy as np

from pulsesync.theory.steady.oscillator import Unresolved
from pulsesync.theory.steady.population import Loop, Transfer

MAX_TURN, MAX_HALVINGS, MAX_SAMPLES = np.pi / 3, 40, 40_000
PER_TURN, MAX_NEWTON_STEPS, MAX_SEARCHES = 8, 60, 6


def _edge(transfer: Transfer, lag: float, left: float) -> np.ndarray:
    """Up the left side, along the top, and down the right."""
    top, nearest = transfer.top, max(left, transfer.width)
    count = int(64 + PER_TURN * top * lag / (2 * np.pi))
    heights = [np.linspace(0, top, min(count, MAX_SAMPLES)), np.geomspace(left, top, 24)]
    for period in transfer.periods:
        peaks = 2 * np.pi / period * np.arange(1, top * period / (2 * np.pi))
        offsets = np.append(nearest * 6.0 ** np.arange(12), [1 / period, 2 / period, 3 / period])
        offsets = offsets[offsets <= 3 / period]
        heights.append((peaks[:, None] + [0, *offsets, *-offsets]).ravel())
    up = np.unique(np.concatenate(heights).clip(0, top))
    along, down = np.geomspace(left, left + top, 32), np.linspace(top, 0, 32)
    return np.concatenate([left + 1j * up, along + 1j * top, left + top + 1j * down])


def _traced(loop: Loop, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """More samples, until 1 - L turns but little between any two. Gives z, L and the turns."""
    values = loop(z)
    for _ in range(MAX_HALVINGS):
        turns = np.angle((1 - values[1:]) / (1 - values[:-1]))
        if not len(at := np.flatnonzero(~(np.abs(turns) <= MAX_TURN))):
            return z, values, turns
        if len(z) + 3 * len(at) > MAX_SAMPLES:
            break
        more = (z[at, None] + np.diff(z)[at, None] * [0.25, 0.5, 0.75]).ravel()
        places = np.repeat(at + 1, 3)
        z, values = np.insert(z, places, more), np.insert(values, places, loop(more))
    raise Unresolved("they could not be counted")


def _roots(transfer: Transfer, z: np.ndarray, left: float) -> np.ndarray:
    """Newton's method on ln L. From where L is real and above 1, that leads down to a root."""
    found, top = [], transfer.top
    room = min(transfer.width, top / 100) / 2  # noise moves the poles left of the imaginary axis
    for _ in range(MAX_NEWTON_STEPS):
        nudge = 1e-3 * (z.real + room)
        values, nudged = transfer.of(np.append(z, z + nudge)).reshape(2, -1)
        miss = np.log(values)
        step = miss / np.maximum(np.abs(miss) / 2, 1) * nudge / np.log(nudged / values)
        has_arrived, z = np.abs(step) < 1e-3 * nudge, z - step
        z.imag = np.abs(z.imag)
        is_inside = (z.real > left - room) & (z.real < 2 * top) & (z.imag <= top)
        found += [*z[has_arrived & is_inside & (z.real > left)]]
        if not len(z := z[is_inside & ~has_arrived]):
            break
    return np.array(found)


def fastest_mode(
    transfer: Transfer, lag: float, slowest: float, guess: complex | None
) -> complex | None:
    """None if none grows faster than ``slowest``. ``lag`` is the longest delay round the loop."""
    loop = transfer.of
    if loop(np.array([complex(transfer.top)]))[0].real > 1:  # firings set off more at once
        return complex(np.inf, 0)
    fastest, left = None, slowest
    for fastest in _roots(transfer, np.array([guess]), left) if guess else ():
        left = 1.002 * fastest.real
    for _ in range(MAX_SEARCHES):
        z, values, turns = _traced(loop, _edge(transfer, lag, left))
        if not round(turns.sum() / np.pi):
            return fastest
        crosses = np.append(True, np.diff(np.sign(values.imag)) != 0) & (values.real > 0)
        crosses = (crosses | np.roll(crosses, -1)) & (np.abs(values) > 0.7)
        starts = np.append(
            z[crosses], np.geomspace(max(left, 1e-4 * transfer.top), transfer.top, 8)
        )
        if not len(roots := _roots(transfer, starts, left)):
            break
        fastest = roots[np.argmax(roots.real)]
        left = 1.002 * fastest.real
    raise Unresolved("a growing mode was counted, but could not be located")
