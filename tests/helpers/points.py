import numpy as np

from pulsesync.kernels.listing import Lister
from pulsesync.models import catalogue
from pulsesync.models.files import Files


def point_of(model, N, k=1.0, leak=None, **parameters):
    """A checked point, as the Python functions make it."""
    given, files = {"k": k} | ({} if leak is None else {"leak": leak}) | parameters, Files()
    return catalogue.make_point(catalogue.model_of(model, files), given, N, files)


def history(point, seed, times, voltages=None, drives=None):
    start = {"voltages": voltages, "drives": drives}
    given = {name: np.array(own, float) for name, own in start.items() if own is not None}
    return Lister(point, np.array(times, float), **given).history(seed)


def assert_same_firings(t, who, expected, tolerance=1e-9):
    """Compared oscillator by oscillator, as rounding may order near ties either way."""
    expected = np.array(expected, float).reshape(-1, 2)
    order, expected_order = np.lexsort((t, who)), np.lexsort(expected.T)
    assert np.array_equal(np.asarray(who)[order], expected[expected_order, 1])
    np.testing.assert_allclose(
        np.asarray(t)[order], expected[expected_order, 0], rtol=0, atol=tolerance
    )
