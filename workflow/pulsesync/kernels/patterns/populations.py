"""The late measures of each population."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pulsesync.compiler.cache import Kernel, load_kernel
from pulsesync.compiler.jit import ALLOCATING
from pulsesync.kernels.late.measures import measure_trains
from pulsesync.kernels.late.trains import Trains
from pulsesync.kernels.patterns.order import order_of
from pulsesync.kernels.patterns.sample import sample_of
from pulsesync.run_outcomes import OF_POPULATIONS, RUN_OUTCOMES, by_name


def measure_one(trains: Trains, out: Any) -> None:
    measure_trains(trains, out)
    out.order = order_of(sample_of(trains)).mean


def load_measurer(trains: Trains, out: Any) -> Kernel:
    return load_kernel(measure_one, (trains, out), options=ALLOCATING)


def measure_populations(measurer: Kernel, trains: Trains, spans: Iterable[range]) -> list[float]:
    out, found = by_name(np.empty(len(RUN_OUTCOMES))), []
    for span in spans:
        measurer(trains._replace(late=trains.late[span.start : span.stop]), out)
        found += [float(out[name]) for name in OF_POPULATIONS]
    return found
