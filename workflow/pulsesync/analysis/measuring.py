"""Apply the user's measure to runs, holding the firings of one at a time."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pulsesync.errors import PulsesyncError
from pulsesync.kernels.listing import Lister
from pulsesync.models import returned
from pulsesync.models.model import Point
from pulsesync.models.observables import OF_CLUSTERS, OF_FIRINGS
from pulsesync.models.populations.parts import population_column
from pulsesync.storage.blocks import Runs
from pulsesync.user_code.trials import Tried


def measure_runs(
    point: Point, measure: Tried, stored: Iterable[Runs], t_max: float
) -> Iterator[dict[str, np.ndarray]]:
    """The runs are made again. One that ran away is not measured, as its firings stop early."""
    lister, own = (
        Lister(point, np.array([t_max])),
        slice(len(OF_CLUSTERS + OF_FIRINGS)),
    )  # no twin's
    for runs in stored:
        for seed, count, observed in zip(
            runs.seeds.tolist(), runs.firings, runs.observables, strict=True
        ):
            run, at, result = lister.history(seed), f"{point}, seed {seed}", {}
            if len(run.t) != count or not np.allclose(
                run.observables[own], observed[-1, own], 1e-7, 1e-9, equal_nan=True
            ):
                raise PulsesyncError(
                    f"the run of {at} came out differently when it was repeated for "
                    f"{measure.label}, so one row would mix two runs. Have network and start draw "
                    "from rng alone. If they do, the stored run is from another kind of processor "
                    "or other libraries: delete results/cache/blocks, and run again."
                )
            if not run.runaway:
                firings = pd.DataFrame(
                    run.columns | population_column(point, run.oscillator), copy=False
                )
                result = measure.call([firings], point.arguments | {"t_max": t_max}, at)
                del firings
            del run
            yield returned.measures(measure.function, result, point, at)
