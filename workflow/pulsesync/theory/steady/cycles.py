"""The cycle of an oscillator without noise, and how a weak input shifts its firings."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy.special import exprel

from pulsesync.theory.steady.oscillator import Fraction
from pulsesync.theory.steady.table import Table

PANEL_POINTS, PANEL_PHASE = 14, 6.0  # so many points follow exp(-zt) through so many radians
_NODES, _WEIGHTS = legendre.leggauss(3)
_PANEL_NODES = legendre.leggauss(PANEL_POINTS)[0]
_TO_PANEL_NODES = np.linalg.inv(legendre.legvander(_PANEL_NODES, PANEL_POINTS - 1))


def quadrature(joints: np.ndarray, top: float) -> tuple[np.ndarray, np.ndarray]:
    """Ages and weights for a function that is smooth between the joints, times exp(zt)."""
    even = np.linspace(joints[0], joints[-1], math.ceil(top * (joints[-1] - joints[0])) + 24)
    joints = np.union1d(joints, even)
    halves = np.diff(joints)[:, None] / 2
    return (joints[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()


def laplace(
    times: np.ndarray, weights: np.ndarray, top: float
) -> Callable[[np.ndarray], np.ndarray]:
    """The sum of weights·exp(-z·times), with a column of weights for each variable.

    The weights are moved to equal panels, so that few exponentials are needed for each z.
    """
    count = math.ceil(top * times.max() / PANEL_PHASE)
    width = times.max() * (1 + 1e-12) / count
    panels, within = np.divmod(times / width, 1)
    shares = legendre.legvander(2 * within - 1, PANEL_POINTS - 1) @ _TO_PANEL_NODES
    moved = np.zeros((count, PANEL_POINTS, weights.shape[1]))
    np.add.at(moved, panels.astype(int), shares[:, :, None] * weights[:, None, :])
    flat, offsets = moved.reshape(count, -1).astype(complex), width * (_PANEL_NODES + 1) / 2

    def transform(z: np.ndarray) -> np.ndarray:
        by_node = np.vander(np.exp(-z * width), count, increasing=True) @ flat
        within = np.exp(-z[:, None, None] * offsets)
        return (within @ by_node.reshape(len(z), PANEL_POINTS, -1))[:, 0]

    return transform


class OneVariable:
    """Between two entries of the table the speed is linear in x, and so exponential in time."""

    def __init__(self, table: Table) -> None:
        self.table, self.refractory = table, table.oscillator.settings.refractory

    def _times(self, speeds: np.ndarray) -> np.ndarray:
        """Through each step of the table."""
        growth = np.log(speeds[..., 1:] / speeds[..., :-1])
        return np.diff(self.table.x) / (speeds[..., :-1] * exprel(growth))

    def firing(self, heard: np.ndarray, shares: np.ndarray) -> np.ndarray:
        entries, rates = self.table.at(shares), np.zeros(len(shares))
        speeds = entries[0] + entries[1:].transpose(1, 2, 0) @ heard
        fires = speeds.min(axis=1) > 0
        rates[fires] = 1 / (self._times(speeds[fires]).sum(axis=1) + self.refractory)
        return np.array([rates, np.ones_like(rates), np.zeros_like(rates)])

    def fraction(self, heard: np.ndarray, share: float, top: float) -> Fraction:
        """An input advances the next firing by push/speed, for each unit of time that it lasts."""
        x, (flow, *pushes) = self.table.x, self.table.at(np.array([share]))[:, 0]
        speeds = flow + heard @ pushes
        joints = np.append(0, np.cumsum(self._times(speeds)))
        ages, weights = quadrature(joints, top)
        step = np.searchsorted(joints, ages).clip(1, len(x) - 1) - 1
        since = ages - joints[step]
        growth = (np.diff(speeds) / np.diff(x))[step] * since
        places = x[step] + speeds[step] * since * exprel(growth)
        advances = np.array([np.interp(places, x, push) for push in pushes])
        advances *= weights / (speeds[step] * np.exp(growth))
        transform = laplace(joints[-1] - ages, advances.T, top)
        period = joints[-1] + self.refractory
        return lambda z: np.array([*(z / period * transform(z).T), -np.expm1(-z * period)])
