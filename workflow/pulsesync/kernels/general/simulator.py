"""Set the engine up for a point of ``peskin`` or of a user's model, and start its runs."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pulsesync.compiler.cache import Kernel, call_kernel, load_kernel
from pulsesync.compiler.streams import seed_kept_stream
from pulsesync.kernels import recorder as recording
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.general import engine, pulses, wiring
from pulsesync.kernels.general.clusters import new_clusters
from pulsesync.kernels.general.noise import effects
from pulsesync.kernels.general.noise.anchor import new_anchor
from pulsesync.kernels.general.noise.channel import Channel
from pulsesync.kernels.general.noise.kicks import new_kicks
from pulsesync.kernels.general.noise.wheel import new_wheel
from pulsesync.kernels.general.observing import Work
from pulsesync.kernels.general.schedules.calendar import new_calendar
from pulsesync.kernels.general.schedules.horizon import new_horizon
from pulsesync.kernels.general.schedules.levels import new_levels
from pulsesync.kernels.general.schedules.queues import new_line
from pulsesync.kernels.late import measures
from pulsesync.kernels.patterns.naming import Coupling, load_namer
from pulsesync.kernels.responses import checking
from pulsesync.kernels.responses.compiling import compile_response, new_batch, seed_random_numbers
from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.networks import kinds
from pulsesync.networks.links import Links

NO_LINKS = Links(np.empty(0, np.int64), np.empty(0, np.int32))


def _rules(N: int, settings: rules.Settings, drive: float, until_synchrony: bool) -> engine.Rules:
    pace, speed = settings.pace(drive), settings.drive - settings.leak
    delay, refractory = (time * (time > TIE) for time in (settings.delay, settings.refractory))
    return engine.Rules(
        leak=settings.leak,
        delay=delay,
        refractory=refractory,
        overshoot=settings.overshoot,
        cascade=settings.cascade,
        epoch=2.0 ** -math.ceil(math.log2(max(1.0, abs(settings.leak)))),
        tie=TIE * min(max(1.0, 1 / speed), 1e3) if speed > 0 else TIE,
        firings_allowed=float(rules.FIRINGS_PER_PERIOD * N),
        firings_per_time=rules.FIRINGS_PER_PERIOD * N * pace,
        max_in_flight=rules.max_in_flight(N, delay, pace),
        until_synchrony=until_synchrony,
    )


class Simulator:
    """Call it with a seed. ``prepare`` and ``run`` are the two halves of that."""

    def __init__(
        self,
        point: Point,
        recorder: recording.Recorder,
        until_synchrony: bool = False,
        outcomes: bool = False,
        drives: np.ndarray | None = None,
    ) -> None:
        """``drives`` are given here if they will replace those of the seeds."""
        self.point, self.recorder, self.settings = point, recorder, rules.settings_of(point)
        slowest, fastest = (
            rules.drives_of(point) if drives is None else (drives.min(), drives.max())
        )
        N, response, self._drive = point.N, point.model.response, float(slowest + fastest) / 2
        self.rules = fixed = _rules(N, self.settings, self._drive, until_synchrony)
        self.work = Work(
            voltages=np.empty(N),
            fired=np.empty(N, np.int32),
            sent=new_line(fixed.max_in_flight + 2 * N if fixed.delay else 0),
            held=new_line(2 * N if fixed.refractory else 0),
            clusters=new_clusters(N, max(self.settings.window, TIE)),
            late=measures.new_late(
                N, self.settings.window, float(recorder.times[-1]), recorder.outcomes, outcomes
            ),
            log_times=np.empty(0),
            log_who=np.empty(0, np.int32),
            phases=np.empty((0, 0)),
        )
        self.order = np.arange(N)  # the oscillator at each of the engine's positions
        self.to_all = kinds.kind_of(point["network"]) == kinds.ALL
        self.batch: Any = None
        if response:
            checking.check([point])
            self.batch = new_batch(response, [point[name] for name in response.defaults], N)
        self.links: Links | None = None
        self._leaders, self._coupling = 1, self._coupling_over(NO_LINKS)
        # Compiled here, in the main thread, where Ctrl-C can interrupt it.
        late = self.work.late
        self._name_pattern = load_namer(late.trains, self._coupling, late.out) if outcomes else None
        self._set_up(self.settings.is_noisy or slowest <= self.settings.leak)

    def _set_up(self, noisy: bool) -> None:
        """The quicker schedules need everyone to reach threshold by charging, and no noise."""
        N, fixed, settings = self.point.N, self.rules, self.settings
        epoch_scale = math.exp(fixed.leak * fixed.epoch)
        self.noisy, self.links = noisy, None
        self.schedule: Any
        if noisy:
            shared = self.to_all and not (self.batch or settings.loss or settings.jitter)
            self.schedule = new_levels(N, fixed.leak, fixed.tie, shared)
        elif self.to_all and not self.batch:
            self.schedule = new_calendar(N, settings.k / N, epoch_scale)
        else:
            step = fixed.epoch * min(epoch_scale, 1) / max(settings.drive, 1)
            self.schedule = new_horizon(N, step, rules.mean_degree(self.point))
        self.pulses = self._pulses_over(NO_LINKS)
        inner = [type(self.pulses.effect)] if noisy else []
        self._kernel: Kernel = load_kernel(engine.run, self._arguments(), *inner)

    def _coupling_over(self, links: Links) -> Coupling:
        settings = self.settings
        total = abs(settings.k) * (1 - settings.loss) * (1 - settings.mute)
        if not self.to_all:
            inputs = np.abs(links.weights).sum() if len(links.weights) else len(links.targets)
            total *= bool(inputs) if settings.normalise else inputs / self.point.N
        return Coupling(float(total), links.starts, links.targets)

    def _arguments(self) -> tuple[Any, ...]:
        return self.rules, self.work, self.schedule, self.pulses, self.recorder

    def _channel(self, links: Links, wires: pulses.Wires) -> Channel:
        N, settings = self.point.N, self.settings
        flight = settings.jitter + settings.travel * float(links.lengths.max(initial=0))
        pairs, pace = N * N if self.to_all else len(links.targets), settings.pace(self._drive)
        room = min(rules.max_pulses_in_flight(pairs, flight, pace), 2**31 - 4) * bool(
            settings.jitter or settings.travel
        )
        return Channel(
            wires=wires,
            lengths=links.lengths,
            sizes=np.empty(0),
            loss=settings.loss,
            mute=settings.mute,
            jitter=settings.jitter,
            travel=settings.travel,
            stream=np.zeros(4, np.uint64),
            effect=effects.new_responding(settings.k / N, self.batch, N)
            if self.batch
            else effects.Adding(settings.k / N),
            kicks=new_kicks(settings.kick, settings.kick_rate, settings.leak, N),
            wheel=new_wheel(room, pairs * flight * pace, flight),
            anchor=new_anchor(settings.leak),
        )

    def _pulses_over(self, links: Links) -> Any:
        N, wires = self.point.N, pulses.Wires(*links[:3], gains=np.empty(self.point.N))
        if self.noisy:
            return self._channel(links, wires)
        if self.to_all and self.batch:
            return pulses.RespondAll(self.settings.k / N, self.batch, np.zeros(N, np.int32))
        if self.to_all:
            return pulses.AddToAll(self.settings.k / N)
        if self.batch:
            receivers = np.zeros(N + 1, np.int32)
            return pulses.RespondOverLinks(wires, self.batch, receivers, np.zeros(N, np.int32))
        return pulses.AddOverLinks(wires)

    def _draw_links(self, seed: int) -> None:
        N = self.point.N
        self.links = self.pulses = None  # frees the last graph first
        self._coupling = self._coupling_over(NO_LINKS)
        self.links = links = wiring.links_of(self.point, seed)
        self.pulses = self._pulses_over(links)
        self._inputs = np.zeros(N)
        if self.settings.normalise:
            call_kernel(wiring.sum_inputs, links.targets, links.weights, self._inputs)
        self._inputs[self._inputs == 0] = 1
        if self.work.late.is_on():
            self._leaders = call_kernel(
                wiring.count_leaders, *links[:2], np.zeros((3, N), np.int32)
            )
            self._coupling = self._coupling_over(links)
        if self.noisy and np.ptp(self._inputs) == 0:
            by_sender = np.empty(N)
            if call_kernel(wiring.weigh_senders, links.starts, links.weights, by_sender):
                self.pulses = self.pulses._replace(
                    sizes=by_sender * (self.settings.k / self._inputs)
                )

    @property
    def late(self) -> measures.Late:
        return self.work.late

    def start_of(self, seed: int) -> Mapping[str, np.ndarray]:
        return wiring.start_of(self.point, self.settings, seed)

    @cached_property
    def _draws_random_numbers(self) -> bool:
        response = self.point.model.response
        return response is not None and compile_response(response).is_random

    def prepare(self, seed: int, voltages: np.ndarray, drives: np.ndarray) -> None:
        """Call this in the thread that will run it, whose random numbers it seeds."""
        point, settings = self.point, self.settings
        if (
            settings.start != rules.UNIFORM
            and (noisy := settings.is_noisy or drives.min() <= settings.leak) != self.noisy
        ):
            self._set_up(bool(noisy))
        if isinstance(self.pulses, pulses.AddToAll):
            # In order of firing, memory is read in order too.
            self.order = np.argsort(-voltages)
            voltages, drives = voltages[self.order], drives[self.order]
        elif self.to_all:
            self.order = np.arange(point.N)
        self.work.voltages[:] = voltages
        np.subtract(drives, settings.leak, out=self.schedule.speeds)
        if not self.to_all:
            if self.links is None or wiring.is_drawn(point):
                self._draw_links(seed)
            speeds = 1 if self.batch or self.noisy else self.schedule.speeds
            np.divide(settings.k, self._inputs * speeds, out=self.pulses.wires.gains)
        if self.noisy:
            seed_kept_stream(self.pulses.stream, wiring.words_for(point, "pulses", seed))
            seed_kept_stream(self.pulses.kicks.stream, wiring.words_for(point, "kicks", seed))
        if self.work.late.is_on():
            seed_kept_stream(self.work.late.stream, wiring.words_for(point, "probes", seed))
        if self._draws_random_numbers:
            seed_random_numbers(wiring.words_for(point, "response", seed))

    def run(self) -> tuple[int, float]:
        recorder, late = self.recorder, self.work.late
        recorder.outcomes.fill(np.nan)
        ending, t_sync, samples = self._kernel(*self._arguments())
        if ending == engine.DELIVERY_FAILED:
            if not (self.noisy and self.pulses.wheel.state["full"]):
                raise checking.failure(self.point, *self.batch.failure.item())
            ending = engine.RAN_AWAY
        if ending != engine.REACHED_THE_END:
            recorder.observables[samples:] = np.nan
        if ending == engine.RAN_AWAY:
            recorder.status[recording.RAN_AWAY], late.out["fate"] = 1, measures.RAN_AWAY
        if self._name_pattern and ending in (engine.REACHED_THE_END, engine.RAN_AWAY):
            late.out["leaders"] = self._leaders
            self._name_pattern(late.trains, self._coupling, late.out)
            if self.order[0]:  # the engine had the two of a pair the other way round
                late.out["lag"] = (1 - late.out["lag"]) % 1
        return ending, t_sync

    def run_logged(
        self,
        seed: int,
        start: Mapping[str, np.ndarray],
        times: np.ndarray,
        who: np.ndarray,
        phases: np.ndarray,
    ) -> bool:
        self.work = self.work._replace(log_times=times, log_who=who, phases=phases)
        self.prepare(seed, **{**self.start_of(seed), **start})
        return self.run()[0] != engine.LOG_FULL

    def __call__(self, seed: int) -> float:
        self.prepare(seed, **self.start_of(seed))
        return self.run()[1]
