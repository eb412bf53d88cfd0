"""The kernels sample the stated rules. Seeds are fixed, and each check is shown to fail."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pulsesync
from points import point_of
from pulsesync.kernels.plain import paper as reference
from pulsesync.kernels.runner import run_seeds
from pulsesync.models.observables import OF_CLUSTERS
from workflow_helpers import DATA

# About 1500 comparisons are made, so a correct kernel fails one with a chance of about 1%.
LEVEL = 1e-5
Z_LIMIT = stats.norm.isf(LEVEL / 2)
ENSEMBLES = pd.read_csv(DATA / "ensembles.csv")


def smallest_p_value(kernel_point, reference_point, times, runs):
    """Compare whole distributions: every observable at every time, and the time to synchrony."""
    times, rng = np.array(times), np.random.default_rng(0)
    slow = [reference.simulate(reference_point, times, rng) for _ in range(runs)]
    slow = np.array([[*observed.ravel(), t_sync] for observed, t_sync in slow])
    fast = run_seeds(kernel_point, range(10 * runs), times)
    fast = np.column_stack(
        [fast.observables[..., : len(OF_CLUSTERS)].reshape(10 * runs, -1), fast.t_sync]
    )
    slow, fast = (np.nan_to_num(values, nan=1e9).astype(np.float32) for values in (slow, fast))
    shapes = stats.ks_2samp(fast, slow, method="asymp").pvalue
    return min(shapes.min(), np.nanmin(stats.mannwhitneyu(fast, slow).pvalue))


@pytest.mark.parametrize("model", ["scrambler", "scrambler_fixed"])
@pytest.mark.parametrize(
    ("N", "k", "leak", "times", "runs"),
    [
        (2, 1.0, 0.0, [0.3, 1, 3], 4000),
        (3, 1.4, 0.0, [0.5, 2], 4000),  # a pair's pulse is near 1
        (8, 3.0, -1.5, [0.2, 1], 3000),  # pulses pass 1
        (40, 1.0, 0.0, [0.5, 2, 8], 1000),
        (40, 2.0, 0.9, [1, 5, 15], 1000),
        (10, 0.5, 0.999, [100, 1000], 300),
        (6, 0.002, 1e-12, [1000], 40),
        (6000, 150.0, 0.0, [0.5, 1.5], 400),  # large clusters, and chunks of several slots
    ],
)
@pytest.mark.long
def test_scramblers_match_the_reference_in_distribution(model, N, k, leak, times, runs):
    point = point_of(model, N, k, leak)
    assert smallest_p_value(point, point, times, runs) > LEVEL


@pytest.mark.parametrize("wrong", [{"k": 1.15}, {"leak": 0.1}, {"model": "scrambler_fixed"}])
def test_a_wrong_model_is_told_from_the_reference(wrong):
    point = point_of("scrambler", 40, 1.0, 0.0)
    assert (
        smallest_p_value(
            point_of(**{"model": "scrambler", "N": 40} | wrong), point, [0.5, 2, 8], 1000
        )
        < LEVEL
    )


def largest_z(expected, model, k, leak):
    runs = pulsesync.simulate(model, 100, expected["t"].unique(), k, leak, seeds=40_000)
    ours = runs.melt("t", OF_CLUSTERS, "observable").groupby(["t", "observable"])["value"]
    both = expected.join(ours.agg(mean_ours="mean", sem_ours="sem"), on=["t", "observable"])
    # The floor is one cluster in the reference's 10,000 runs, where it saw none.
    error = np.sqrt(both["sem"] ** 2 + both["sem_ours"] ** 2 + 1e-12)
    return ((both["mean"] - both["mean_ours"]).abs() / error).max(skipna=False)


@pytest.mark.parametrize(("model", "leak"), ENSEMBLES.groupby(["model", "leak"]).groups)
def test_independent_ensembles_are_matched_and_a_coupling_3_percent_off_is_not(model, leak):
    expected = ENSEMBLES.query("model == @model and leak == @leak")
    assert largest_z(expected, model, 1.0, leak) < Z_LIMIT < largest_z(expected, model, 1.03, leak)


@pytest.mark.parametrize(("k", "is_the_stated_model"), [(1, True), (1.03, False)])
def test_two_scramblers_synchronise_after_13_twelfths(k, is_the_stated_model):
    t_sync = pulsesync.sync_times("scrambler", 2, 1000, k, seeds=100_000)["t_sync"]
    assert t_sync.notna().all()
    assert (abs(t_sync.mean() - 13 / 12) < Z_LIMIT * t_sync.sem()) == is_the_stated_model


@pytest.mark.parametrize(("k", "is_the_stated_model"), [(1, True), (1.05, False)])
def test_two_fireflies_synchronise_three_times_in_four(k, is_the_stated_model):
    t_sync = pulsesync.sync_times("firefly", 2, 50, k, seeds=100_000)["t_sync"]
    p_value = stats.binomtest(int(t_sync.notna().sum()), len(t_sync), 3 / 4).pvalue
    assert (p_value > LEVEL) == is_the_stated_model


@pytest.mark.parametrize("model", ["scrambler", "firefly"])
@pytest.mark.parametrize("leak", [0, 1 - 1e-12, -1000])
def test_the_first_firing_is_the_highest_of_N_uniform_voltages(model, leak):
    t = pulsesync.sync_times(model, 7, 100, k=7, leak=leak, seeds=20_000)["t_sync"]
    voltage = 1 - (1 - leak) * (np.expm1(leak * t) / leak if leak else t)
    assert (
        stats.kstest(voltage**7, "uniform").pvalue
        > LEVEL
        > stats.kstest(voltage**8, "uniform").pvalue
    )


def test_neighbouring_points_and_seeds_are_uncorrelated():
    one, other = (
        pulsesync.simulate("scrambler", 50, [1], k, seeds=20_000)["c"] for k in (1, 1 + 1e-9)
    )
    assert stats.pearsonr(one, other).pvalue > LEVEL
    assert stats.pearsonr(one[1:], one[:-1]).pvalue > LEVEL
