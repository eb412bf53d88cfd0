"""Set the engine up for a point of ``peskin`` or of a user's model, and start its runs."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pulsesync.compiler.streams import seed_kept_stream
from pulsesync.kernels.common import running
from pulsesync.kernels.common.simulation import NO_LINKS, Simulation
from pulsesync.kernels.common.transmission import Wires
from pulsesync.kernels.common.wheel import Wheel
from pulsesync.kernels.general import engine, pulses
from pulsesync.kernels.general.noise import effects
from pulsesync.kernels.general.noise.anchor import new_anchor
from pulsesync.kernels.general.noise.channel import Channel
from pulsesync.kernels.general.schedules.calendar import new_calendar
from pulsesync.kernels.general.schedules.horizon import new_horizon
from pulsesync.kernels.general.schedules.levels import new_levels
from pulsesync.kernels.recorder import Recorder
from pulsesync.kernels.responses import checking
from pulsesync.kernels.responses.compiling import compile_response, new_batch, seed_random_numbers
from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import groups_of
from pulsesync.networks.links import Links


class Simulator(Simulation):
    def __init__(
        self,
        point: Point,
        recorder: Recorder,
        until_synchrony: bool = False,
        outcomes: bool = False,
        drives: np.ndarray | None = None,
    ) -> None:
        """``drives`` are given here if they will replace those of the seeds."""
        settings, response = rules.settings_of(point), point.model.response
        slowest, fastest = (
            rules.drives_of(point) if drives is None else (drives.min(), drives.max())
        )
        pace = settings.pace(float(slowest + fastest) / 2)
        self.batch: Any = None
        if response:
            checking.check([group.point for group in groups_of(point)])
            self.batch = new_batch(response, [point[name] for name in response.defaults], point.N)
        super().__init__(point, settings, recorder, pace, until_synchrony, outcomes)
        # Only the channel takes over pulses on their way. Its rounding is part of a seed's numbers,
        # so it also follows a stage with a refractory time.
        earlier = map(rules.settings_of, point.stages[:-1])
        self._needs_channel = (
            settings.is_noisy
            or bool(point.model.populations)
            or any(stage.delay or stage.refractory or stage.is_noisy for stage in earlier)
        )
        self._set_up(self._needs_channel or slowest <= settings.leak)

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
        self._load_kernels(engine.run, self._arguments(), *inner)

    def _arguments(self) -> tuple[Any, ...]:
        return self.rules, self.arrays, self.schedule, self.pulses, self.recorder

    def _channel(self, links: Links, wires: Wires) -> Channel:
        N, settings = self.point.N, self.settings
        return Channel(
            wires=wires,
            sizes=np.empty(0),
            transmission=self._transmission_over(links),
            effect=effects.new_responding(settings.k / N, self.batch, N)
            if self.batch
            else effects.Adding(settings.k / N),
            kicks=self.kicks,
            sources=self.sources,
            wheel=self._wheel_for(links),
            anchor=new_anchor(settings.leak),
        )

    def _pulses_over(self, links: Links) -> Any:
        N, wires = self.point.N, Wires(*links[:3], gains=np.empty(self.point.N))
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

    def _rewire(self, seed: int) -> None:
        self.pulses = None  # frees the last graph first
        links = self._draw_links(seed)
        self.pulses = self._pulses_over(links)
        if self.noisy and len(weights := self._weights_by_sender(links)):
            self.pulses = self.pulses._replace(sizes=weights * (self.settings.k / self._inputs[0]))

    @cached_property
    def _draws_random_numbers(self) -> bool:
        response = self.point.model.response
        return response is not None and compile_response(response).is_random

    def prepare(self, seed: int, start: Mapping[str, np.ndarray]) -> None:
        point, settings = self.point, self.settings
        voltages, drives = start["voltages"], start["drives"]
        if (
            settings.start != rules.UNIFORM
            and (noisy := self._needs_channel or drives.min() <= settings.leak) != self.noisy
        ):
            self._set_up(bool(noisy))
        if isinstance(self.pulses, pulses.AddToAll):
            # In order of firing, memory is read in order too.
            self.order = np.argsort(-voltages)
            voltages, drives = voltages[self.order], drives[self.order]
            self.arrays = self.arrays._replace(carried=self.arrays.carried.in_order(self.order))
        elif self.to_all:
            self.order = np.arange(point.N)
        self.arrays.voltages[:] = voltages
        np.subtract(drives, settings.leak, out=self.schedule.speeds)
        if self._needs_links():
            self._rewire(seed)
        if not self.to_all:
            speeds = 1 if self.batch or self.noisy else self.schedule.speeds
            np.divide(settings.k, self._inputs * speeds, out=self.pulses.wires.gains)
        if self.noisy and point.before:
            self.pulses = self.pulses._replace(wheel=self._wheel_for(self.links or NO_LINKS))
        if self.noisy:
            self._seed_noise(seed, self.pulses.transmission)
            self.pulses = self.pulses._replace(sources=self.sources)
        if self.late.is_on():
            seed_kept_stream(self.late.stream, self._words("probes", seed))
        if self._draws_random_numbers:
            seed_random_numbers(self._words("response", seed))

    def velocities(self, variables: np.ndarray, start: Mapping[str, np.ndarray]) -> np.ndarray:
        return start["drives"] - self.settings.leak * variables

    @property
    def wheel(self) -> Wheel | None:
        return self.pulses.wheel if self.noisy else None

    def _run_kernel(self) -> tuple[int, float, int]:
        ending, t_sync, samples = self._kernel(*self._arguments())
        if ending == running.DELIVERY_FAILED:
            if not (self.noisy and self.pulses.wheel.state["full"]):
                raise checking.failure(self.point, *self.batch.failure.item())
            ending = running.RAN_AWAY
        return ending, t_sync, samples
