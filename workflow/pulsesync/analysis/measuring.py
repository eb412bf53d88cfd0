"""Apply the user's measure to runs, holding the firings of one at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pulsesync.kernels.general.listing import Lister
from pulsesync.models import returned
from pulsesync.models.model import Point
from pulsesync.user_code.trials import Tried


def measure_runs(
    point: Point, measure: Tried, seeds: Sequence[int], t_max: float
) -> Iterator[dict[str, np.ndarray]]:
    """A run that ran away is not measured, as its firings stop early."""
    lister, taken = Lister(point, np.array([t_max])), [*point.arguments, *point.model.observables]
    for seed in seeds:
        run, at, result = lister.history(seed), f"{point}, seed {seed}", {}
        if not run.runaway:
            result = measure.call(
                [pd.DataFrame(run.columns, copy=False)], point.arguments | {"t_max": t_max}, at
            )
        del run
        yield returned.measures(measure.own, result, taken, at)
