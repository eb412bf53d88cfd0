"""Give a run its pattern: the first name whose test it passes."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pulsesync.compiler.cache import Kernel, compile_beside, load_kernel
from pulsesync.compiler.jit import ALLOCATING, allocating
from pulsesync.kernels.late import measures as fates
from pulsesync.kernels.late.trains import Trains, new_trains
from pulsesync.kernels.patterns import arrangement, repeats
from pulsesync.kernels.patterns.entrainment import is_entrained, mean_lag
from pulsesync.kernels.patterns.order import Order, order_of, phases_are_related
from pulsesync.kernels.patterns.sample import Sample, sample_of
from pulsesync.kernels.patterns.spectrum import rhythm_of
from pulsesync.run_outcomes import MIN_IRREGULAR_CV, PATTERNS, RUN_OUTCOMES, by_name

(
    RAN_AWAY,
    SILENT,
    AS_ONE,
    IN_STEP,
    UNCOUPLED,
    ONE_LEFT,
    MODE_LOCKED,
    ANTI_PHASE,
    WAVE,
    SPLAY,
    IN_CLUSTERS,
    LOCKED,
    RHYTHM,
    IRREGULAR,
    UNLOCKED,
    SCATTERED,
) = range(len(PATTERNS))
MIN_BUNCHED, MAX_DETUNING = 0.5, 1.4  # phases this close have their rhythm near their own rate


class Coupling(NamedTuple):
    """All that the tests know of a model."""

    strength: float  # roughly, what the pulses of one period can do to a phase; 0 if none arrives
    starts: np.ndarray  # as in Links; empty if all are linked to all
    targets: np.ndarray


@allocating
def _repeat_pattern(
    trains: Trains, coupling: Coupling, firings: int, period: float, out: Any
) -> int:
    """For a run in which everyone has so many firings in a repeat."""
    phases = arrangement.phases_of(trains, period / firings)
    gaps = arrangement.gaps_of(phases)
    groups = arrangement.tight_groups(gaps) if firings == 1 else len(gaps)
    groups = int(out.groups) if firings > 1 and out.fate == fates.IN_CLUSTERS else groups
    out.locked_groups = groups
    if firings == 1 and groups == 2 and arrangement.is_half_apart(gaps):
        return ANTI_PHASE
    if groups > 2 and arrangement.neighbours_agree(phases, coupling.starts, coupling.targets):
        return WAVE
    if firings == 1 and arrangement.is_even(gaps):
        return SPLAY
    return IN_CLUSTERS if groups <= (len(gaps) + 1) // 2 else LOCKED


@allocating
def _if_it_repeats(sample: Sample, trains: Trains, coupling: Coupling, out: Any) -> int:
    """Its pattern, or else -1."""
    period, counts = repeats.shortest_repeat(sample)
    if math.isnan(period):
        return -1
    most, fewest = repeats.extremes(counts)
    late = repeats.late_slip(sample, trains, counts, period) * most / period
    early = repeats.early_slip(sample, trains, counts, period) * most / period
    if not repeats.holds_together(late, early, coupling.strength * out.periods):
        return -1
    out.frequency, out.ratio = 1 / period, most / fewest
    return MODE_LOCKED if most > fewest else _repeat_pattern(trains, coupling, most, period, out)


@allocating
def _frequency_of_rhythm(sample: Sample, order: Order, cv: float) -> float:
    """NaN if there is none."""
    frequency = rhythm_of(sample, cv)
    detuned = not 1 / MAX_DETUNING < frequency * sample.interval < MAX_DETUNING
    unclear = math.isnan(frequency) or (detuned and order.mean > MIN_BUNCHED)
    if unclear and (
        is_entrained(sample) or (cv < MIN_IRREGULAR_CV and phases_are_related(sample, order))
    ):
        return 1 / sample.interval
    return frequency


@allocating
def _pattern(sample: Sample, trains: Trains, coupling: Coupling, order: Order, out: Any) -> int:
    if out.fate == fates.IN_STEP or out.fate == fates.AS_ONE:
        return IN_STEP if out.fate == fates.IN_STEP else AS_ONE
    if coupling.strength == 0:
        return UNCOUPLED
    if round((1 - out.silent) * len(trains.late)) == 1:
        return ONE_LEFT
    if len(sample.who) > 1:  # a sample may miss the few who still fire
        pattern = _if_it_repeats(sample, trains, coupling, out)
        if pattern >= 0:
            return pattern
        out.frequency = _frequency_of_rhythm(sample, order, out.cv)
    if out.fate == fates.IN_CLUSTERS:
        out.frequency = math.nan
        return IN_CLUSTERS
    if out.frequency > 0:
        return RHYTHM
    return IRREGULAR if out.cv >= MIN_IRREGULAR_CV else UNLOCKED


@allocating
def _ratio_in_step(sample: Sample) -> float:
    """An orbit of, say, 4:3 can be in step for the last few rounds of every repeat."""
    period, counts = repeats.shortest_repeat(sample)
    most, fewest = repeats.extremes(counts)
    return most / fewest if period > 0 else 1.0


def name_pattern(trains: Trains, coupling: Coupling, out: Any) -> None:
    """``out`` has the run's fate and late measures, and gets its pattern and the rest."""
    if out.fate == fates.RAN_AWAY or out.fate == fates.SILENT:
        out.pattern = RAN_AWAY if out.fate == fates.RAN_AWAY else SILENT
        return
    if len(trains.late) == 1:
        out.pattern = UNCOUPLED
        return
    is_pair = len(trains.late) == 2
    if out.span == 0 and out.t_in_step <= trains.late_start:
        out.pattern, out.order, out.ratio, out.lag = AS_ONE, 1, 1, 0 if is_pair else math.nan
        return
    sample = sample_of(trains)
    order = order_of(sample)
    out.order = order.mean
    out.pattern = _pattern(sample, trains, coupling, order, out)
    if out.pattern == AS_ONE or out.pattern == IN_STEP:
        out.ratio = (
            _ratio_in_step(sample) if out.t_in_step > trains.late_start and len(sample.who) else 1
        )
    both_fire = is_pair and len(sample.who) == 2
    if both_fire and (out.ratio == 1 or (out.pattern == RHYTHM and is_entrained(sample))):
        since = out.t_in_step if out.t_in_step > sample.start else sample.start
        out.lag = 0 if out.pattern == AS_ONE else mean_lag(sample, since)


@cache
def _example() -> tuple[Trains, Coupling, Any]:
    coupling = Coupling(0.0, np.empty(0, np.int64), np.empty(0, np.int32))
    return new_trains(0, 1.0), coupling, by_name(np.empty(len(RUN_OUTCOMES)))


def load_namer() -> Kernel:
    return load_kernel(name_pattern, _example(), options=ALLOCATING)


def compile_namer_meanwhile() -> None:
    """It takes about as long as a simulator, so a first call need not wait for both in turn."""
    compile_beside(load_namer, name_pattern, _example())
