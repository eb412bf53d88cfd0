from math import exp, nan


def respond(phase, pulse, b=1.0):
    """The voltage is ln(1 + (exp(b) - 1) * phase) / b, and a pulse adds to it."""
    offset = 1 / (exp(b) - 1)
    return (phase + offset) * exp(b * pulse) - offset


def measure(firings, N, k, b):
    """If the time to synchrony goes as 1/(k b), this is the same at every point."""
    together = firings.groupby("t").size() == N
    return {"time_times_kb": together.idxmax() * k * b if together.any() else nan}


def theory():
    """For two, and weak pulses: each period moves them from their unstable lag by a factor of
    exp(k b), and from a uniform start the mean logarithm of the distance to go is 1.
    """
    return {"time_times_kb": 1.0}
