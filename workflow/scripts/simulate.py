"""Simulate one point for a block of seeds, into one Parquet file."""

import argparse
import sys
from pathlib import Path

import _setup  # noqa: F401
import numpy as np

from pulsesync import stage, values
from pulsesync.blocks import simulate_block
from pulsesync.sampling import sampling_times


def main(options: argparse.Namespace) -> None:
    point = values.point(options.model, options.N, options.k, options.leak)
    first = values.named("--first-seed", values.seed, options.first_seed)
    seeds = range(first, first + values.named("--seeds", values.seed_count, options.seeds))
    t_max = values.named("--t-max", values.duration, options.t_max)
    dt = options.dt and values.named("--dt", values.duration, options.dt)
    size_times = sorted({values.named("--size-times", values.time, t) for t in options.size_times})
    times = np.array(sampling_times(t_max, dt, size_times))
    simulate_block(options.output, point, seeds, times, size_times)


if __name__ == "__main__":
    # numba would import SciPy, which no kernel uses, and that is a third of a short job's time.
    sys.modules["scipy"] = None  # type: ignore[assignment]
    arguments = stage.parser(__doc__, results=False)
    arguments.add_argument("--model", required=True)
    arguments.add_argument("--N", required=True, help="the number of oscillators")
    arguments.add_argument("--k", default=1, help="the coupling (default: 1)")
    arguments.add_argument("--leak", default=0, help="below 1 (default: 0)")
    arguments.add_argument("--first-seed", default=0, help="default: 0")
    arguments.add_argument("--seeds", default=1, help="how many (default: 1)")
    arguments.add_argument("--t-max", required=True)
    arguments.add_argument("--dt", help="the sampling step (default: t_max/40)")
    arguments.add_argument("--size-times", nargs="*", default=[], help="when to keep all sizes")
    arguments.add_argument("--output", type=Path, required=True)
    stage.run(main, arguments)
