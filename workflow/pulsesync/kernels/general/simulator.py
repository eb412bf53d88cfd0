"""Set the engine up for a point of ``peskin`` or of a user's model, and start its runs."""

import math
from typing import Any, NamedTuple

import numpy as np

from pulsesync.compiler.cache import call_kernel, load_kernel
from pulsesync.compiler.streams import Words, open_stream, seed_words, uniform
from pulsesync.errors import PulsesyncError
from pulsesync.kernels.general import engine, pulses
from pulsesync.kernels.general.clusters import new_clusters
from pulsesync.kernels.general.schedules.calendar import new_calendar
from pulsesync.kernels.general.schedules.horizon import new_horizon
from pulsesync.kernels.general.schedules.queues import new_line
from pulsesync.kernels.recorder import FIRINGS, RAN_AWAY, Recorder
from pulsesync.kernels.responses.compiling import new_batch
from pulsesync.kernels.runner import new_recorder, watch
from pulsesync.models import runaway, user_code
from pulsesync.models.point import Point
from pulsesync.networks import generators, kinds
from pulsesync.networks.given import Links

MAX_LOGGED_FIRINGS = 2 * 10**8


def draw_start(words: Words, spread: float, voltages: np.ndarray, drives: np.ndarray) -> None:
    stream = open_stream(words)
    for i in range(len(voltages)):
        stream, voltages[i] = uniform(stream)
    for i in range(len(drives)):
        stream, share = uniform(stream)
        drives[i] = 1 + spread * (2 * share - 1)


def sum_inputs(targets: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for link in range(len(targets)):
        sums[np.uint32(targets[link])] += abs(weights[link]) if len(weights) else 1.0


def _rules(point: Point, until_synchrony: bool) -> engine.Rules:
    leak = point.values.get("leak", 0.0)
    period = -math.log1p(-leak) / leak if abs(leak) > 1e-17 else 1.0
    delay, refractory = (point[key] * (point[key] > engine.TIE) for key in ("delay", "refractory"))
    return engine.Rules(
        leak=leak,
        delay=delay,
        refractory=refractory,
        overshoot=point.values.get("overshoot", 0.0),
        cascade=point["cascade"],
        epoch=2.0 ** -math.ceil(math.log2(max(1.0, abs(leak)))),
        tie=engine.TIE * min(max(1.0, 1 / (1 - leak)), 1e3),
        firings_allowed=float(runaway.FIRINGS_PER_PERIOD * point.N),
        firings_per_time=runaway.FIRINGS_PER_PERIOD * point.N / period,
        max_in_flight=runaway.max_in_flight(point.N, delay, period),
        until_synchrony=until_synchrony,
    )


class Simulator:
    """Call it with a seed. ``prepare`` and ``run`` are the two halves of that."""

    def __init__(self, point: Point, recorder: Recorder, until_synchrony: bool = False) -> None:
        self.point, self.recorder = point, recorder
        self.rules = rules = _rules(point, until_synchrony)
        N, response = point.N, point.model.response
        self.work = engine.Work(
            voltages=np.empty(N),
            fired=np.empty(N, np.int32),
            sent=new_line(rules.max_in_flight + 2 * N if rules.delay else 0),
            held=new_line(2 * N if rules.refractory else 0),
            clusters=new_clusters(N, max(point["window"], engine.TIE)),
            log_times=np.empty(0),
            log_who=np.empty(0, np.int32),
            phases=np.empty((0, 0)),
        )
        self.order = np.arange(N)  # the oscillator at each of the engine's positions
        self.kind = kinds.kind_of(point["network"])
        self.links: Links | None = None
        epoch_scale = math.exp(rules.leak * rules.epoch)
        own = [point[name] for name in response.defaults] if response else []
        self.batch: Any = new_batch(response, own, N) if response else None
        self.schedule: Any
        self.pulses: Any
        if self.kind == kinds.ALL and not response:
            self.schedule = new_calendar(N, point["k"] / N, epoch_scale)
            self.pulses = pulses.AddToAll(point["k"] / N)
        else:
            degree = kinds.mean_degree(point["network"], N, point.values.get("degree"))
            self.schedule = new_horizon(N, rules.epoch * min(epoch_scale, 1), degree)
            no_links = Links(np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0))
            self.pulses = self._pulses_over(no_links)
        # Compiled here, in the main thread, where Ctrl-C can interrupt it.
        self._kernel = load_kernel(engine.run, self._arguments())

    def _arguments(self) -> tuple[Any, ...]:
        return self.rules, self.work, self.schedule, self.pulses, self.recorder

    def _pulses_over(self, links: Links) -> Any:
        N = self.point.N
        if self.kind == kinds.ALL:
            return pulses.RespondAll(self.point["k"] / N, self.batch, np.zeros(N, np.int32))
        wires = pulses.Wires(*links, gains=np.empty(N))
        if self.batch:
            receivers = np.zeros(N + 1, np.int32)
            return pulses.RespondOverLinks(wires, self.batch, receivers, np.zeros(N, np.int32))
        return pulses.AddOverLinks(wires)

    def _wire(self, seed: int) -> None:
        point = self.point
        if self.links is None or self.kind in generators.DRAWN:
            self.links = self.pulses = None  # frees the last graph first
            self.links = generators.links_of(point, seed)
            self.pulses = self._pulses_over(self.links)
            self._inputs = np.zeros(point.N)
            if point["normalise"]:
                call_kernel(sum_inputs, self.links.targets, self.links.weights, self._inputs)
            self._inputs[self._inputs == 0] = 1
        speeds = 1 if self.batch else self.schedule.speeds
        np.divide(point["k"], self._inputs * speeds, out=self.pulses.wires.gains)

    def start_of(self, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """The seed's own voltages and drives."""
        start = np.empty(self.point.N), np.empty(self.point.N)
        words = seed_words(self.point.stream_name, seed)
        call_kernel(draw_start, words, self.point["spread"], *start)
        return start

    def prepare(self, seed: int, voltages: np.ndarray, drives: np.ndarray) -> None:
        if isinstance(self.pulses, pulses.AddToAll):
            # In order of firing, memory is read in order too.
            self.order = np.argsort(-voltages)
            voltages, drives = voltages[self.order], drives[self.order]
        self.work.voltages[:] = voltages
        np.subtract(drives, self.rules.leak, out=self.schedule.speeds)
        if self.kind != kinds.ALL:
            self._wire(seed)

    def run(self) -> tuple[int, float]:
        ending, t_sync = self._kernel(*self._arguments())
        if ending == engine.RESPONSE_FAILED and (response := self.point.model.response):
            phase, pulse, result = self.batch.failure.item()
            raise PulsesyncError(
                f"{user_code.location(response.function)}: the response gave {result}, or raised "
                f"an error, at phase = {phase!r} and pulse = {pulse!r} ({self.point}). It must "
                "return a number for every phase up to 1; inhibition can make phases negative."
            )
        return ending, t_sync

    def __call__(self, seed: int) -> float:
        self.prepare(seed, *self.start_of(seed))
        return self.run()[1]


class History(NamedTuple):
    t: np.ndarray  # of each firing, in order
    oscillator: np.ndarray
    phases: np.ndarray  # time x oscillator, if asked for
    runaway: bool


def history(
    point: Point,
    seed: int,
    times: np.ndarray,
    voltages: np.ndarray | None = None,
    drives: np.ndarray | None = None,
    with_phases: bool = False,
) -> History:
    """One run's firings, up to the last of the times."""
    recorder = new_recorder(point, times)
    simulator = Simulator(point, recorder)
    own_voltages, own_drives = simulator.start_of(seed)
    start = own_voltages if voltages is None else voltages, own_drives if drives is None else drives
    phases = np.full((len(times) * with_phases, point.N), np.nan)

    def log_all() -> None:
        room, ending = int(point.N * (4 + 2 * times[-1])), engine.LOG_FULL
        while ending == engine.LOG_FULL:  # a run repeats exactly, so it is redone with more room
            if len(simulator.work.log_times) >= MAX_LOGGED_FIRINGS:
                raise PulsesyncError(
                    f"t_max: {times[-1]:g} gives over {MAX_LOGGED_FIRINGS:,} firings at "
                    f"N = {point.N}, too many to list. Lower t_max or N."
                )
            room = min(room, MAX_LOGGED_FIRINGS)
            log: dict[str, Any] = {"log_times": np.empty(room), "log_who": np.empty(room, np.int32)}
            simulator.work = simulator.work._replace(phases=phases, **log)
            simulator.prepare(seed, *start)
            ending, room = simulator.run()[0], 8 * room

    watch([log_all], [recorder])
    count, work = int(recorder.status[FIRINGS]), simulator.work
    t, who = work.log_times[:count], simulator.order[work.log_who[:count]]
    in_order = np.lexsort((who, t))
    phases = phases[:, np.argsort(simulator.order)]
    return History(t[in_order], who[in_order], phases, bool(recorder.status[RAN_AWAY]))
