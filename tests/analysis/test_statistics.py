import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from pulsesync import predict
from pulsesync.analysis import sizes, synchrony
from pulsesync.analysis.bands import simultaneous_band
from pulsesync.analysis.ensemble import Ensemble
from pulsesync.analysis.extrapolation import extrapolate
from pulsesync.analysis.gaps import unsampled_bound


@given(st.integers(2, 1500), st.integers(1, 700))
def test_streaming_gives_the_plain_statistics_whatever_the_block_size(n, block):
    runs = 1e6 + np.random.default_rng(n).exponential(size=(n, 3, 2))
    whole, streamed = Ensemble.of(runs), Ensemble(n, (3, 2))
    for start in range(0, n, block):
        streamed.add(runs[start : start + block])
    assert np.array_equal(streamed.mean, whole.mean)
    assert np.array_equal(streamed.sem, whole.sem)
    np.testing.assert_allclose(whole.mean, runs.mean(axis=0), rtol=1e-13)
    np.testing.assert_allclose(whole.sem, stats.sem(runs), rtol=1e-7)
    np.testing.assert_allclose(whole.influences(1).sum(axis=0), 0, atol=1e-12)


def test_a_band_covers_all_times_at_once_where_pointwise_intervals_do_not():
    rng = np.random.default_rng(0)
    misses = pointwise_misses = 0
    for _ in range(300):
        ensemble = Ensemble.of(rng.normal(size=(30, 40, 1)))
        mean, sem = ensemble.mean[:, 0], ensemble.sem[:, 0]
        below, above = simultaneous_band(ensemble.influences(0), floor=0)
        misses += np.any((mean - below > 0) | (mean + above < 0))
        pointwise_misses += np.any(abs(mean) > stats.t.ppf(0.995, 29) * sem)
    assert misses <= stats.binom.ppf(0.99, 300, 0.01) < pointwise_misses


def test_the_band_reaches_further_on_the_side_of_the_long_tail():
    runs = np.random.default_rng(0).lognormal(sigma=1.5, size=(50, 1, 1))
    below, above = simultaneous_band(Ensemble.of(runs).influences(0), floor=0)
    assert above > 1.5 * below


@pytest.mark.parametrize("exponent", [1, 0.5, 0.15])
def test_extrapolation_finds_the_limit_at_any_rate_of_convergence(exponent):
    N = np.array([1e3, 1e4, 1e5, 1e6])
    _, low, high = extrapolate(N, 2 - 3 * N**-exponent, np.full(4, 1e-4), n_seeds=100)
    assert 1.95 < low < 2 < high < 2.05


def test_the_bound_on_unsampled_mass_holds_for_the_real_distribution():
    theory = predict("scrambler", [0.5], max_size=600, max_order=12)
    densities = theory.filter(regex=r"^c\d").iloc[0].to_numpy()
    rare = np.cumsum(densities[::-1])[::-1] < 10 / 10**6
    beyond = theory["M2"][0] - np.sum((np.arange(1, 601) ** 2 * densities)[~rare])
    (bound,) = unsampled_bound("M2", {name: theory[name].to_numpy() for name in theory}, 10**6)
    assert beyond < bound < 3 * beyond


def test_censored_runs_count_as_unfinished():
    t_sync = np.array([*range(1, 13), *[np.nan] * 8])
    share, low, high = synchrony.share_synchronised(t_sync, np.array([0, 5, 99]))
    assert list(share) == [0, 0.25, 0.6]
    assert (low[1], high[1]) == pytest.approx(stats.binomtest(5, 20).proportion_ci(0.99))
    assert synchrony.median_time(t_sync) == pytest.approx([10.5, 4, np.nan], nan_ok=True)
    assert np.isnan(synchrony.median_time(t_sync[5:])[0])


@given(st.integers(2, 10**11))
def test_bins_cover_every_size_once(N):
    edges = sizes.bin_edges(N)
    assert (edges[0], edges[-1]) == (1, N + 1)
    assert all(np.diff(edges) > 0)
