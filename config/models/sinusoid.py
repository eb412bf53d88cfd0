from math import pi, sin


def respond(phase, pulse):
    """A pulse delays an oscillator in the first half of its cycle, and advances it in the second."""
    return phase - pulse * sin(2 * pi * phase) / (2 * pi)
