"""Set the engine up for a point of a model with a state, and start its runs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pulsesync.compiler.cache import Kernel, explaining_a_wait, load_kernel
from pulsesync.compiler.streams import seed_kept_stream
from pulsesync.errors import PulsesyncError
from pulsesync.kernels.common.kicks import new_kicks
from pulsesync.kernels.common.running import DELIVERY_FAILED
from pulsesync.kernels.common.simulation import NO_LINKS, Simulation
from pulsesync.kernels.common.transmission import Wires
from pulsesync.kernels.common.wheel import Wheel
from pulsesync.kernels.recorder import FIRINGS, TIME_REACHED, Recorder
from pulsesync.kernels.responses.compiling import seed_random_numbers
from pulsesync.kernels.runner import new_recorder, watch
from pulsesync.kernels.state import checking, engine
from pulsesync.kernels.state.algebra import Algebra, Form
from pulsesync.kernels.state.calls import NO_FAILURE, new_calls
from pulsesync.kernels.state.crossing import new_oscillator_set, new_threshold
from pulsesync.kernels.state.delivery import Inbox, Routes
from pulsesync.kernels.state.functions import Functions
from pulsesync.kernels.state.linear import Linear, new_linear
from pulsesync.kernels.state.propagator import new_propagator, quickest_rate
from pulsesync.kernels.state.runge_kutta import WIDEST_GAP, new_step
from pulsesync.kernels.state.scales import Probe, scales_of, share_firing_at_once
from pulsesync.kernels.state.stepped import Stepped, new_stepped
from pulsesync.kernels.state.stimuli import stimuli_of
from pulsesync.models import rules, stateful
from pulsesync.models.model import Point
from pulsesync.networks import kinds
from pulsesync.networks.links import Links
from pulsesync.user_code.equations import FIRE, FLOW, FUNCTIONS, SEND
from pulsesync.user_code.roles import RESPOND

TO_ROUNDING = 1e-14  # the tolerance for a linear flow whose matrix differs between oscillators
MAX_LINEAR_RATE, SHORTEST_UNIT_OF_TIME = 1e6, 1e-6
BLUR = 100  # firings within this many tolerances count as one cluster
TRIAL_TIME, TRIAL_FIRINGS, TRIAL_KICKS = 8.0, 24, 2e4
COMPILING = (
    "compiling the simulator for this kind of model. That takes up to a minute, once on each "
    "machine."
)


class Trial(NamedTuple):
    """What a lone oscillator with the greatest drive does."""

    rate: float
    steps: float  # or windows, for a unit of time
    is_linear: bool
    adds: bool
    kicked_rate: float  # with the point's kicks
    at_once: float  # the share of the usual starts that lie in a spike's upswing


_trials: dict[tuple[Any, ...], Trial] = {}


class _Runs(Simulation):
    def __init__(
        self,
        point: Point,
        functions: Functions,
        recorder: Recorder,
        drives: tuple[float, float],
        pace: float,
        until_synchrony: bool = False,
        outcomes: bool = False,
    ) -> None:
        """``drives`` are the least and the greatest."""
        self.functions, self.algebra, N = functions, Algebra(functions), point.N
        self.variables, state = point.model.variables, point.model.state
        self.probe = Probe(functions, drives)
        self.scales = scales_of(self.probe)
        self.sizes = np.where(self.scales.sizes > 0, self.scales.sizes, 1.0)
        self.unit_of_time = min(max(self.scales.time, SHORTEST_UNIT_OF_TIME), 1.0)
        pace = max(pace, 0.1 / self.unit_of_time)  # one that is silent alone may still be quick
        form = self.algebra.linear_form(np.linspace(*drives, 5))
        self.is_linear, self._rest = form is not None, state["start"][self.variables[0]]
        settings = rules.settings_of(point)._replace(leak=0.0)
        blur = 0.0 if self.is_linear else BLUR * point.setting(stateful.TOLERANCE)
        settings = settings._replace(window=max(settings.window, blur))
        with explaining_a_wait(COMPILING):
            super().__init__(point, settings, recorder, pace, until_synchrony, outcomes)
        self.threshold = new_threshold(state["threshold"], self._rest)
        self.kicks = new_kicks(settings.kick, settings.kick_rate, 0.0, N)
        self.routes = self._routes_over(NO_LINKS)
        self.inbox = Inbox(np.zeros((N, 2)), new_oscillator_set(N), np.zeros(3), np.zeros((N, 3)))
        self._shape: object = None
        self._move_by(form)

    def _routes_over(self, links: Links) -> Routes:
        N, is_linked = self.point.N, len(links.starts) > 0
        weights = self._weights_by_sender(links) if is_linked else np.empty(0)
        return Routes(
            wires=Wires(*links[:3], gains=1 / self._inputs if is_linked else np.empty(0)),
            shares=weights / self._inputs if len(weights) else weights,
            transmission=self._transmission_over(links),
            wheel=self._wheel_for(links),
            receivers=np.empty(N, np.int32),
            sizes=np.empty(N),
        )

    def _linear(self, matrix: np.ndarray, driven: np.ndarray) -> Linear:
        """``driven`` tells which variables have a constant term."""
        if (rate := quickest_rate(matrix)) > (limit := MAX_LINEAR_RATE / self.unit_of_time):
            raise PulsesyncError(
                f"{self.functions.where(FLOW)}: the flow is too stiff to follow ({self.point}). It "
                f"has a time constant of {1 / rate:.2g}, and the limit is {1 / limit:.2g}. "
                f"{checking.STIFF_ADVICE}"
            )
        n, m = len(matrix), len(matrix) + driven.sum()
        augmented = np.vstack([np.hstack([matrix, np.eye(n)[:, driven]]), np.zeros((m - n, m))])
        propagator = new_propagator(augmented, n, self.algebra.jumps, self.may_hold)
        is_even = not (self.settings.loss or self.settings.jitter)
        return new_linear(self.point.N, propagator, self.threshold, self.to_all and is_even)

    def _stepped(self, is_linear: bool) -> Stepped:
        point, span = self.point, self.threshold.level - self._rest
        tolerance = TO_ROUNDING if is_linear else point.setting(stateful.TOLERANCE)
        shortest = point.setting(stateful.SHORTEST_STIMULUS, math.inf)
        end, scales = self.began + float(self.recorder.times[-1]), self.scales
        stops, rates = stimuli_of(self.probe, scales, shortest, end)
        if len(unknown := np.flatnonzero((scales.sizes == 0) & (rates > 0))):
            brief = min(shortest, scales.time)
            scales = scales_of(self.probe, {int(v): rates[v] * brief for v in unknown})
        step, longest = (
            new_step(scales.sizes, tolerance),
            min(self.rules.epoch, shortest / WIDEST_GAP),
        )
        return new_stepped(
            point.N,
            step,
            self.threshold,
            span,
            longest,
            self.unit_of_time,
            stops,
            self.algebra.jumps,
        )

    def _move_by(self, form: Form | None) -> None:
        """Choose the motion. If the flow's form depends on the drive, a seed may change it."""
        matrix = form.matrix if form else None
        driven = np.array(form.constants.any(axis=1) if form else [], bool)
        shape = (form is None,) if matrix is None else (matrix.tobytes(), driven.tobytes())
        if shape != self._shape:
            self._shape, N, n = shape, self.point.N, len(self.variables)
            self.motion = (
                self._stepped(bool(form)) if matrix is None else self._linear(matrix, driven)
            )
            unused = {FLOW: matrix is not None, RESPOND: self.motion.adds()}
            unused[SEND] = not self.functions.has(SEND)
            addresses = [0 if unused.get(name) else self._address(name) for name in FUNCTIONS]
            self.calls = new_calls(addresses, n, list(self.functions.values.values()), N)
            rows = n if matrix is None else n + driven.sum()
            self.setting = engine.Setting(self.settings.k, self._rest, np.empty((rows, N)))
            with explaining_a_wait(COMPILING):
                self._kernel: Kernel = load_kernel(engine.run, self._arguments())

    def _address(self, name: str) -> int:
        checking.check_compiled(self.functions, name)
        return self.functions.loop(name).address

    def _arguments(self) -> tuple[Any, ...]:
        moving = self.motion, self.calls, self.routes, self.inbox, self.kicks
        return self.rules, self.setting, self.arrays, *moving, self.recorder

    def prepare(self, seed: int, start: Mapping[str, np.ndarray]) -> None:
        form = self.algebra.linear_form(start["drives"])
        self._move_by(form)
        rows, n, self._seed_in_hand = self.setting.start, len(self.variables), seed
        for row, (name, usual) in enumerate(self.point.model.state["start"].items()):
            rows[row] = start.get(name, usual) if row else start["voltages"]
        if form and len(rows) > n:
            rows[n:] = form.constants[form.constants.any(axis=1)]
        self.calls.drives[:] = start["drives"]
        self.calls.state["origin"], self.calls.state["failure"] = 0.0, NO_FAILURE
        self.calls.state["began"] = self.began
        if self._needs_links():
            self.routes = self._routes_over(NO_LINKS)  # frees the last graph first
            self.routes = self._routes_over(self._draw_links(seed))
        if self.point.before:
            self.routes = self.routes._replace(wheel=self._wheel_for(self.links or NO_LINKS))
        self._seed_noise(seed, self.routes.transmission, self.kicks.stream)
        seed_kept_stream(self.late.stream, self._words("probes", seed))
        if any(map(self.functions.is_random, FUNCTIONS)):
            seed_random_numbers(self._words("response", seed))

    def velocities(self, variables: np.ndarray, drives: np.ndarray) -> np.ndarray:
        form = self.algebra.linear_form(drives)
        if form and form.matrix is not None:
            return form.matrix @ variables + form.constants
        pairs = zip(variables.T, drives.tolist(), strict=True)
        return np.transpose([self.probe.call(FLOW, state, drive=drive) for state, drive in pairs])

    @property
    def wheel(self) -> Wheel:
        return self.routes.wheel

    def _run_kernel(self) -> tuple[int, float, int]:
        ending, t_sync, samples = self._kernel(*self._arguments())
        if ending == DELIVERY_FAILED:
            raise checking.failure(self.functions, self.calls, self._seed_in_hand)
        return ending, t_sync, samples


def _run_alone(
    point: Point, functions: Functions, drives: tuple[float, float], kick_rate: float
) -> tuple[_Runs, float]:
    """With the time that it reached."""
    changes = {"kick_rate": kick_rate, "jitter": 0.0, "travel": 0.0, "delay": 0.0}
    ours = changes.keys() & point.values.keys() - point.model.response_names
    values = point.values | {name: changes[name] for name in ours} | {"network": kinds.ALL}
    alone = replace(point, N=1, before=None, values=values)
    recorder = new_recorder(alone, np.array([min(TRIAL_TIME, TRIAL_KICKS / (kick_rate or 1))]))
    runs = _Runs(alone, functions, recorder, drives, pace=1.0)
    times, who = np.zeros(TRIAL_FIRINGS), np.empty(TRIAL_FIRINGS, np.int32)
    runs.arrays = runs.arrays._replace(log_times=times, log_who=who)

    def run() -> None:
        runs.prepare(0, {"voltages": np.array([runs.setting.rest]), "drives": np.array(drives[1:])})
        runs._kernel(*runs._arguments())  # a failure here need not be one in a real run

    watch([run], [recorder])
    return runs, max(float(recorder.status[TIME_REACHED]), 1e-6)


def _try_alone(point: Point, functions: Functions, drives: tuple[float, float]) -> Trial:
    checking.check_in_python(functions)
    runs, time = _run_alone(point, functions, drives, 0.0)
    firings, times, motion = (
        float(runs.recorder.status[FIRINGS]),
        runs.arrays.log_times,
        runs.motion,
    )
    if firings == TRIAL_FIRINGS and times[0] == times[-1]:
        raise PulsesyncError(
            f"{functions.where(FIRE)}: fire leaves {functions.variables[0]} at or above the "
            f"threshold, {runs.threshold.level:g}, so the oscillator fires without end at "
            f"t = {times[0]:.6g} ({point}). Return a lower value, or set refractory."
        )
    steps = (
        2 / motion.propagator.longest
        if isinstance(motion, Linear)
        else motion.state["steps"] / time
    )
    rate = kicked_rate = firings / time
    if kick_rate := rules.settings_of(point).kick_rate:
        kicked, time = _run_alone(point, functions, drives, kick_rate)
        kicked_rate = float(kicked.recorder.status[FIRINGS]) / time
    return Trial(
        rate,
        min(float(steps), 1e5),
        runs.is_linear,
        bool(motion.adds()),
        kicked_rate,
        share_firing_at_once(runs.probe),
    )


def trial_of(point: Point, drives: tuple[float, float] | None = None) -> Trial:
    """It refuses a model with a mistake."""
    functions, drives = Functions(point), drives or rules.drives_of(point)
    numerics = map(point.setting, (stateful.TOLERANCE, stateful.SHORTEST_STIMULUS))
    own = rules.settings_of(point)
    settings = *functions.values.values(), *numerics, own.refractory, own.kick_rate, own.kick
    if (key := (functions.model.digest, drives, *settings)) not in _trials:
        _trials[key] = _try_alone(point, functions, drives)
    return _trials[key]


class Simulator(_Runs):
    def __init__(
        self,
        point: Point,
        recorder: Recorder,
        until_synchrony: bool = False,
        outcomes: bool = False,
        drives: np.ndarray | None = None,
    ) -> None:
        """``drives`` are given here if they will replace those of the seeds."""
        low, high = rules.drives_of(point) if drives is None else (drives.min(), drives.max())
        extremes, settings = (float(low), float(high)), rules.settings_of(point)
        span = point.model.state["threshold"] - next(iter(point.model.state["start"].values()))
        kicked = settings._replace(leak=0.0, kick=settings.kick / span).pace(1.0) - 1
        # Rounded, so that no last bit decides where a run is stopped.
        pace = math.ceil(max(trial_of(point, extremes).rate, 1.0) - 1e-6) + kicked
        super().__init__(
            point, Functions(point), recorder, extremes, pace, until_synchrony, outcomes
        )
