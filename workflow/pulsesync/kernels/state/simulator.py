"""Try a lone oscillator of each population, which shows mistakes and the pace, and then run."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.kernels.recorder import FIRINGS, TIME_REACHED, Recorder
from pulsesync.kernels.runner import new_recorder, watch
from pulsesync.kernels.state import checking
from pulsesync.kernels.state.linear import Linear
from pulsesync.kernels.state.runs import Runs, probes_of
from pulsesync.kernels.state.scales import Probe, share_firing_at_once
from pulsesync.models import rules, stateful
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import varying_of
from pulsesync.networks import kinds
from pulsesync.user_code.equations import FIRE

TRIAL_TIME, TRIAL_FIRINGS, TRIAL_KICKS = 8.0, 24, 2e4


class Trial(NamedTuple):
    """What a lone oscillator with the greatest drive does."""

    rate: float
    steps: float  # or windows, for a unit of time
    is_linear: bool
    adds: bool
    kicked_rate: float  # with the point's kicks
    at_once: float  # the share of the usual starts that lie in a spike's upswing
    is_integrated: bool
    never_resets: bool
    own_pace: float  # at most 1: one over the time that its first variable takes to rise


_trials: dict[tuple[Any, ...], Trial] = {}


def _run_alone(probe: Probe, kick_rate: float) -> tuple[Runs, float, bool]:
    """With the time that it reached, and whether a whole population would be integrated."""
    point, functions = probe.functions.point, probe.functions
    changes = {"kick_rate": kick_rate, "jitter": 0.0, "travel": 0.0, "delay": 0.0}
    ours = changes.keys() & point.values.keys() - point.model.response_names
    values = point.values | {name: changes[name] for name in ours} | {"network": kinds.ALL}
    alone = replace(point, N=1, before=None, values=values)
    recorder = new_recorder(alone, np.array([min(TRIAL_TIME, TRIAL_KICKS / (kick_rate or 1))]))
    runs = Runs(alone, [probe], recorder, pace=1.0)
    is_integrated = not isinstance(runs.motion, Linear)
    times, who = np.zeros(TRIAL_FIRINGS), np.empty(TRIAL_FIRINGS, np.int32)
    runs.arrays = runs.arrays._replace(log_times=times, log_who=who)
    start = {"voltages": probe.start[0], "drives": probe.drives[1]}
    start |= {name: functions.values[name] for name in functions.varying}

    def run() -> None:
        runs.prepare(0, {name: np.array([x], float) for name, x in start.items()})
        runs._kernel(*runs._arguments())  # a failure here need not be one in a real run

    watch([run], [recorder])
    return runs, max(float(recorder.status[TIME_REACHED]), 1e-6), is_integrated


def _try_alone(probe: Probe) -> Trial:
    checking.check_in_python(functions := probe.functions)
    runs, time, is_integrated = _run_alone(probe, 0.0)
    firings, times, motion = (
        float(runs.recorder.status[FIRINGS]),
        runs.arrays.log_times,
        runs.motion,
    )
    if firings == TRIAL_FIRINGS and times[0] == times[-1]:
        raise PulsesyncError(
            f"{functions.where(FIRE)}: fire leaves {functions.variables[0]} at or above the "
            f"threshold, {probe.threshold:g}, so the oscillator fires without end at "
            f"t = {times[0]:.6g} ({functions.point}). Return a lower value; or for spikes without "
            "a reset, set FIRES_ON_CROSSING = True."
        )
    steps = (
        2 / motion.propagator.longest
        if isinstance(motion, Linear)
        else motion.state["steps"] / time
    )
    rate = kicked_rate = firings / time
    if kick_rate := rules.settings_of(functions.point).kick_rate:
        kicked, time, _ = _run_alone(probe, kick_rate)
        kicked_rate = float(kicked.recorder.status[FIRINGS]) / time
    state, after = functions.model.state, probe.call(FIRE, probe.at(probe.threshold))
    level = after[runs.threshold.variable] if runs.threshold.variable else probe.threshold
    never_resets = not (state["on_crossing"] or functions.is_random(FIRE)) and after[0] >= level
    return Trial(
        rate,
        min(float(steps), 1e5),
        runs.is_linear,
        bool(motion.adds()),
        kicked_rate,
        share_firing_at_once(probe),
        is_integrated,
        bool(never_resets),
        1 / min(max(runs.scales[0].time, 1.0), 100.0),
    )


def _trial_with(probe: Probe) -> Trial:
    functions, point = probe.functions, probe.functions.point
    numerics = map(point.setting, (stateful.TOLERANCE, stateful.SHORTEST_STIMULUS))
    own = rules.settings_of(point)
    settings = *functions.values.values(), *numerics, own.refractory, own.kick_rate, own.kick
    start = functions.varying, getattr(own.start, "identity", "") if functions.varying else ""
    if (key := (functions.model.digest, probe.drives, *start, *settings)) not in _trials:
        _trials[key] = _try_alone(probe)
    return _trials[key]


def trial_of(point: Point) -> Trial:
    """The worst of its populations. It refuses a model with a mistake."""
    trials = list(map(_trial_with, probes_of(point, varying_of(point), None)))
    every = {name: all(getattr(own, name) for own in trials) for name in ("is_linear", "adds")}
    return Trial(*map(max, zip(*trials, strict=True)))._replace(**every)


def _pace(probe: Probe) -> float:
    settings = rules.settings_of(probe.functions.point)
    kicked = settings._replace(leak=0.0, kick=settings.kick / probe.span).pace(1.0) - 1
    # Rounded, so that no last bit decides where a run is stopped.
    return math.ceil(max(_trial_with(probe).rate, 1.0) - 1e-6) + kicked


class Simulator(Runs):
    def __init__(
        self,
        point: Point,
        recorder: Recorder,
        until_synchrony: bool = False,
        outcomes: bool = False,
        drives: np.ndarray | None = None,
    ) -> None:
        """``drives`` are given here if they will replace those of the seeds."""
        probes = probes_of(point, varying_of(point), drives)
        super().__init__(
            point, probes, recorder, max(map(_pace, probes)), until_synchrony, outcomes
        )
