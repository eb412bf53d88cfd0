from math import exp


def respond(phase, pulse, b=3.0):
    """Mirollo and Strogatz's oscillator."""
    offset = 1 / (exp(b) - 1)
    return (phase + offset) * exp(b * pulse) - offset


def theory(delay):
    """A rule of thumb. A count is whole, so a strict test rejects it where this is not."""
    # "groups" is the built-in measure that counts the clusters at the end of a run. A count is a
    # whole number, so the report rejects this rule at the delays where it gives a fraction.
    return {"groups": 1 / (2 * delay)}
