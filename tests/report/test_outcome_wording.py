"""The words for maps whose shape is known."""

from itertools import product

import pandas as pd

from pulsesync.config.schema import validate
from pulsesync.report.outcome_course import Outcome, synchronous_regions
from pulsesync.report.section import Section
from workflow_helpers import tiny

AXES = {"k": [1.0, 2.0, 3.0, 4.0, 5.0], "delay": [0.0, 0.1, 0.2, 0.3, 0.4]}


def outcome_of(share, reach=0.1):
    sweep = validate(tiny(model="peskin", **AXES)).sweeps["tiny"]
    rows = pd.DataFrame(product(*AXES.values()), columns=list(AXES))
    estimate = rows.apply(lambda row: float(share(**row)), axis=1)
    tables = {
        "outcomes": rows.assign(estimate=estimate, low=estimate - reach, high=estimate + reach),
        "effects": pd.DataFrame({"parameter": list(AXES), "matters": True, "p_value": 0.0}),
        "changes": pd.DataFrame(columns=["parameter"]),
    }
    section = Section(sweep, sweep.models[0], None)
    section.table = lambda name, padded: tables[name].assign(outcome="synchronised")
    return Outcome(section, "synchronised")


def two_corners(k, delay):
    return (k <= 2 and delay >= 0.3) or (k >= 3 and delay == 0)


def test_separate_patches_of_synchrony_are_each_named():
    assert synchronous_regions(outcome_of(two_corners)) == (
        "k ≤ 2 with delay ≥ 0.3; or at k ≥ 3 with delay = 0",
        0,
    )


def test_a_diagonal_is_not_called_a_rectangle():
    assert not synchronous_regions(
        outcome_of(lambda k, delay: k > 1 and round(10 * delay) == k - 1)
    )


def test_opposite_trends_are_told_apart_unless_they_are_noise():
    assert outcome_of(two_corners).opposite_courses("delay") == (
        "At k = 3 it falls from 100% at delay = 0 to 0% at delay = 0.4. "
        "At k = 1 it rises from 0% at delay = 0 to 100% at delay = 0.4."
    )
    assert not outcome_of(two_corners, reach=0.6).opposite_courses("delay")
    assert not outcome_of(lambda k, delay: k * delay / 2).opposite_courses("delay")
