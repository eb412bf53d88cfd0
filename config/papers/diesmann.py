import numpy as np

STATE = {"v": 0.0, "current": 0.0, "rise": 0.0}
THRESHOLD = 15.0
TAU = 0.33  # of a synapse


def flow(v, current, rise, drive):
    return (drive - v) / 10 + current, rise - current / TAU, -rise / TAU


def respond(v, current, rise, pulse):
    """A pulse is the voltage that it would add if there were no leak."""
    return v, current, rise + pulse / TAU**2


def measure(firings):
    """The packet in the last layer: its fullest 3 ms, after the start has been forgotten."""
    t = firings.query("population == 'L10' and t > 50")["t"].to_numpy()
    counts = np.searchsorted(t, t + 3) - np.arange(len(t))
    return {"spikes": counts.max(initial=0), "arrives": counts.max(initial=0) > 50}
