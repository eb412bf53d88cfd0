"""Give any list of firings its outcomes, as an engine would. No model is simulated."""

import numpy as np
import scipy.sparse

from pulsesync.compiler.cache import load_kernel
from pulsesync.kernels.late.measures import conclude, new_late_recorder
from pulsesync.kernels.patterns.naming import Coupling, load_namer
from pulsesync.run_outcomes import PATTERNS, RUN_OUTCOMES


def replay(late, times, who):
    late.restart()
    first = 0
    for at in range(len(times)):
        if at + 1 == len(times) or times[at + 1] > times[at]:
            late.note(who[first : at + 1], times[at])
            first = at + 1
    conclude(late, len(late.sums))


def outcomes_of(trains, t_max, links=None, strength=1.0):
    """``trains`` has the firing times of each oscillator, and ``links`` is a matrix."""
    times = np.concatenate(trains)
    who = np.repeat(np.arange(len(trains), dtype=np.int32), [len(train) for train in trains])
    order = np.argsort(times, kind="stable")
    order = order[(times[order] >= 0) & (times[order] <= t_max)]
    row = np.full(len(RUN_OUTCOMES), np.nan)
    late = new_late_recorder(len(trains), 0.0, float(t_max), row, True)
    arguments = late, times[order].astype(float), who[order]
    load_kernel(replay, arguments)(*arguments)
    coupling = Coupling(strength, np.empty(0, np.int64), np.empty(0, np.int32))
    if links is not None:
        links = scipy.sparse.csr_array(links)
        coupling = Coupling(strength, links.indptr.astype(np.int64), links.indices.astype(np.int32))
    load_namer()(late.trains, coupling, late.out)
    found = dict(zip(RUN_OUTCOMES, row.tolist(), strict=True))
    return found | {"pattern": PATTERNS[int(found["pattern"])]}


def periodic(phases, t_max, period=1.0):
    periods = np.broadcast_to(period, len(phases))
    return [np.arange(phase * own, t_max, own) for phase, own in zip(phases, periods, strict=True)]


def shaken(trains, rng, jitter, wander=0.0):
    """Each firing is off by its own jitter, and all share one random walk."""
    longest = max(map(len, trains))
    shared = np.cumsum(rng.normal(0, wander, longest))
    return [train + rng.normal(0, jitter, len(train)) + shared[: len(train)] for train in trains]


def independent(rng, N, t_max, cv, spread):
    """Renewal trains with gamma intervals, each long under way at t = 0."""
    trains = []
    for period in 1 + spread * rng.uniform(-1, 1, N):
        count = int(2 * (t_max + 40) / period)
        gaps = rng.gamma(cv**-2, period * cv**2, count) if cv else np.full(count, period)
        trains.append(np.cumsum(gaps) - 30 - 5 * period * rng.random())
    return trains
