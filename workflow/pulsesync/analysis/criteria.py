"""Every threshold behind a verdict. docs/statistics.md gives the reason for each."""

FALSE_ALARM_RATE = 0.01
MIN_SEEDS = 10

# Heavy tails: the rarest clusters, this many in the whole ensemble, may be missing from it.
UNSAMPLED_CLUSTERS = 10
MAX_UNSAMPLED_SHARE = 0.2

# Comparing sizes.
MIN_SIZE_RATIO = 4
GAP_TOLERANCE = 0.25
MAX_DILUTE_PULSE = 0.1
MIN_TIMES_AHEAD = 2

# Effects are quoted from times at which the theory expects at least this many clusters.
MIN_CLUSTERS = 10

# A decay rate is fitted while (1 + k) M2 / N stays at or under this.
MAX_FIT_PULSE = 0.02

AGREES, FINITE_SIZE, DIFFERS, DEPARTS, UNRESOLVED = VERDICTS = (
    "agrees",
    "finite_size",
    "differs",
    "departs",
    "unresolved",
)

# Why a verdict is unresolved.
NO_THEORY, TOO_FEW_SEEDS, HEAVY_TAILS = "no theory", "too few seeds", "tails too heavy"

# Late values are means over this last share of a run, and are compared with the share before.
LATE_SHARE = 0.25
MAX_DRIFT = {"clusters": 0.05, "r": 0.02}  # relative for the first, absolute for the second
SETTLED, MOVING, UNCLEAR = "settled", "moving", "unclear"

# How the time to synchrony grows with N.
LOG, POWER, EITHER, NEITHER, FLAT = "log", "power", "cannot tell", "neither", "no growth"
MIN_LAW_ADVANTAGE = 4.0  # in chi-squared
