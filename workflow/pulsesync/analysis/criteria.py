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
TOO_SMALL = "too small to test"

# Late values are compared with those of the quarter before.
MAX_DRIFT = {"clusters": 0.05, "r": 0.02}  # relative for the first, absolute for the second
SETTLED, MOVING, UNCLEAR = "settled", "moving", "unclear"

# How the time to synchrony grows with N.
LOG, POWER, EITHER, NEITHER, FLAT = "log", "power", "cannot tell", "neither", "no growth"
MIN_LAW_ADVANTAGE = 4.0  # in chi-squared
MAX_FLAT_EXPONENT = 0.05  # "no growth" needs the whole interval of the power within this of 0

# Findings.
MAX_FINDINGS = 5  # for a sweep
MIN_PERIODS = 10  # for a late state
MIN_PERIODS_SINCE_MEETING = 6  # to say that synchrony was lost
MIN_RUNS = 5  # behind a value that is compared with another
MAX_UNCHAINED = 0.1  # in periods: a first coincidence that is wider was made by the window
MIN_NARROWING = 1e-3  # of a round's width, over the last quarter
MIN_SILENCED = 0.1
FAR_FROM_FREE_RATE = 3
# The power of N that coherence follows: it falls as noise does, or it stays.
MAX_FALLING_EXPONENT, MIN_STAYING_EXPONENT, DIVIDING_EXPONENT = -0.4, -0.15, -0.25
