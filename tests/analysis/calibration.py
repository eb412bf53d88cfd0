"""How often the verdicts are right. Prints the tables of docs/statistics.md.

    ./run python tests/statistical/calibration.py

Every experiment uses seeds of its own, counted from 0, so the study repeats exactly.
"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path[:0] = [str(Path(__file__).parents[1]), str(Path(__file__).parents[2] / "workflow")]

from pulsesync.models.observables import PREDICTED
from verdict_helpers import grid, runs_of, theory_of, verdicts_of

DEPARTING = ("departs", "finite_size", "differs")


def experiment(index, model, sizes, times, n_seeds, k=1.0, theory_k=None, first_seed=0):
    start = first_seed + index * n_seeds
    runs = runs_of(model, sizes, times, range(start, start + n_seeds), k)
    return verdicts_of(runs, times, k, theory_of(model, times, theory_k or k))


def repeat(pool, count, **settings):
    return list(pool.map(partial(experiment, **settings), range(count), chunksize=2))


def false_alarms(pool, scale):
    print("| seeds | experiments | c | c1 | c2 to c5 | M2 to M4 | all |\n" + "|---" * 7 + "|")
    groups = [["c"], ["c1"], PREDICTED[2:6], PREDICTED[6:], PREDICTED]
    first_seed = 0
    for n_seeds, count in ((10, 2000), (30, 1000), (100, 1000), (300, 500), (1000, 400)):
        count = max(2, round(count * scale))
        tables = repeat(
            pool,
            count,
            model="scrambler",
            sizes=[10**5],
            times=grid(0.5, 20),
            n_seeds=n_seeds,
            first_seed=first_seed,
        )
        first_seed += count * n_seeds
        alarms = sum(table["verdict"].isin(DEPARTING).droplevel("N") for table in tables)
        rates = [f"{alarms[list(group)].mean() / count:.2%}" for group in groups]
        print(f"| {n_seeds} | {count} | {' | '.join(rates)} |", flush=True)


def known_answers(pool, scale):
    print("\n| case | seeds | experiments | verdicts |\n" + "|---" * 4 + "|")
    scrambler = {"model": "scrambler", "times": grid(4)}
    strong = scrambler | {"sizes": [10**3, 10**4, 10**5], "k": 10.0}
    firefly = {"model": "firefly", "sizes": [10**4, 10**5, 10**6], "times": grid(2)}
    abrupt = {"model": "firefly", "sizes": [10**3, 10**4, 10**5], "times": grid(3), "k": 10.0}
    moments = scrambler | {"sizes": [10**3, 10**4, 10**5]}
    one_size = scrambler | {"sizes": [10**5]}
    cases = [
        ("c, N = 10⁵, theory's k 5% high", ["c"], 100, 40, one_size | {"theory_k": 1.05}),
        ("c, N = 10⁵, theory's k 5% low", ["c"], 100, 40, one_size | {"theory_k": 0.95}),
        *(("scrambler c, k = 10, N = 10³ to 10⁵", ["c"], n, 100, strong) for n in (30, 100, 300)),
        *(("firefly c, N = 10⁴ to 10⁶", ["c"], n, 20, firefly) for n in (10, 100)),
        *(("firefly c, k = 10, N = 10³ to 10⁵, t ≤ 3", ["c"], n, 100, abrupt) for n in (20, 100)),
        *(("M3, M4, N = 10³ to 10⁵, t ≤ 4", ["M3", "M4"], n, 40, moments) for n in (10, 100)),
        ("M3, M4, the same to t = 0.5", ["M3", "M4"], 1000, 20, moments | {"times": grid(0.5)}),
    ]
    for label, observables, n_seeds, count, settings in cases:
        count = max(2, round(count * scale))
        tables = repeat(pool, count, n_seeds=n_seeds, **settings)
        tally = Counter(v for table in tables for v in table.loc[observables, "verdict"])
        verdicts = ", ".join(f"{n} `{verdict}`" for verdict, n in tally.most_common())
        if settings is strong:  # here the theory is the true limit
            limits = [table.loc["c"].iloc[-1] for table in tables]
            covered = sum(r["limit_low"] <= r["limit_theory"] <= r["limit_high"] for r in limits)
            verdicts += f"; {covered} extrapolations cover the theory"
        print(f"| {label} | {n_seeds} | {count} | {verdicts} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the experiment counts")
    scale = parser.parse_args().scale
    with ProcessPoolExecutor() as pool:
        false_alarms(pool, scale)
        known_answers(pool, scale)
