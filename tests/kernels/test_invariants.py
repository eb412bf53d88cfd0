"""What must hold in every run, whatever the parameters."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from points import point_of
from pulsesync.kernels import charging
from pulsesync.kernels.responses import exponential
from pulsesync.kernels.runner import run_seeds
from pulsesync.models import paper

MODELS = [model.name for model in paper.MODELS]
points = st.builds(
    point_of,
    model=st.sampled_from(sorted(MODELS)),
    N=st.integers(2, 20) | st.integers(2, 20_000),
    k=st.floats(-2, 5).map(lambda exponent: 10**exponent),
    leak=st.just(0.0) | st.floats(-5, 0.999),
)
general_points = st.builds(
    point_of,
    model=st.just("peskin"),
    N=st.sampled_from([9, 100, 900]),
    k=st.floats(-1, 0.8),
    leak=st.sampled_from([0, 0.5, -3]),
    spread=st.sampled_from([0, 0.2]),
    delay=st.sampled_from([0, 0.1]),
    refractory=st.sampled_from([0, 0.05]),
    network=st.sampled_from(["all", "lattice", "random", "scale_free"]),
)
seeds = st.integers(0, 2**40)
times = st.lists(st.floats(0, 12), min_size=1, max_size=6, unique=True).map(sorted)


@given(points, seeds, times)
def test_mass_is_conserved_and_observables_describe_the_same_clusters(point, seed, times):
    runs = run_seeds(point, [seed], np.array(times), census_times=times)
    for index, observed in enumerate(runs.observables[0]):
        rows = runs.census[runs.census[:, 1] == index]
        clusters = {int(size): int(count) for _, _, size, count in rows}
        assert sum(size * count for size, count in clusters.items()) == point.N  # M1 = 1
        expected = [
            sum(clusters.values()),
            *(clusters.get(size, 0) for size in range(1, 6)),
            *(sum(size**n * count for size, count in clusters.items()) for n in (2, 3, 4)),
            max(clusters),
        ]
        if point.model.cuts:
            (cut,) = point.model.cuts(point, np.array([times[index]]))
            small = {size: count for size, count in clusters.items() if size <= cut}
            expected += [sum(size**n * count for size, count in small.items()) for n in (2, 3, 4)]
        assert observed * point.N == pytest.approx(expected, rel=1e-12)


@given(points, seeds, times)
def test_clusters_only_merge(point, seed, times):
    runs = run_seeds(point, [seed], np.array(times))
    run = dict(zip(point.model.observables, runs.observables[0].T, strict=True))
    assert all(np.diff(run["c"]) <= 0)
    assert all(np.diff(run["c1"]) <= 0)
    assert all(np.diff(run["M2"]) >= 0)
    assert all(np.diff(run["largest"]) >= 0)
    assert list(run["largest"] == 1) == list(np.array(times) >= runs.t_sync[0])


@given(points | general_points, seeds, times, times)
def test_a_run_does_not_depend_on_sampling_or_batching(point, seed, times, more_times):
    alone = run_seeds(point, [seed], np.array(times))
    finer = np.union1d(times, more_times)
    batched = run_seeds(point, [seed + 1, seed], finer, census_times=more_times, workers=2)
    assert np.array_equal(batched.observables[1, np.isin(finer, times)], alone.observables[0])


@numba.njit
def charge(depth, clock, leak):
    return charging.one_minus_exp(depth), charging.time_of(clock, leak)


@given(st.floats(1e-100, 0.01) | st.floats(0.01, 50), st.floats(1e-100, 1), st.floats(-0.9, 0.9))
def test_the_series_are_exact_to_rounding(depth, clock, leak):
    distance, time = charge(depth, clock, leak)
    assert distance == pytest.approx(-math.expm1(-depth), rel=5e-16, abs=0)
    expected = math.log1p(leak * clock) / leak if abs(leak) > 1e-100 else clock
    assert time == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("model", MODELS)
def test_moments_beyond_64_bit_integers(model):
    N = 3_000_000  # N^3 and N^4 both overflow
    final = run_seeds(point_of(model, N, N / 2, 0.0), [0], np.array([500.0])).observables[0, 0]
    assert final[:10] == pytest.approx([1 / N, 0, 0, 0, 0, 0, N, N**2, N**3, 1], rel=1e-15)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("N", "k"), [(2, 2.0), (100, 100.0), (100_000, 1e9)])
def test_a_pulse_of_one_or_more_absorbs_everyone_at_the_first_firing(model, N, k):
    runs = run_seeds(point_of(model, N, k, 0.0), range(5), np.array([1.0]))
    assert all(runs.firings == 1)
    assert all(runs.t_sync < 1)


def test_the_vectorised_exp_is_good_to_two_last_bits():
    apply = numba.njit(lambda x: [exponential.exp(value) for value in x])
    x = np.append(np.random.default_rng(0).uniform(-700, 709, 20_000), np.linspace(-2, 2, 20_001))
    np.testing.assert_array_max_ulp(np.array(apply(x)), np.exp(x), 2)
    edges = np.array([0, 800, -800, np.inf, -np.inf, np.nan, -740])
    np.testing.assert_array_equal(apply(edges), [1, np.inf, 0, np.inf, 0, np.nan, math.exp(-740)])
