"""Set the engine up for a point of a model with a state, and start its runs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pulsesync.compiler.streams import seed_kept_stream
from pulsesync.errors import PulsesyncError
from pulsesync.kernels.common.running import DELIVERY_FAILED
from pulsesync.kernels.common.simulation import NO_LINKS, Simulation
from pulsesync.kernels.common.transmission import Wires
from pulsesync.kernels.common.wheel import Wheel
from pulsesync.kernels.recorder import Recorder
from pulsesync.kernels.responses.compiling import seed_random_numbers
from pulsesync.kernels.state import checking, engine
from pulsesync.kernels.state.algebra import MAX_KINDS, Algebra, Form, Own
from pulsesync.kernels.state.calls import NO_FAILURE, new_calls
from pulsesync.kernels.state.crossing import new_oscillator_set, new_threshold
from pulsesync.kernels.state.delivery import Inbox, Routes
from pulsesync.kernels.state.functions import Functions
from pulsesync.kernels.state.linear import Linear, new_linear
from pulsesync.kernels.state.propagator import new_propagator, quickest_rate
from pulsesync.kernels.state.runge_kutta import WIDEST_GAP, new_step
from pulsesync.kernels.state.scales import Probe, scales_of
from pulsesync.kernels.state.stepped import Stepped, new_stepped
from pulsesync.kernels.state.stimuli import stimuli_of
from pulsesync.models import rules, stateful
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import groups_of, populations_of
from pulsesync.networks.links import Links
from pulsesync.user_code.equations import DRIVE, FLOW, FROM, FUNCTIONS, KICKS, SEND
from pulsesync.user_code.roles import RESPOND

TO_ROUNDING = 1e-14  # the tolerance for a linear flow that has to be integrated
MAX_LINEAR_RATE, SHORTEST_UNIT_OF_TIME = 1e6, 1e-6
BLUR = 100  # firings within this many tolerances count as one cluster


def probes_of(point: Point, varying: tuple[str, ...], drives: np.ndarray | None) -> list[Probe]:
    """For each population. ``drives`` are given if they will replace those of the seeds."""
    probes = []
    for _, span, own in groups_of(point):
        given = rules.drives_of(own) if drives is None else drives[span.start : span.stop]
        probes.append(Probe(Functions(own, varying), (float(np.min(given)), float(np.max(given)))))
    return probes


def _likely_values(probes: list[Probe]) -> Own:
    """For a few oscillators of each population, over the ranges that the start gives."""
    functions = probes[0].functions
    ranges = getattr(rules.settings_of(functions.point).start, "facts", {})
    count = MAX_KINDS + 1 if ranges.keys() & functions.varying else 5
    ends = {DRIVE: [probe.drives for probe in probes]}
    for name in functions.varying:
        ends[name] = [ranges.get(name, [probe.functions.values[name]] * 2) for probe in probes]
    return {
        name: np.ravel([np.linspace(low, high, count) for low, high in x])
        for name, x in ends.items()
    }


def _by_kind(form: Form, added: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The edges of the stretches that share a matrix and jumps, and those of each."""
    firsts, jumps = added or ([], None)
    edges = np.union1d(form.edges, firsts).astype(np.int64)

    def of_each(values: Any, starts: Any) -> Any:
        return None if values is None else values[np.searchsorted(starts, edges[:-1], "right") - 1]

    return edges, of_each(form.matrices, form.edges), of_each(jumps, firsts)


class Runs(Simulation):
    def __init__(
        self,
        point: Point,
        probes: list[Probe],
        recorder: Recorder,
        pace: float,
        until_synchrony: bool = False,
        outcomes: bool = False,
    ) -> None:
        self.probes, self.functions, N = probes, probes[0].functions, point.N
        self.algebra = Algebra(self.functions)
        state, variables = point.model.state, point.model.variables
        self.scales = [scales_of(probe) for probe in probes]
        sizes = np.max([scales.sizes for scales in self.scales], axis=0)
        self.sizes, time = np.where(sizes > 0, sizes, 1.0), min(own.time for own in self.scales)
        self.unit_of_time = min(max(time, SHORTEST_UNIT_OF_TIME), 1.0)
        pace = max(pace, 0.1 / self.unit_of_time)  # one that is silent alone may still be quick
        likely = _likely_values(probes)
        self.is_linear = (form := self.algebra.linear_form(likely)) is not None
        settings = rules.settings_of(point)._replace(leak=0.0)
        blur = 0.0 if self.is_linear else BLUR * point.setting(stateful.TOLERANCE)
        settings = settings._replace(window=max(settings.window, blur))
        super().__init__(point, settings, recorder, pace, until_synchrony, outcomes)
        self._rest, self._level = state["start"][variables[0]], max(p.threshold for p in probes)
        name, scale = state["threshold_name"], max(abs(self._level), abs(self._rest))
        variable = variables.index(name) if name in variables else 0
        self.threshold = new_threshold(N, variable, scale, state["on_crossing"])
        ranks = {name: at for at, name in enumerate(self.functions.origins, 1)}
        self._origin_of_kicks = ranks.get(FROM + KICKS, 0)
        if ranks and (every := populations_of(point)):
            each = [ranks.get(FROM + own.name, 0) for own in every]
            self.origins = np.repeat(each, [len(own.span) for own in every])
        sums = np.zeros((N, 2 + 2 * len(ranks)))
        self.inbox = Inbox(sums, new_oscillator_set(N), np.zeros(3), np.zeros((N, 3)))
        self._shape: object = None
        self.routes = self._routes_over(NO_LINKS)
        self._move_by(form, self.algebra.jumps(likely), is_likely=True)

    def _routes_over(self, links: Links) -> Routes:
        N, is_linked = self.point.N, len(links.starts) > 0
        weights = self._weights_by_sender(links) if is_linked else np.empty(0)
        most = np.diff(links.starts).max(initial=N)  # two links may join the same pair
        return Routes(
            wires=Wires(*links[:3], gains=1 / self._inputs if is_linked else np.empty(0)),
            shares=weights / self._inputs[0] if len(weights) else weights,
            transmission=self._transmission_over(links),
            wheel=self._wheel_for(links),
            sources=self.sources,
            origins=self.origins,
            origin_of_kicks=self._origin_of_kicks,
            is_even=False,
            receivers=np.empty(most, np.int32),
            sizes=np.empty(most),
        )

    def _linear(self, matrices: np.ndarray, driven: np.ndarray, jumps: Any, edges: Any) -> Linear:
        """``driven`` tells which variables have a constant term."""
        rate, limit = max(map(quickest_rate, matrices)), MAX_LINEAR_RATE / self.unit_of_time
        if rate > limit:
            raise PulsesyncError(
                f"{self.functions.where(FLOW)}: the flow is too stiff to follow ({self.point}). It "
                f"has a time constant of {1 / rate:.2g}, and the limit is {1 / limit:.2g}. "
                f"{checking.STIFF_ADVICE}"
            )
        n, m = len(driven), len(driven) + driven.sum()
        augmented = np.zeros((len(matrices), m, m))
        augmented[:, :n, :n], augmented[:, :n, n:] = matrices, np.eye(n)[:, driven]
        propagator = new_propagator(augmented, n, jumps, self.may_hold, self.threshold.variable)
        return new_linear(edges, propagator, self.threshold, self._is_even)

    def _stepped(self, is_linear: bool, jumps: Any) -> Stepped:
        point, end = self.point, self.began + float(self.recorder.times[-1])
        tolerance = TO_ROUNDING if is_linear else point.setting(stateful.TOLERANCE)
        shortest = point.setting(stateful.SHORTEST_STIMULUS, math.inf)
        stops, sizes = [], []
        for probe, scales in zip(self.probes, self.scales, strict=True):
            own, rates = stimuli_of(probe, scales, shortest, end)
            if len(unknown := np.flatnonzero((scales.sizes == 0) & (rates > 0))):
                brief = min(shortest, scales.time)
                scales = scales_of(probe, {int(v): rates[v] * brief for v in unknown})
            stops.append(own)
            sizes.append(scales.sizes)
        is_alike = jumps is not None and (jumps == jumps[0]).all()
        return new_stepped(
            point.N,
            new_step(np.max(sizes, axis=0), tolerance),
            self.threshold,
            self._level - self._rest,
            min(self.rules.epoch, shortest / WIDEST_GAP),
            self.unit_of_time,
            np.unique(np.concatenate(stops)),
            jumps[0].copy() if is_alike else None,
        )

    def _move_by(self, form: Form | None, added: Any, is_likely: bool = False) -> None:
        """Choose the motion. A seed's own values may change it; likely ones only load a kernel."""
        everyone, jumps = np.array([0, self.point.N]), added[1] if added else None
        matrices, edges, driven = None, everyone, np.zeros(len(self.sizes), bool)
        if form and form.matrices is not None and not len(self.threshold.sides):
            edges, matrices, jumps = _by_kind(form, added)
            edges, driven = everyone if is_likely else edges, np.array(form.constants.any(axis=1))
        shape = (
            form is None,
            *(np.array(x, float).tobytes() for x in (matrices, edges, driven, jumps)),
        )
        if shape == self._shape:
            return
        self._shape, settings = shape, self.settings
        is_plain = not (settings.loss or settings.jitter or len(self.origins))
        self._is_even = self.to_all and is_plain and len(edges) == 2
        if matrices is None:
            self.motion: Linear | Stepped = self._stepped(bool(form), jumps)
        else:
            self.motion = self._linear(matrices, driven, jumps, edges)
        self._connect(len(driven) + driven.sum())

    def _connect(self, rows: int) -> None:
        """Compile what the motion calls. ``rows`` counts the variables and their constants."""
        N, settings = self.point.N, self.settings
        unused = {FLOW: isinstance(self.motion, Linear), RESPOND: self.motion.adds()}
        unused[SEND] = not self.functions.has(SEND)
        addresses = [0 if unused.get(name) else self._address(name) for name in FUNCTIONS]
        self.calls, start = new_calls(addresses, self.functions, N), np.empty((rows, N))
        self.setting = engine.Setting(settings.k, self._rest, self._level - self._rest, start)
        self._load_kernels(engine.run, self._arguments())

    def _address(self, name: str) -> int:
        for probe in self.probes:
            checking.check_compiled(probe.functions, name)
        return self.functions.loop(name).address

    def _arguments(self) -> tuple[Any, ...]:
        routes = self.routes._replace(sources=self.sources, is_even=self._is_even)
        moving = self.motion, self.calls, routes, self.inbox, self.kicks
        return self.rules, self.setting, self.arrays, *moving, self.recorder

    def _own(self, start: Mapping[str, np.ndarray]) -> Own:
        return {DRIVE: start["drives"], **{name: start[name] for name in self.functions.varying}}

    def prepare(self, seed: int, start: Mapping[str, np.ndarray]) -> None:
        own, state, threshold = self._own(start), self.point.model.state, self.threshold
        self._move_by(form := self.algebra.linear_form(own), self.algebra.jumps(own))
        rows, n, self._seed_in_hand = self.setting.start, len(state["start"]), seed
        for row, (name, usual) in enumerate(state["start"].items()):
            rows[row] = start.get(name, usual) if row else start["voltages"]
        if form and len(rows) > n:
            rows[n:] = form.constants[form.constants.any(axis=1)]
        levels = (
            rows[threshold.variable] if threshold.variable else threshold.levels[: self.point.N]
        )
        if not threshold.variable:
            levels[:] = own.get(state["threshold_name"], self._level)
        if len(threshold.sides):
            threshold.sides[:] = np.where(rows[0] - levels < -threshold.tie, 1, -1)
            threshold.is_resting[:] = False
        self.calls.own.T[:] = list(own.values())
        self.calls.state["origin"], self.calls.state["failure"] = 0.0, NO_FAILURE
        self.calls.state["began"] = self.began
        if self._needs_links():
            self.routes = self._routes_over(NO_LINKS)  # frees the last graph first
            self.routes = self._routes_over(self._draw_links(seed))
        if self.point.before:
            self.routes = self.routes._replace(wheel=self._wheel_for(self.links or NO_LINKS))
        self._seed_noise(seed, self.routes.transmission)
        seed_kept_stream(self.late.stream, self._words("probes", seed))
        if any(map(self.functions.is_random, FUNCTIONS)):
            seed_random_numbers(self._words("response", seed))

    def velocities(self, variables: np.ndarray, start: Mapping[str, np.ndarray]) -> np.ndarray:
        form = self.algebra.linear_form(own := self._own(start))
        if form and form.matrices is not None:
            parts = np.split(variables, form.edges[1:-1], axis=1)
            return np.hstack(list(map(np.matmul, form.matrices, parts))) + form.constants
        each = zip(variables.T, np.transpose(list(own.values())).tolist(), strict=True)
        return np.transpose(
            [self.probes[0].call(FLOW, y, **dict(zip(own, x, strict=True))) for y, x in each]
        )

    @property
    def wheel(self) -> Wheel:
        return self.routes.wheel

    def _run_kernel(self) -> tuple[int, float, int]:
        ending, t_sync, samples = self._kernel(*self._arguments())
        if ending == DELIVERY_FAILED:
            raise checking.failure(self.functions, self.calls, self._seed_in_hand)
        return ending, t_sync, samples
