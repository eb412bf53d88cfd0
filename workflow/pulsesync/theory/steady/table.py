"""A model of one variable as a table, fine enough for straight lines between its entries."""

import numpy as np
from numpy.polynomial import chebyshev

from pulsesync.theory.steady.oscillator import NoTheory, Oscillator
from pulsesync.user_code.equations import FIRE, FLOW

FIRST_ENTRIES, MAX_HALVINGS, MAX_ENTRIES = 32, 26, 100_000
DEPTHS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2, 4, 8, 32, 128, 1024)  # below the reset, in spans


def reset_of(oscillator: Oscillator, overshoots: tuple[float, ...]) -> float | None:
    """None unless it is always the same, and every firing sends alike."""
    tops = [np.array([oscillator.threshold + share * oscillator.span]) for share in overshoots]
    resets = {oscillator.call(FIRE, top, drive)[0] for top in tops for drive in oscillator.drives}
    return resets.pop() if len(resets) == 1 and not oscillator.has_send else None


class Table:
    def __init__(self, oscillator: Oscillator, reset: float, level: int) -> None:
        self.oscillator, self.reset = oscillator, reset
        self.are_jumps = np.array([False, *(item.is_whole for item in oscillator.inputs)])
        self.span, self.tolerance = oscillator.threshold - reset, 2e-4 / 12**level
        x = np.linspace(reset, oscillator.threshold, FIRST_ENTRIES + 1)
        if oscillator.is_noisy:
            x = self._with_all_in_reach(x)
        self.x = self._refined(x)
        self._series = self._fitted_over_drives()

    def _entries(self, x: np.ndarray, drive: float) -> np.ndarray:
        """The flow, and the effect of each input."""
        own, found = self.oscillator, []
        # No pulse finds an oscillator at the very threshold.
        below = np.minimum(x, own.threshold - 1e-10 * self.span)
        for at, y in zip(x[:, None], below[:, None], strict=True):
            found.append((own.call(FLOW, at, drive)[0], *own.effects(y, drive)[:, 0]))
        if not np.isfinite(found).all():
            raise FloatingPointError("a function of the model gave no finite number")
        return np.transpose(found)

    def _ways_out(self, x: np.ndarray, drive: float) -> np.ndarray:
        """Whether the flow and each input lead below these x."""
        entries = self._entries(x, drive)
        pushes = entries[:, 0] < -1e-9 * np.abs(entries).max(axis=1)
        lands = (x + entries).min(axis=1) < x[0] - 1e-12 * self.span
        return np.where(self.are_jumps, lands, pushes)

    def _with_all_in_reach(self, x: np.ndarray) -> np.ndarray:
        """The model need not make sense where no oscillator can get to."""
        is_open = np.ones_like(self.are_jumps)
        for depth in DEPTHS:
            is_open &= np.any(
                [self._ways_out(x, one) for one in set(self.oscillator.drives)], axis=0
            )
            if not is_open.any():
                break
            lower = np.linspace(self.reset - depth * self.span, x[0], 4, endpoint=False)
            try:
                self._entries(lower, self.oscillator.settings.drive)
            except (ArithmeticError, ValueError):
                break
            x = np.concatenate([lower, x])
        return x

    def _allowed(self, x: np.ndarray, entries: np.ndarray) -> np.ndarray:
        """Far below the reset, where few oscillators get to, more error is allowed."""
        floors = 0.1 * self._usual + 1e-12 * self.span
        floors[0] = 1e-9 * self._usual[0]  # the flow's small values matter
        depth = np.maximum(self.reset - x, 0) / self.span
        return self.tolerance * (np.abs(entries) + floors) * (1 + depth) ** 4 + 1e-9 * floors

    def _refined(self, x: np.ndarray) -> np.ndarray:
        drive = self.oscillator.settings.drive
        entries, unsure = self._entries(x, drive), np.arange(len(x) - 1)
        self._usual = np.median(np.abs(entries[:, x >= self.reset]), axis=1, keepdims=True)
        for _ in range(MAX_HALVINGS):
            middles = (x[unsure] + x[unsure + 1]) / 2
            found = self._entries(middles, drive)
            error = np.abs(found - (entries[:, unsure] + entries[:, unsure + 1]) / 2)
            bent = (error > self._allowed(middles, found)).any(axis=0)
            if not bent.any():
                break
            at = unsure[bent] + 1
            x, entries = np.insert(x, at, middles[bent]), np.insert(entries, at, found[:, bent], 1)
            if len(x) > MAX_ENTRIES:
                raise NoTheory("the model's functions are too rough to tabulate")
            at += np.arange(len(at))
            unsure = np.union1d(at - 1, at)
        self._middle = entries
        return x

    def _fitted_over_drives(self) -> np.ndarray:
        """A polynomial in the drive, of the least degree that holds at one further drive."""
        drive, spread = self.oscillator.settings.drive, self.oscillator.settings.spread
        if not spread:
            return self._middle[None]
        check = self._entries(self.x, drive + 0.83 * spread)
        for count in (2, 6, 14):
            shares = chebyshev.chebpts1(count)
            rows = [self._entries(self.x, drive + share * spread).ravel() for share in shares]
            series = chebyshev.chebfit(shares, rows, count - 1).reshape(count, *check.shape)
            error = np.abs(chebyshev.chebval(0.83, series) - check)
            if (error <= self._allowed(self.x, np.abs(series).sum(axis=0))).all():
                return series
        raise NoTheory("the model's functions do not depend smoothly on the drive")

    def at(self, shares: np.ndarray) -> np.ndarray:
        """Entry x share x place. ``shares`` run from -1 at the least drive to 1 at the greatest."""
        basis = np.cos(np.arccos(shares.clip(-1, 1))[:, None] * np.arange(len(self._series)))
        return np.einsum("sd,dcx->csx", basis, self._series)
