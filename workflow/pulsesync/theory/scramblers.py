"""Mean-field theory of the scramblers. Leak only rescales time, by the speed at threshold."""

import numpy as np

from pulsesync.theory import closed_forms, moments, rate_equations
from pulsesync.theory.curves import Curves, Question


def proportional_pulse(question: Question) -> Curves:
    k, t = question.k, (1 - question.leak) * question.times
    c = closed_forms.scrambler_c(t, k)
    densities = c[:, None] * rate_equations.integrate_shares(
        t,
        question.max_size,
        rate_equations.after_proportional_pulse,
        kc=lambda time: k * float(closed_forms.scrambler_c(np.array(time), k)),
        firing_rate=lambda _: 1 / (1 + k),
    )
    densities[:, 0] = closed_forms.scrambler_c1(t, k)
    return Curves(c, densities, moments.scrambler_log_moments(t, k, question.max_order))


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
