from math import exp

STATE = {"v": -64.0, "h": 0.78, "n": 0.09, "gaba": 0.0}
THRESHOLD = -20.0
FIRES_ON_CROSSING = True


def flow(v, h, n, gaba, drive, tau=10.0):
    opening, closing = 0.1 * (v + 35) / (1 - exp(-(v + 35) / 10)), 4 * exp(-(v + 60) / 18)
    m = opening / (opening + closing)  # sodium's activation is taken to be instant
    dv = drive - 35 * m**3 * h * (v - 55) - 9 * n**4 * (v + 90) - 0.1 * (v + 65) - gaba * (v + 75)
    dh = 0.07 * exp(-(v + 58) / 20) * (1 - h) - h / (1 + exp(-(v + 28) / 10))
    dn = 0.01 * (v + 34) / (1 - exp(-(v + 34) / 10)) * (1 - n) - 0.125 * exp(-(v + 44) / 80) * n
    return dv, 5 * dh, 5 * dn, -gaba / tau


def respond(v, h, n, gaba, pulse):
    return v, h, n, gaba + pulse
