"""Look for stimuli that are briefer than the user has allowed for, so that steps end in them.

The flow is sampled finely in time, at one state. That is cheap, as it is done once for all
oscillators, and so it cannot find a stimulus that acts only in other states.
"""

import math
from typing import NamedTuple

import numpy as np

from pulsesync.compiler.cache import call_kernel
from pulsesync.kernels.state.calls import BATCH, DRIVE, FLOW, TIME, VARIABLES, Calls, new_calls
from pulsesync.kernels.state.scales import Probe, Scales
from pulsesync.user_code import equations
from pulsesync.user_code.probing import SHARES

FINER, MAX_SAMPLES, MAX_STOPS = 100, 10**7, 10**6
ABRUPT = 1e-3  # a second difference, relative to the rate and its usual size
EARLIER, MIDDLE, USUAL, FIRST = range(4)  # each variable's rates; FIRST is the first that is not 0


class Stimuli(NamedTuple):
    stops: np.ndarray
    first_rates: np.ndarray  # by variable


_found: dict[tuple[object, ...], Stimuli] = {}


def scan(calls: Calls, spacing: float, samples: int, rates: np.ndarray, stops: np.ndarray) -> int:
    """Returns the number of stops."""
    count = 0
    for first in range(0, samples, BATCH):
        for lane in range(BATCH):
            calls.put(TIME, lane, (first + lane) * spacing)
        calls.call(FLOW, BATCH)
        for lane in range(BATCH):
            is_abrupt = False
            for v in range(len(rates)):
                rate, middle = calls.result(v, lane), rates[v, MIDDLE]
                bend = abs(rate - 2 * middle + rates[v, EARLIER])
                is_abrupt |= bend > ABRUPT * (rates[v, USUAL] + abs(middle))
                rates[v, EARLIER], rates[v, MIDDLE] = middle, rate
                if not rates[v, FIRST] > 0:
                    rates[v, FIRST] = abs(rate)
            if is_abrupt and first + lane >= 2 and count < len(stops):
                stops[count] = (first + lane - 1) * spacing
                count += 1
    return count


def stimuli_of(probe: Probe, scales: Scales, shortest: float, t_max: float) -> Stimuli:
    """Past ``t_max`` by the longest step, so that a run does not depend on where it ends."""
    functions, n, spacing = probe.functions, len(probe.start), shortest / FINER
    if shortest == math.inf:
        return Stimuli(np.empty(0), np.zeros(n))
    samples = min(math.ceil((t_max + 2) / spacing), MAX_SAMPLES)
    rates = np.zeros((n, FIRST + 1))
    rates[:, USUAL] = scales.sizes / scales.time
    values = list(functions.values.values())
    key = functions.model.digest, probe.drives, spacing, samples, rates.tobytes(), *values
    if key not in _found:
        calls = new_calls((functions.loop(equations.FLOW).address, 0, 0, 0), functions, 0)
        inputs, state = calls.inputs.reshape(-1, BATCH), probe.start[0] + SHARES[1] * probe.span
        column = np.append(probe.at(state), [functions.values[x] for x in functions.varying])
        inputs[DRIVE], inputs[VARIABLES:][: len(column)] = probe.drives[1], column[:, None]
        stops = np.empty(MAX_STOPS)
        count = call_kernel(scan, calls, spacing, samples, rates, stops)
        _found[key] = Stimuli(stops[:count].copy(), np.nan_to_num(rates[:, FIRST]))
    return _found[key]
