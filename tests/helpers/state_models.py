"""Models with a state. Between them they take every path through the engine."""

import math


class Leaky:
    STATE = {"x": 0.0}

    def flow(x, drive, leak=0.5):
        return drive - leak * x


class Alpha:
    """With alpha = 1, all three time constants are equal."""

    STATE = {"x": 0.0, "field": 0.0, "source": 0.0}

    def flow(x, field, source, drive, alpha=9.0):
        return drive - x + field, source - alpha * field, -alpha * source

    def respond(x, field, source, pulse, alpha=9.0):
        return x, field, source + alpha**2 * pulse


class Currents:
    STATE = {"x": 0.0, "up": 0.0, "down": 0.0}

    def flow(x, up, down, drive):
        return drive - x + up + down, -up / 0.25, -down / 0.5

    def respond(x, up, down, excitation, inhibition):
        return x, up + excitation, down + inhibition


class Resonator:
    """It rings, so it often turns back near the threshold; and a held x acts on y."""

    STATE = {"x": -0.5, "y": 0.0}
    THRESHOLD = 0.75

    def flow(x, y, drive):
        return 2.5 * drive - 0.4 * x - 6 * y, 6 * x - 0.4 * y

    def fire(y):
        return -0.5, y / 2


class Depleting:
    STATE = {"x": 0.0, "store": 1.0}

    def flow(x, store, drive):
        return drive - x, (1 - store) / 2

    def send(store, x):
        return store * x / 2

    def fire(store, x):
        return (x - 1) / 3, store / 2


class Reachback:
    STATE = {"phase": 0.0, "owed": 0.0}

    def respond(phase, owed, pulse):
        return phase, min(0.9, owed + pulse * (phase + owed))

    def fire(owed):
        return owed, 0.0


class OwnLeak:
    """Linear, but each oscillator has its own matrix."""

    STATE = {"x": 0.0}

    def flow(x, drive):
        return drive * (1.3 - x)


class Conductances:
    STATE = {"x": 0.0, "up": 0.0, "down": 0.0}

    def flow(x, up, down, drive):
        return drive - x + up * (6 - x) + down * (x + 2), -up / 0.25, -down / 0.5

    def respond(x, up, down, excitation, inhibition):
        return x, up + excitation, down + inhibition


class Forced:
    STATE = {"x": 0.0}

    def flow(x, t, drive, amplitude=2.0):
        return drive - x + amplitude * math.sin(2 * math.pi * t)


class Quadratic:
    STATE = {"v": -3.0}
    THRESHOLD = 3.0

    def flow(v, drive):
        return v * v + 4 * drive


EXACT = (Leaky, Alpha, Currents, Resonator, Depleting, Reachback, OwnLeak)
INTEGRATED = (Conductances, Forced, Quadratic)


class Synapses:
    """Linear. Its parameters are in the matrix, the constants, the jumps and the threshold."""

    STATE = {"x": 0.0, "fast": 0.0, "slow": 0.0}
    THRESHOLD = "top"

    def flow(x, fast, slow, drive, tau=1.0, bias=0.0, top=1.0):
        return (drive + bias - x + fast + slow) / tau, -fast / 0.2, -slow

    def respond(x, fast, slow, pulse, from_A, from_kicks, gain=1.0):
        return x + from_kicks, fast + gain * from_A, slow + pulse - from_A - from_kicks


class Shunted:
    """Neither its flow nor its response is linear."""

    STATE = {"x": 0.0, "g": 0.0}

    def flow(x, g, drive, tau=1.0, bias=0.0):
        return (drive + bias - x + g * (2 - x)) / tau, -g / 0.3

    def respond(x, g, from_A, inhibition, gain=1.0):
        return x + inhibition * x, g + gain * from_A


class Adapting:
    STATE = {"x": 0.0, "theta": 1.0}
    THRESHOLD = "theta"

    def flow(x, theta, drive, tau=1.0, bias=0.0):
        return (drive + bias - x) / tau, (0.9 - theta) / 0.7

    def fire(theta, gain=1.0):
        return 0.0, theta + 0.3 * gain


class Chasing(Adapting):
    def flow(x, theta, drive, tau=1.0, bias=0.0):
        return (drive + bias - x) / tau, 0.8 + 0.2 * x * x - theta


class Swinging:
    """It circles round x = drive - 1, and nothing is reset."""

    STATE = {"x": -0.5, "y": -0.9}
    THRESHOLD = 0.75
    FIRES_ON_CROSSING = True

    def flow(x, y, drive, tau=1.0, bias=0.0, gain=1.0):
        away = x + 1 - drive - bias
        pull = gain * (1 - away * away - y * y)
        return (pull * away - 7 * y) / tau, (pull * y + 7 * away) / tau
