"""What is the same around the runs of any engine that follows single oscillators."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from pulsesync.compiler.cache import Kernel, call_kernel, explaining_a_wait, load_kernel
from pulsesync.compiler.streams import Words, seed_kept_stream
from pulsesync.kernels import recorder as recording
from pulsesync.kernels.charging import TIE
from pulsesync.kernels.common import carrying, running, wiring
from pulsesync.kernels.common.arrays import RunArrays
from pulsesync.kernels.common.clusters import new_clusters
from pulsesync.kernels.common.handing_over import ending_of, paused
from pulsesync.kernels.common.kicks import new_kicks
from pulsesync.kernels.common.queues import new_line
from pulsesync.kernels.common.sources import NO_FIRINGS, firings_of_sources, new_sources
from pulsesync.kernels.common.transmission import Transmission
from pulsesync.kernels.common.twinning import add_twins
from pulsesync.kernels.common.wheel import Wheel, new_wheel
from pulsesync.kernels.late import measures
from pulsesync.kernels.patterns import naming
from pulsesync.kernels.patterns.naming import Coupling, load_namer
from pulsesync.kernels.patterns.populations import load_measurer, measure_populations
from pulsesync.kernels.runner import kernel_of, new_recorder
from pulsesync.models import rules, twins
from pulsesync.models.model import Point
from pulsesync.models.observables import OF_FIRINGS
from pulsesync.models.populations.parts import groups_of
from pulsesync.networks import kinds
from pulsesync.networks.links import Links
from pulsesync.run_outcomes import RUN_OUTCOMES

NO_LINKS = Links(np.empty(0, np.int64), np.empty(0, np.int32))
COMPILING = "compiling the simulator for this kind of model, which is done once on each machine."


def engine_rules(
    N: int, settings: rules.Settings, pace: float, until_synchrony: bool
) -> running.Rules:
    speed = settings.drive - settings.leak
    delay = settings.delay if settings.delay > TIE else 0.0
    refractory = settings.refractory if settings.refractory > TIE else 0.0
    return running.Rules(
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


class Simulation(ABC):
    """Call it with a seed. ``prepare`` and ``run`` are the two halves of that."""

    sizes = np.ones(1)  # that are usual for the model's variables
    leg = ""  # names a stretch of a pair of twins, which has noise of its own

    def __init__(
        self,
        point: Point,
        settings: rules.Settings,
        recorder: recording.Recorder,
        pace: float,
        until_synchrony: bool,
        outcomes: bool,
    ) -> None:
        self.point, self.settings, self.recorder, self.pace = point, settings, recorder, pace
        N, t_max = point.N, float(recorder.times[-1])
        self.rules = fixed = engine_rules(N, settings, pace, until_synchrony)
        self.began = self.stage_began = point.began
        self.may_hold = any(rules.settings_of(stage).refractory > TIE for stage in point.stages)
        self.groups, self.senders = groups_of(point), wiring.count_senders(point)
        each = [(group.span, rules.settings_of(group.point)) for group in self.groups]
        self.kicks = new_kicks([(span, x.kick_rate, x.kick) for span, x in each], settings.leak)
        refractory = np.empty(0)
        if any(own.refractory != settings.refractory for _, own in each):
            refractory = wiring.for_each(self.groups, lambda own: rules.settings_of(own).refractory)
        self._heard_from_sources, self.sources = NO_FIRINGS, new_sources(*NO_FIRINGS)
        self.origins = np.empty(0, np.int64)  # by sender, if ``respond`` tells any apart
        self.ending: carrying.Ending | None = None  # of the last run, for the next stage
        in_flight = fixed.max_in_flight if fixed.delay else 0
        self.arrays = RunArrays(
            voltages=np.empty(N),
            fired=np.empty(N, np.int32),
            sent=new_line(2 * N + in_flight, bool(point.model.state)),
            held=new_line(2 * N if self.may_hold else 0),
            refractory=np.where(refractory > TIE, refractory, 0),
            clusters=new_clusters(N, max(settings.window, TIE)),
            late=measures.new_late_recorder(N, settings.window, t_max, recorder.outcomes, outcomes),
            carried=carrying.NOTHING,
            log_times=np.empty(0),
            log_who=np.empty(0, np.int32),
            snapshots=np.empty((0, 0, 0)),
            final=np.empty((len(point.model.variables) if point.model.stage else 0, N)),
        )
        self.order = np.arange(N)  # the oscillator at each of the engine's positions
        self.to_all = kinds.kind_of(point["network"]) == kinds.ALL
        self.links: Links | None = None
        self._names_patterns = outcomes
        self._leaders, self._coupling = 1, self._coupling_over(NO_LINKS)

    def _load_kernels(self, engine: Kernel, arguments: tuple[Any, ...], *inner: type) -> None:
        """While setting up, in the main thread, where Ctrl-C can interrupt the compiler."""
        with explaining_a_wait(COMPILING):
            self._kernel = load_kernel(engine, arguments, *inner)
            self._name_pattern = load_namer() if self._names_patterns else None
            if self._names_patterns and self.point.model.populations:
                self._measure_population = load_measurer(self.late.trains, self.late.out)

    @abstractmethod
    def prepare(self, seed: int, start: Mapping[str, np.ndarray]) -> None:
        """Call this in the thread that will run it, whose random numbers it seeds."""

    @abstractmethod
    def _run_kernel(self) -> tuple[int, float, int]:
        """As an engine's ``run``, but it raises the failure of a user's function."""

    @abstractmethod
    def velocities(self, variables: np.ndarray, start: Mapping[str, np.ndarray]) -> np.ndarray:
        """Variable x oscillator, for a flow that does not depend on the time."""

    @property
    @abstractmethod
    def wheel(self) -> Wheel | None: ...

    def _coupling_over(self, links: Links) -> Coupling:
        settings = self.settings
        total = abs(settings.k) * (1 - settings.loss) * (1 - settings.mute)
        if not self.to_all:
            inputs = np.abs(links.weights).sum() if len(links.weights) else len(links.targets)
            if not (settings.normalise and inputs):
                total *= inputs / self.point.N
        if self.point.N == 1:
            total = 0.0
        return Coupling(float(total), links.starts[: self.point.N + 1], links.targets)

    def _needs_links(self) -> bool:
        return not self.to_all and (
            self.links is None or (wiring.is_drawn(self.point) and not self.leg)
        )

    def _draw_links(self, seed: int) -> Links:
        """Also sets ``_inputs``, by which each receiver's pulses are divided."""
        N = self.point.N
        self.links, self._coupling = None, self._coupling_over(NO_LINKS)  # frees the last graph
        self.links = links = wiring.links_of(self.point, seed)
        self._inputs = np.zeros(N)
        if self.settings.normalise:
            call_kernel(wiring.sum_inputs, links.targets, links.weights, self._inputs)
        self._inputs[self._inputs == 0] = 1
        if self.arrays.late.is_on():
            scratch = np.zeros((3, N), np.int32)
            if self.senders == N:  # or else sources may lead all
                self._leaders = call_kernel(wiring.count_leaders, *links[:2], scratch)
            self._coupling = self._coupling_over(links)
        return links

    def _weights_by_sender(self, links: Links) -> np.ndarray:
        """Empty, unless each sends one size of pulse to all its receivers."""
        by_sender = np.empty(self.senders)
        is_even = np.ptp(self._inputs) == 0 and call_kernel(
            wiring.weigh_senders, links.starts, links.weights, by_sender
        )
        return by_sender if is_even else np.empty(0)

    def _transmission_over(self, links: Links) -> Transmission:
        settings = self.settings
        has_twins = self.point.setting(twins.CHAOS) or self.point.setting(twins.TWIN)
        draws = settings.mute or settings.loss or settings.jitter
        return Transmission(
            mute=settings.mute,
            loss=settings.loss,
            jitter=settings.jitter,
            travel=settings.travel,
            lengths=links.lengths,
            streams=np.zeros(4 * self.senders if has_twins and draws else 4, np.uint64),
            stride=np.zeros(1, np.int64),
        )

    def _wheel_for(self, links: Links) -> Wheel:
        settings = self.settings
        flight = settings.jitter + settings.travel * float(links.lengths.max(initial=0))
        pairs = self.point.N**2 if self.to_all else len(links.targets)
        room = 0
        if settings.jitter or settings.travel:
            room = min(rules.max_pulses_in_flight(pairs, flight, self.pace), 2**31 - 4)
        arrivals, usual = self.arrays.carried.arrivals, pairs * flight * self.pace
        flight = max(flight, float(arrivals.max(initial=0)))
        return new_wheel(room + len(arrivals), usual + len(arrivals), flight)

    def _words(self, purpose: str, seed: int) -> Words:
        return wiring.words_for(self.point, purpose + self.leg, seed)

    def _seed_noise(self, seed: int, transmission: Transmission) -> None:
        streams = transmission.streams
        transmission.stride[0] = 4 if self.leg and len(streams) > 4 else 0
        if transmission.stride[0]:
            rng = wiring.rng_for(self.point, f"senders{self.leg}", seed)
            streams[:] = rng.bit_generator.random_raw(len(streams))
        seed_kept_stream(streams[:4], self._words("pulses", seed))
        seed_kept_stream(self.kicks.stream, self._words("kicks", seed))
        if self.senders == self.point.N:
            return
        if not self.leg:  # twins hear the run's own sources
            t, who = firings_of_sources(self.point, seed, self.began, self.recorder.times[-1])
            self._heard_from_sources = t + self.rules.delay, who
        (t, who), start = self._heard_from_sources, self.began - self.stage_began
        first = np.searchsorted(t, start, "right") if start else 0
        end = np.searchsorted(t, start + self.recorder.times[-1] + TIE) if self.leg else len(t)
        self.sources = new_sources(t[first:end] - start, who[first:end])

    @property
    def late(self) -> measures.LateRecorder:
        return self.arrays.late

    def run(self) -> tuple[int, float]:
        recorder, late = self.recorder, self.arrays.late
        recorder.outcomes.fill(np.nan)
        recorder.observables[:, recording.FURTHER + len(OF_FIRINGS) :] = np.nan  # of a twin
        ending, t_sync, samples = self._run_kernel()
        if ending != running.REACHED_THE_END:
            recorder.observables[samples:] = np.nan
        if ending == running.RAN_AWAY:
            recorder.status[recording.RAN_AWAY], late.out["fate"] = 1, measures.RAN_AWAY
        if self._name_pattern and ending in (running.REACHED_THE_END, running.RAN_AWAY):
            late.out["leaders"] = self._leaders
            self._name_pattern(late.trains, self._coupling, late.out)
            if self.order[0]:  # the engine had the two of a pair the other way round
                late.out["lag"] = (1 - late.out["lag"]) % 1
            if late.out["pattern"] == naming.MODE_LOCKED:
                firings = late.trains.late["count"]
                late.out["fastest"] = self.order[firings == firings.max()].min()
            if self.point.model.populations and ending == running.REACHED_THE_END:
                spans = (group.span for group in self.groups)
                found = measure_populations(self._measure_population, late.trains, spans)
                recorder.outcomes[len(RUN_OUTCOMES) :] = found
        return ending, t_sync

    def run_logged(
        self,
        seed: int,
        start: Mapping[str, np.ndarray],
        times: np.ndarray,
        who: np.ndarray,
        snapshots: np.ndarray,
    ) -> bool:
        self.arrays = self.arrays._replace(log_times=times, log_who=who, snapshots=snapshots)
        return self._go(seed, start)[0] != running.LOG_FULL

    def __call__(self, seed: int) -> float:
        ending, t_sync = self._go(seed, {})
        if ending == running.REACHED_THE_END:
            add_twins(self, seed, *self._began_with)
        return t_sync

    def _go(self, seed: int, changes: Mapping[str, np.ndarray]) -> tuple[int, float]:
        point, start = self.point, {**wiring.start_of(self.point, seed), **changes}
        if point.before:
            if not (earlier := self._state_after(point.before, seed)):
                return self._pass_over()
            start, self.arrays = (
                start | earlier.variables,
                self.arrays._replace(carried=earlier.carried),
            )
        self._began_with = start, self.arrays.carried
        self.prepare(seed, start)
        ending, t_sync = self.run()
        if point.model.stage and self.recorder.times[-1] == point.t_max:
            self.ending = self._hand_over(seed) if ending == running.REACHED_THE_END else None
            if ending in (running.REACHED_THE_END, running.RAN_AWAY):
                carrying.remember(_run_of(point, seed), self.ending)
        return ending, t_sync

    def _state_after(self, last: Point, seed: int) -> carrying.Ending | None:
        """Stages whose endings are not remembered are simulated, in order."""
        missing, found = [], None
        for stage in reversed(last.stages):
            try:
                found = carrying.recall(_run_of(stage, seed))
                break
            except KeyError:
                missing.append(stage)
        for stage in reversed(missing):
            # It shares this run's status, so that it heeds a stop.
            recorder = new_recorder(stage, np.array([stage.t_max]))._replace(
                status=self.recorder.status
            )
            earlier = kernel_of(stage.model)(stage, recorder)
            earlier(seed)
            found, self.recorder.status[recording.STOP + 1 :] = earlier.ending, 0
            if not found:
                break
        return found

    def _pass_over(self) -> tuple[int, float]:
        """A run that ran away in an earlier stage counts as a runaway in this one."""
        self.recorder.observables.fill(np.nan)
        self.recorder.outcomes.fill(np.nan)
        self.recorder.status[recording.RAN_AWAY] = 1
        self.late.out["fate"], self.late.out["pattern"] = measures.RAN_AWAY, naming.RAN_AWAY
        self.late.rounds.state["count"], self.late.trains.late["count"] = 0, 0
        return running.RAN_AWAY, math.nan

    def _hand_over(self, seed: int) -> carrying.Ending:
        inputs = np.full(self.point.N, self.point.N) if self.to_all else self._inputs
        variables, carried = self.paused()
        left = slice(self.sources.state["at"], -1)
        releases = self.sources.times[left] - self.recorder.times[-1]
        of_sources = releases, self.sources.who[left.start :]
        return ending_of(
            self.point, seed, variables, carried, of_sources, self.links, inputs, self.origins
        )

    def for_legs(self) -> Self:
        """A copy on the same network, that measures nothing and can be paused."""
        runs, N = copy.copy(self), self.point.N
        runs.recorder = new_recorder(self.point, np.zeros(1))._replace(status=self.recorder.status)
        runs.arrays = self.arrays._replace(
            late=measures.new_late_recorder(N, 0.0, 0.0, runs.recorder.outcomes, False),
            final=np.empty((len(self.point.model.variables), N)),
        )
        return runs

    def run_leg(
        self,
        name: str,
        seed: int,
        start: Mapping[str, np.ndarray],
        carried: carrying.Carried,
        times: np.ndarray,
        snapshots: np.ndarray,
    ) -> bool:
        """From the first of the times to the last, sampled at all but the first."""
        self.leg, self.began = f" {name}", self.stage_began + times[0]
        self.recorder = self.recorder._replace(
            times=times[1:] - times[0],
            observables=np.empty((len(times) - 1, len(self.point.model.observables))),
            wants_census=np.zeros(len(times) - 1, bool),
        )
        self.recorder.status[recording.FIRINGS] = 0
        self.arrays = self.arrays._replace(carried=carried, snapshots=snapshots)
        self.prepare(seed, start)
        return self.run()[0] == running.REACHED_THE_END

    def paused(self) -> tuple[np.ndarray, carrying.Carried]:
        """Variable x oscillator at the end of the last run, and what was then under way."""
        variables = np.empty_like(self.arrays.final)
        variables[:, self.order] = self.arrays.final
        return variables, paused(self.arrays, self.order, self.wheel, self.recorder.times[-1])


def _run_of(stage: Point, seed: int) -> tuple[object, ...]:
    return stage.stream_name, stage.run_identity, stage.t_max, seed
