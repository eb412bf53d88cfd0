from pulsesync.models import catalogue
from pulsesync.models.files import Files


def point_of(model, N, k=1.0, leak=None, **parameters):
    """A checked point, as the Python functions make it."""
    given = {"k": k} | ({} if leak is None else {"leak": leak}) | parameters
    return catalogue.make_point(Files().model(model), N, given, Files())
