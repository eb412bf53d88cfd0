"""The clock without an exp: a short series from a recent time."""

from typing import Any, NamedTuple

from pulsesync.compiler.jit import inlined, rarely, scalars, with_methods
from pulsesync.kernels.charging import SERIES_LIMIT, clock_of


@with_methods
class Anchor(NamedTuple):
    """Events alone move it, so the sampling times change no rounding."""

    leak: float
    state: Any

    def move_to(self, t: float) -> None:
        self.state.t, self.state.s = t, clock_of(t, self.leak)
        self.state.until = t + SERIES_LIMIT / max(abs(self.leak), 1e-300)

    def clock(self, t: float) -> float:
        if rarely(t > self.state.until):
            self.move_to(t)
        return clock_from(self.state.t, self.state.s, t, self.leak)


@inlined
def clock_from(t_known: float, s_known: float, t: float, leak: float) -> float:
    x = leak * (t - t_known)
    series = (1 + x * 0.5) + x * x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))
    return s_known + (t - t_known) * (1 + leak * s_known) * series


def new_anchor(leak: float) -> Anchor:
    return Anchor(leak, scalars(t="f8", s="f8", until="f8"))
