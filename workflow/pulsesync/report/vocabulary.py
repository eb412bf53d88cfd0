"""What the page's words for states and measures mean."""

from typing import NamedTuple

from pulsesync.analysis.naming import NOT_PERIODIC, PERIODIC, RATIO
from pulsesync.run_outcomes import MAX_FIRINGS_IN_REPEAT, USERS, split_key

# In the order of the legends.
STATES = {
    "synchronised": "all fire in the same instant",
    "in step": "all fire within a tenth of a period, for their last three firings at least",
    "anti-phase": "two groups, half a period apart",
    "clusters": "groups that each fire together",
    "splay": "all fire in turn, at even gaps",
    RATIO: "periodic, at unequal rates",
    PERIODIC: "every firing recurs exactly, in some other way",
    NOT_PERIODIC: f"no exact repeat within {MAX_FIRINGS_IN_REPEAT} firings was found",
    "over N/2 clusters": "most have not merged",
    "uncoupled": "no pulse can reach anyone",
    "one left": "a single oscillator still fires",
    "silent": "nobody fires in the last quarter",
    "runaway": "ended for firing without limit",
}


class Term(NamedTuple):
    noun: str  # in a sentence
    label: str  # on an axis
    meaning: str = ""


# In the order of the figures.
MEASURES = {
    "lyapunov": Term(
        "the largest Lyapunov exponent",
        "Lyapunov exponent",
        "The Lyapunov exponent is a median. Above 0, small differences grow: that is chaos.",
    ),
    "order": Term(
        "the order parameter",
        "order parameter",
        "The order parameter is 1 if all phases are equal, and near 0 if they are spread out.",
    ),
    "rate": Term("the firing rate", "firing rate"),
    "cv": Term(
        "the irregularity cv",
        "irregularity, cv",
        "cv is the standard deviation of an oscillator's intervals over their mean.",
    ),
    "coherence": Term("the coherence χ", "coherence χ", "χ is 1 if all voltages move as one."),
    "silent": Term(
        "the share of silent oscillators",
        "share that are silent",
        "A silent oscillator does not fire in the last quarter of the run.",
    ),
    "groups": Term(
        "the median number of clusters",
        "number of clusters",
        "The number of clusters is a median. A run that is only in step counts as one cluster.",
    ),
    "lag": Term(
        "the lag between the two oscillators",
        "lag, in periods",
        "The lag is from whichever of the two leads, in runs that lock; 0.5 is anti-phase.",
    ),
    "t_sync": Term(
        "the median time to first fire as one",
        "time to first fire as one",
        "The time to first fire as one is a median, and has no value unless half the runs do so.",
    ),
    "t_in_step": Term(
        "the median time to get in step",
        "time to get in step",
        "The time to get in step is a median, over the runs that end in step or synchronised.",
    ),
    "span": Term(
        "the span of a round",
        "span of a round",
        "A round is one firing by each oscillator; its span is given for runs that end in step.",
    ),
    "reached": Term("the share of oscillators that ever fire", "share that ever fire"),
}
SHARES = "order", "coherence", "silent", "reached", "synchronised", "runaway"  # from 0 to 1
UNITLESS = *SHARES, "cv", "lag"
# These are drawn only on request, or beside a theory.
_OTHERS = {
    "frequency": Term("the frequency of a repeat or of the population", "frequency"),
    "ratio": Term("the ratio of the fastest rate to the slowest", "locking ratio"),
    "synchronised": Term("the share of runs that synchronise", "share that synchronise"),
    "runaway": Term("the share of runs that run away", "share that run away"),
    "clusters": Term("the number of distinct firing times", "distinct firing times"),
    "r": Term("the late mean of r", "order parameter r"),
}


def is_unitless(key: str) -> bool:
    return split_key(key)[0] in UNITLESS


def term(key: str) -> Term:
    name, (measure, population) = key.removeprefix(USERS), split_key(key)
    if population:
        noun, label, meaning = MEASURES[measure]
        return Term(f"{noun} of {population}", f"{label} of {population}", meaning)
    return Term(f"your measure {name}", name) if key != name else (MEASURES | _OTHERS)[key]
