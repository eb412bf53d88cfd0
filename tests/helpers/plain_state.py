"""Oscillators with a state, word for word: the user's functions in Python, and SciPy's integrator.

It knows nothing of linear flows, windows or polynomials. To catch a graze, it watches for each
peak of the first variable as well as for the threshold.
"""

import inspect
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from plain_general import Heard, Motion, of

BELOW = 1e-9  # the threshold, where one that fires on crossing is ready again
ACCURACY = {"method": "DOP853", "rtol": 3e-14, "atol": 1e-15}


class Stateful:
    """``model`` is a module or a class. An oscillator's state is an array of its variables.

    A parameter may be a list, by oscillator. ``origins`` has each sender's population.
    """

    def __init__(
        self,
        model: Any,
        drives: Sequence[float],
        tie: float = 1e-12,
        max_step: float = 0.1,
        origins: Sequence[str] = (),
        **parameters: Any,
    ) -> None:
        self.drives, self.parameters, self.tie, self.max_step = drives, parameters, tie, max_step
        self.usual, self.threshold = dict(model.STATE), getattr(model, "THRESHOLD", 1.0)
        self.origins, self.on_crossing = origins, getattr(model, "FIRES_ON_CROSSING", False)
        self.above: set[int] | None = None  # those that have crossed, and not yet come down
        self.functions = {
            name: (getattr(model, name), inspect.signature(getattr(model, name)).parameters)
            for name in ("flow", "respond", "send", "fire")
            if hasattr(model, name)
        }

    def start(self, voltages: Sequence[float]) -> list[np.ndarray]:
        return [np.array([x, *list(self.usual.values())[1:]], float) for x in voltages]

    def _call(self, name: str, i: int, state: np.ndarray, t: float, **pulses: float) -> np.ndarray:
        function, takes = self.functions[name]
        variables = dict(zip(self.usual, state.tolist(), strict=True))
        known = {name: of(i, value) for name, value in self.parameters.items()}
        known |= {**variables, **pulses, "t": t, "drive": self.drives[i]}
        return np.array(
            function(**{key: known[key] for key in takes if key in known}), float, ndmin=1
        )

    def _rates(self, i: int, state: np.ndarray, t: float, held: bool) -> np.ndarray:
        if "flow" in self.functions:
            rates = self._call("flow", i, state, t)
        else:
            rates = np.array([self.drives[i], *np.zeros(len(state) - 1)], float)
        if held and not self.on_crossing:
            rates[0] = 0.0
        return rates

    def move(
        self, states: list[np.ndarray], held: Collection[int], t: float, longest: float
    ) -> tuple[float, Motion]:
        n, everyone = len(self.usual), range(len(states))
        if self.above is None:
            self.above = {
                i for i in everyone if self.on_crossing and self._excess(i, states[i]) >= 0
            }
        free = [i for i in everyone if i not in held or self.on_crossing]
        if longest <= 0 or any(self._has_passed(i, states[i]) for i in free):
            return 0.0, lambda time: list(states)

        def rates(s: float, y: np.ndarray) -> np.ndarray:
            each = enumerate(y.reshape(-1, n))
            return np.concatenate([self._rates(i, state, t + s, i in held) for i, state in each])

        def crossing(s: float, y: np.ndarray) -> float:
            return max((self._beyond(i, y[n * i : n * i + n]) for i in free), default=-np.inf)

        def peak_of(i: int) -> Callable[[float, np.ndarray], float]:
            def peak(s: float, y: np.ndarray) -> float:
                own = y[n * i : n * i + n]
                ahead = own + self._rates(i, own, t + s, False)
                return (self._beyond(i, ahead) - self._beyond(i, own)) or 1.0

            peak.direction = -1  # type: ignore[attr-defined]
            return peak

        crossing.terminal = True  # type: ignore[attr-defined]
        events, y = [crossing, *map(peak_of, free)], np.concatenate(states)
        found = solve_ivp(
            rates,
            (0, longest),
            y,
            events=events,
            dense_output=True,
            max_step=self.max_step,
            **ACCURACY,
        )
        assert found.success, found.message
        wait = found.t[-1]
        for peak in sorted(np.concatenate([[], *found.t_events[1:]])):
            if peak < wait and crossing(peak, found.sol(peak)) > 0:
                before = found.t[found.t < peak][-1]
                wait = brentq(lambda s: crossing(s, found.sol(s)), before, peak, xtol=1e-16)
        return float(wait), lambda time: list(found.sol(time).reshape(-1, n))

    def _excess(self, i: int, state: np.ndarray) -> float:
        """Of the first variable over its threshold."""
        if self.threshold in self.usual:
            return state[0] - state[list(self.usual).index(self.threshold)]
        return state[0] - of(i, self.parameters.get(self.threshold, self.threshold))

    def _beyond(self, i: int, state: np.ndarray) -> float:
        return -self._excess(i, state) - BELOW if i in self.above else self._excess(i, state)

    def _has_passed(self, i: int, state: np.ndarray) -> bool:
        scale = max(abs(state[0] - self._excess(i, state)), abs(next(iter(self.usual.values()))))
        return bool(self._beyond(i, state) >= -self.tie * scale)

    def ready(self, states: list[np.ndarray], held: Collection[int]) -> list[int]:
        passed = {i for i, state in enumerate(states) if self._has_passed(i, state)}
        rising = sorted(passed - self.above - set(held))
        if self.on_crossing:
            self.above ^= passed
        return rising

    def respond(self, i: int, state: np.ndarray, t: float, heard: Heard, held: bool) -> np.ndarray:
        sizes, held = [size for _, size in heard], held and not self.on_crossing
        excitation = sum(size for size in sizes if size > 0)
        inhibition = sum(size for size in sizes if size < 0)
        if "respond" in self.functions:
            pulses = {"pulse": sum(sizes), "excitation": excitation, "inhibition": inhibition}
            pulses |= {f"from_{name}": 0.0 for name in (*self.origins, "kicks")}
            for j, size in (pulse for pulse in heard if self.origins or pulse[0] is None):
                pulses["from_kicks" if j is None else f"from_{self.origins[j]}"] += size
            after = self._call("respond", i, state, t, **pulses)
        else:
            after = np.array([state[0] + sum(sizes), *state[1:]])
        return np.array([state[0], *after[1:]]) if held else after

    def send(self, i: int, state: np.ndarray, t: float) -> float:
        return float(self._call("send", i, state, t)[0]) if "send" in self.functions else 1.0

    def fire(self, i: int, state: np.ndarray, t: float) -> np.ndarray:
        if "fire" in self.functions:
            return self._call("fire", i, state, t)
        if self.on_crossing:
            return state
        return np.array([next(iter(self.usual.values())), *state[1:]])
