"""Measure pulsesync and print the tables of docs/performance.md. Use an otherwise idle machine.

    ./run python tests/benchmarks/run.py [PART ...]

All parts together take about an hour on two cores.
"""

import argparse
import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path[:0] = [
    str(Path(__file__).parents[1] / "helpers"),
    str(Path(__file__).parents[2] / "workflow"),
]

import engine
import errors
import jobs
import kernels
import noise
import pipeline
import populations
import state
import steady

PARTS = (
    "kernels",
    "scaling",
    "others",
    "engine",
    "own",
    "patterns",
    "noise",
    "brunel",
    "state",
    "errors",
    "populations",
    "theory",
    "chaos",
    "first",
    "wait",
    "networks",
    "workers",
    "jobs",
    "ctrl-c",
    "paper",
    "examples",
    "wide",
    "cores",
    "million",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    parser.add_argument("--plot", type=Path, default=Path("results/performance.svg"))
    parser.add_argument("--brian2", metavar="PYTHON", help="an interpreter that has Brian2")
    parser.add_argument("--nest", metavar="PYTHON", help="an interpreter that has NEST")
    parser.add_argument("--nnmt", metavar="PYTHON", help="an interpreter that has NNMT")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)} is not one of: {', '.join(PARTS)}")
    measurements = {
        "kernels": kernels.per_firing,
        "scaling": lambda: kernels.scaling(options.plot),
        "others": kernels.against_others,
        "engine": lambda: (engine.speed(), options.nest and engine.against_nest(options.nest)),
        "own": engine.own_model,
        "patterns": engine.patterns,
        "noise": noise.pulses,
        "brunel": lambda: noise.brunel(options.brian2, options.nest),
        "state": lambda: (state.brette(options.brian2, options.nest), state.scaling()),
        "errors": lambda: errors.firing_times(options.brian2, options.nest),
        "populations": populations.costs,
        "theory": lambda: (
            options.nnmt and steady.against_nnmt(options.nnmt),
            steady.points(),
            steady.examples(),
        ),
        "chaos": steady.chaos,
        "first": pipeline.first_calls,
        "wait": pipeline.the_wait,
        "networks": engine.networks,
        "workers": engine.workers,
        "examples": pipeline.examples,
        "wide": pipeline.wide_sweeps,
        "jobs": jobs.simulation_jobs,
        "ctrl-c": pipeline.ctrl_c,
        "paper": pipeline.paper,
        "cores": pipeline.two_cores_over_one,
        "million": pipeline.million_runs,
    }
    for part in options.parts or PARTS:
        print(f"\n## {part}\n", flush=True)
        measurements[part]()
