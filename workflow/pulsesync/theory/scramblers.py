"""Mean-field theory of the scramblers. Leak only rescales time, by the speed at threshold."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.optimize import brentq

from pulsesync.theory import closed_forms, moments, rate_equations
from pulsesync.theory.curves import Curves, Question


def _proportional_densities(t: np.ndarray, k: float, max_size: int, rough: bool) -> np.ndarray:
    return closed_forms.scrambler_c(t, k)[:, None] * rate_equations.integrate_shares(
        t,
        max_size,
        rate_equations.after_proportional_pulse,
        kc=lambda time: k * float(closed_forms.scrambler_c(np.array(time), k)),
        firing_rate=lambda _: 1 / (1 + k),
        rough=rough,
    )


def proportional_pulse(question: Question) -> Curves:
    k, t = question.k, (1 - question.leak) * question.times
    densities = _proportional_densities(t, k, question.max_size, rough=False)
    densities[:, 0] = closed_forms.scrambler_c1(t, k)
    log_moments = moments.scrambler_log_moments(t, k, question.max_order)
    return Curves(closed_forms.scrambler_c(t, k), densities, log_moments)


def cut_moments(question: Question, cuts: np.ndarray, orders: Iterable[int]) -> list[np.ndarray]:
    """The sum of j^n c_j up to each time's cut. It is 0 once c is far below any 1/N."""
    k, t = question.k, (1 - question.leak) * question.times
    sizes = np.arange(1.0, cuts.max() + 1)
    densities = np.zeros((len(t), len(sizes)))
    if (solved := closed_forms.scrambler_c(t, k) > 1e-30).any():
        densities[solved] = _proportional_densities(t[solved], k, len(sizes), rough=True)
    return [(densities * (sizes <= cuts[:, None])) @ sizes**order for order in orders]


def time_per_log_size(question: Question) -> float:
    """tau: the first cluster of order N, which ends the mean field, comes at about tau ln N.

    M_n grows at the rate ((1 + k)^n - 1)/(1 + k), and such a cluster needs N M_n to reach N^n for
    every n > 1. This is an argument for the slope, not a proof.
    """
    growth = math.log1p(question.k)
    # The best n solves x - 1 + exp(-x) = growth, with x = n * growth.
    x = brentq(lambda x: x + math.expm1(-x) - growth, growth, growth + 1, xtol=1e-300)
    return (x / growth - 1) * (1 + question.k) / math.expm1(x) / (1 - question.leak)


def fixed_pulse(question: Question) -> Curves:
    k, t = question.k, (1 - question.leak) * question.times

    def kc(time: float) -> float:
        return k * float(closed_forms.fixed_pulse_c(np.array(time), k))

    c = closed_forms.fixed_pulse_c(t, k)
    densities = c[:, None] * rate_equations.integrate_shares(
        t,
        question.max_size,
        rate_equations.after_fixed_pulse,
        kc=kc,
        firing_rate=lambda time: 1 / (1 + kc(time)),
    )
    return Curves(c, densities, moments.fixed_pulse_log_moments(t, k, question.max_order, kc))


def printed_fourth_moment(question: Question) -> Curves:
    curves = Curves.unknown(question)
    if question.k == 1:
        printed = closed_forms.printed_m4((1 - question.leak) * question.times)
        curves.log_moments[:, 3] = np.log(printed)
    return curves
