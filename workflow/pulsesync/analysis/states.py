"""What the findings say of a run: its pattern, told apart further where one word would mislead."""

from typing import NamedTuple

import numpy as np

from pulsesync import run_outcomes as names
from pulsesync.analysis import criteria
from pulsesync.models.model import Noise, Point
from pulsesync.run_outcomes import LATE_SHARE, PATTERNS
from pulsesync.storage.entries import Record

# From the most ordered to the least, which is the order that sentences keep.
# "Tight" means an order parameter near 1.
STATES = (
    "synchronised",  # or in step to within a millionth of a period
    "closing",  # in step, in rounds that still narrow
    "in_step",
    "opening",  # in step, in rounds that widen
    "tight_wave",
    "tight_lock",
    "pieces",  # in step within each piece of a network, but not across them
    "intermittent",  # in and out of step
    "tight_clusters",
    "tight_modes",  # one large group, and a few at other rates
    "tight_rhythm",
    "few_slip",  # past all the others, who keep one rate
    "anti_phase",
    "clusters",
    "loose_clusters",  # bunches that are wider than the pattern allows
    "splay",
    "wave",
    "loose_wave",  # neighbours are close, but nothing repeats
    "locked",
    "frozen",  # locked, and no phase ever shifted
    "drifting",  # nearly one rate, with phases that still shift
    "entrained",  # bounded lags under noise, with little order
    "mode_locked",
    "no_ratio",  # a few noiseless oscillators, which may yet lock at a ratio that we do not try
    "rate_groups",  # each keeps a rate of its own
    "rhythm",
    "weak_rhythm",
    "volleys",  # one delay apart, which makes a rhythm of any activity
    "bursts",  # irregular, but together
    "spread_out",  # far more evenly than independent phases, as in a splay state under noise
    "unlocked",
    "irregular",
    "unmerged",  # a model of the paper, with more than one cluster left
    "barely_coupled",
    "uncoupled",
    "one_left",
    "died_out",  # silent, after all have fired
    "stalled",  # silent, after some have
    "never_fired",
    "runaway",
    "sparse",  # noise fires them too seldom for any test
    "short",  # too few firings for any test
)
TOGETHER = ("synchronised", "closing", "in_step", "opening")
CLUSTERED = ("anti_phase", "tight_clusters", "clusters", "loose_clusters")
NO_RHYTHM = ("spread_out", "unlocked", "irregular")
SILENT = ("died_out", "stalled", "never_fired")
# Only a threshold of ours, or more time, parts the members, so a mix of them is no sign of two
# stable states. What the report says of a family must be true of each member.
FAMILIES = {
    "converging": ("synchronised", "closing"),
    "never_as_one": ("closing", "in_step", "opening"),
    "together": TOGETHER,
    "clustered": CLUSTERED,
    "silent": SILENT,
    "seldom": ("sparse", "short", "never_fired"),
    "no_rhythm": NO_RHYTHM,
    "waves": ("tight_wave", "wave", "loose_wave"),
    "fixed_lags": ("tight_lock", "locked", "frozen"),
    "settling": ("locked", "frozen", "drifting"),
    "step_or_wave": (*TOGETHER, "tight_wave"),
    "nearly_in_phase": (*TOGETHER, "tight_wave", "tight_lock"),
    "one_frequency": ("tight_wave", "tight_lock", "splay", "wave", "locked", "frozen", "entrained"),
    "often_together": (*TOGETHER, "intermittent"),
    "nearly_together": (
        "tight_wave",
        "tight_lock",
        "intermittent",
        "tight_clusters",
        "tight_modes",
        "tight_rhythm",
    ),
    "unequal_rates": ("tight_modes", "mode_locked"),
    "nearly_one_rate": ("few_slip", "drifting"),
    "faint": ("rhythm", "weak_rhythm"),
    "rhythmic": (
        "loose_clusters",
        "intermittent",
        "tight_rhythm",
        "entrained",
        "rhythm",
        "weak_rhythm",
    ),
    "in_bursts": ("intermittent", "tight_rhythm", "bursts"),
    "little_rhythm": ("weak_rhythm", *NO_RHYTHM),
    "not_locked": (
        *("intermittent", "tight_rhythm", "rhythm", "weak_rhythm", "volleys", "bursts"),
        *("drifting", *NO_RHYTHM),
    ),
}


class Conditions(NamedTuple):
    """What the runs of a point have in common."""

    N: int
    t_max: float
    noise: Noise = Noise()
    clusters_part: bool = True
    common_delay: float = 0.0

    @classmethod
    def of(cls, point: Point, t_max: float) -> "Conditions":
        model = point.model
        return cls(
            point.N, t_max, model.noise(point), model.clusters_part, model.common_delay(point)
        )


def members(name: str) -> tuple[str, ...]:
    return FAMILIES.get(name, (name,))


def order_by_chance(N: float) -> float:
    """Of independent, uniform phases."""
    return 2 / np.pi if N == 2 else np.sqrt(np.pi / 4 / N)


def strength_of(each: Record) -> np.ndarray:
    """Of a rhythm. One that is faster than the oscillators leaves the order parameter near 0."""
    return np.fmax(each["order"], each["rhythm_strength"])


def states_of(each: Record, conditions: Conditions) -> np.ndarray:
    """Each run's place in STATES. ``each`` has the RUN_OUTCOMES."""
    N, t_max, noise, clusters_part, common_delay = conditions
    pattern = np.array(PATTERNS)[each["pattern"].astype(int)]

    def has(*patterns: str) -> np.ndarray:
        return np.isin(pattern, patterns)

    together = has(names.AS_ONE, names.IN_STEP)
    unlocked = has(names.RHYTHM, names.IRREGULAR, names.UNLOCKED)
    # A run that keeps falling out of step is in step at its end only by chance.
    lately = together & (each["t_in_step"] > (1 - LATE_SHARE) * t_max)
    briefly = (1 - each["t_in_step"] / t_max) * each["periods"] < criteria.MIN_PERIODS_SINCE_MEETING
    passing = lately & ((each["breaks"] > 0) | (briefly & (each["slip"] > 2)))
    bunched = each["order"] > (1 + order_by_chance(N)) / 2
    any_bunching = each["order"] > 3 * order_by_chance(N)
    tight, strength = each["order"] >= criteria.TIGHT_ORDER, strength_of(each)
    noisy, few = noise.present, ~(each["periods"] >= criteria.MIN_PERIODS)
    # A rhythm among many can show in a few firings of each, but not in a few firings in all.
    too_few = few & ~(
        has(names.RHYTHM)
        & (each["rate"] * N * LATE_SHARE * t_max >= criteria.MIN_FIRINGS_IN_RHYTHM)
    )
    steady_rates = (not noisy) & ~few & (each["cv"] < criteria.MAX_CV_OF_GROUPS)
    fast = each["rhythm_strength"] > each["order"] + criteria.MIN_FAST_EXCESS
    on_the_delay = np.abs(each["frequency"] * common_delay - 1) < criteria.ON_THE_DELAY_WITHIN
    # Where phases slip, one look at them finds neighbours alike by chance in a small network.
    wavelike = (each["wavelike"] == 1) & ((each["slip"] < 1) | (N >= criteria.MIN_MANY))
    # Among many, equal frequencies with unrelated phases are just those that they started with.
    in_groups = np.isin(each["rate_groups"], range(2, criteria.MAX_RATE_GROUPS + 1)) & (
        any_bunching | wavelike | (N < criteria.MIN_MANY)
    )
    slipping = steady_rates & ~fast & (unlocked | has(names.IN_CLUSTERS) | passing)
    first_that_fits = [
        ("unmerged", ~together & (not clusters_part)),
        ("never_fired", has(names.SILENT) & (each["reached"] == 0)),
        ("sparse", noise.can_fire & too_few & (each["silent"] >= criteria.MIN_SPARSE_SILENCE)),
        ("stalled", has(names.SILENT) & (each["reached"] < 1)),
        ("died_out", has(names.SILENT)),
        ("uncoupled", each["pull"] == 0),
        ("barely_coupled", np.maximum(each["pull"], each["slip"]) < criteria.NEGLIGIBLE_SHIFT),
        (
            "pieces",
            (each["pieces"] > 1)
            & (each["piece_width"] <= criteria.MAX_PIECE_LAG)
            & ~has(names.AS_ONE),
        ),
        ("tight_modes", (each["ratio"] > 1) & tight & (N > criteria.MAX_FEW)),
        ("mode_locked", each["ratio"] > 1),
        ("few_slip", slipping & (each["main_share"] >= criteria.MIN_MAIN_SHARE)),
        ("rate_groups", slipping & in_groups),
        ("intermittent", noisy & (passing | (unlocked & (each["breaks"] > 1) & bunched))),
        ("intermittent", passing & bunched & (N > criteria.MAX_FEW)),
        ("no_ratio", passing & (N <= criteria.MAX_FEW)),
        ("unlocked", passing),
        ("synchronised", together & ~(each["round_width"] > criteria.AS_GOOD_AS_ONE)),
        ("synchronised", has(names.AS_ONE)),
        ("closing", (not noisy) & (each["narrowed"] < 1 - criteria.CLEAR_NARROWING)),
        ("opening", (not noisy) & (each["narrowed"] > 1 + criteria.CLEAR_NARROWING)),
        ("short", unlocked & too_few),
        ("tight_wave", has(names.WAVE) & tight),
        ("tight_lock", has(names.LOCKED) & tight),
        ("tight_clusters", has(names.IN_CLUSTERS, names.ANTI_PHASE) & tight),
        ("tight_rhythm", has(names.RHYTHM) & tight),
        ("volleys", has(names.RHYTHM) & on_the_delay),
        ("loose_clusters", (has(names.LOCKED) | unlocked) & (each["loose_groups"] > 1) & ~bunched),
        ("loose_wave", unlocked & wavelike & ~tight & (N > criteria.MAX_FEW)),
        ("no_ratio", unlocked & (N <= criteria.MAX_FEW) & (not noisy) & ~is_creeping(each, noisy)),
        ("frozen", has(names.LOCKED) & (each["unmoved"] == 1)),
        ("entrained", has(names.RHYTHM) & (each["entrained"] == 1) & ~any_bunching),
        ("weak_rhythm", has(names.RHYTHM) & (N > 2) & ~(strength >= criteria.STRONG_RHYTHM)),
        ("bursts", has(names.IRREGULAR) & bunched),
        ("drifting", has(names.UNLOCKED) & is_creeping(each, noisy)),
        ("tight_rhythm", has(names.UNLOCKED) & tight),
        ("spread_out", has(names.UNLOCKED) & (each["order"] < order_by_chance(N) / 3)),
        *((name, has(name)) for name in PATTERNS if name in STATES),
    ]
    return np.select(
        [fits for _, fits in first_that_fits], [STATES.index(name) for name, _ in first_that_fits]
    )


def is_creeping(each: Record, noisy: bool) -> np.ndarray:
    """Nothing repeats yet, but nobody overtakes anyone either."""
    return (not noisy) & np.isnan(each["ratio"]) & (each["slip"] < criteria.MAX_CREEP)
