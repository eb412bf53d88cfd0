"""Firefly is deterministic, so the kernel must match the reference firing by firing."""

from decimal import Decimal, localcontext
from itertools import takewhile

import numba
import numpy as np
import pytest

from points import point_of
from pulsesync.compiler.streams import open_stream, seed_words
from pulsesync.kernels.paper import firefly
from pulsesync.kernels.plain import paper as reference
from pulsesync.kernels.runner import run_seeds


@numba.njit
def draw_all(work, N, words):
    firefly.draw_singletons(work, 0, N, N, 1.0, open_stream(words))


def initial_voltages(point, seed):
    work = firefly.workspace(point.replace(k=0.5))  # with room for all N
    draw_all(work, point.N, seed_words(point.stream_name, seed))
    return 1 - work.positions


def reference_history(point, voltages, t_max):
    firings = takewhile(lambda f: f.t < t_max, reference.firings(point, None, voltages))
    return [(firing.t, reference.observe(firing.sizes)) for firing in firings]


def assert_follows(point, seed, history, tolerance):
    """The kernel shows the old state just before each firing, and the new one just after."""
    times = np.array([t for t, _ in history])
    states = np.array([reference.observe(np.ones(point.N, int))] + [state for _, state in history])
    clear = np.minimum(np.diff(times, prepend=0), np.diff(times, append=np.inf)) > 3 * tolerance
    assert clear.mean() > 0.9
    probes = np.column_stack([times - tolerance, times + tolerance])[clear].ravel()
    expected = np.stack([states[:-1], states[1:]], axis=1)[clear].reshape(len(probes), -1)
    runs = run_seeds(point, [seed], probes)
    np.testing.assert_allclose(runs.observables[0], expected, rtol=1e-12)
    synchronised = states[-1][-1] == 1
    assert runs.t_sync[0] == pytest.approx(
        times[-1] if synchronised else np.nan, abs=tolerance, nan_ok=True
    )
    assert runs.firings[0] == len(times)


SYSTEMS = [(2, 1.0), (3, 0.2), (5, 5.0), (50, 100.0), (200, 0.1), (3000, 1.0)]
LARGE_CLUSTERS = [(5000, 30.0), (5000, 300.0)]
LEAKS = [0.0, 1e-13, -1e-13, 0.5, -2.0]


# Large clusters at leak 0.999 are chaotic, and have a test of their own below.
@pytest.mark.parametrize(
    ("N", "k", "leak"),
    [(N, k, leak) for N, k in SYSTEMS + LARGE_CLUSTERS for leak in LEAKS]
    + [(N, k, 0.999) for N, k in SYSTEMS],
)
def test_every_firing_matches_the_reference(N, k, leak):
    point = point_of("firefly", N, k, leak)
    for seed in range(2):
        history = reference_history(point, initial_voltages(point, seed), t_max=25)
        assert_follows(point, seed, history, tolerance=1e-9)


def test_the_comparison_notices_a_coupling_that_is_slightly_off():
    point = point_of("firefly", 200, 1.0, 0.0)
    history = reference_history(point.replace(k=1.00001), initial_voltages(point, 0), t_max=5)
    with pytest.raises(AssertionError, match="Not equal to tolerance"):
        assert_follows(point, 0, history, tolerance=1e-9)


def precise_history(point, voltages, t_max):
    """The rules in 60 digits, as over so many firings the reference itself would drift."""
    with localcontext(prec=60):
        leak, unit_pulse = Decimal(point["leak"]), Decimal(point["k"]) / point.N
        clusters = [(Decimal(x), 1) for x in voltages]
        t, history = Decimal(0), []
        while len(clusters) > 1:
            (top, size), *others = clusters
            decay = (1 - leak) / (1 - leak * top)
            t += -decay.ln() / leak if leak else 1 - top
            if t > t_max:
                break
            charged = [
                ((1 - (1 - leak * x) * decay) / leak if leak else x + 1 - top, j) for x, j in others
            ]
            kicked = [(x + unit_pulse * size, j) for x, j in charged]
            merged = size + sum(j for x, j in kicked if x >= 1)
            clusters = [(x, j) for x, j in kicked if x < 1] + [(Decimal(0), merged)]
            history.append((float(t), reference.observe(np.array([j for _, j in clusters]))))
        return history


@pytest.mark.parametrize(
    ("k", "leak"),
    [
        (1e-4, 0.0),
        (1e-4, 1e-12),
        (1e-4, 0.5),
        (1e-4, -0.5),
        (1e-9, 0.999),
        (1e-12, 1 - 1e-9),
    ],
)
def test_a_thousand_time_units_lose_no_accuracy(k, leak):
    point = point_of("firefly", 6, k, leak)
    history = precise_history(point, initial_voltages(point, 0), t_max=1000)
    assert history[-1][0] > 950  # weak coupling keeps the run going
    assert_follows(point, 0, history, tolerance=1e-10)


def test_where_rounding_is_amplified_the_kernel_adds_less_than_the_start_holds():
    """With a pulse above 2(1 - leak), each firing multiplies any error in the voltages."""
    point = point_of("firefly", 5000, 30.0, 0.999)
    voltages = initial_voltages(point, 0)
    nudged = np.append(np.nextafter(voltages[0], 0), voltages[1:])
    history, other = (precise_history(point, x, t_max=1.4) for x in (voltages, nudged))
    effect_of_one_bit = abs(history[-1][0] - other[-1][0])
    assert effect_of_one_bit > 1e-8
    assert_follows(point, 0, history, tolerance=effect_of_one_bit / 100)
