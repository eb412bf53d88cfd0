"""Join the summaries of the simulations with the theory, into the result tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pulsesync.analysis import criteria
from pulsesync.analysis.bands import error_floor
from pulsesync.analysis.gaps import Gap, relative, unsampled_bound
from pulsesync.analysis.sizes import binned_theory
from pulsesync.analysis.verdicts import judge
from pulsesync.observables import OBSERVABLES
from pulsesync.point import POINT_COLUMNS
from pulsesync.theory.names import MAIN_THEORY

SERIES = ["model", "k", "leak"]
Columns = Mapping[str, np.ndarray]


def series_gaps(
    ensemble: pd.DataFrame, k: float, theory: Columns, main_theory: Columns
) -> dict[str, list[Gap]]:
    """For each observable, a Gap per size. ``ensemble`` holds one model, k and leak."""
    gaps: dict[str, list[Gap]] = {name: [] for name in OBSERVABLES}
    for _, rows in ensemble.groupby("N"):
        N, n_seeds = int(rows["N"].iloc[0]), int(rows["n_seeds"].iloc[0])
        t, mean, sem, low, high = (
            rows[name].to_numpy().reshape(len(OBSERVABLES), -1)
            for name in ("t", "mean", "sem", "low", "high")
        )
        dilute = max(k, 1) * mean[OBSERVABLES.index("largest")] <= criteria.MAX_DILUTE_PULSE
        for row, name in enumerate(OBSERVABLES):
            own, main = (unsampled_bound(name, of, N * n_seeds) for of in (theory, main_theory))
            gap = Gap(
                N=N,
                n_seeds=n_seeds,
                t=t[row],
                mean=mean[row],
                error=np.hypot(sem[row], error_floor(name, N, n_seeds)),
                low=low[row],
                high=high[row],
                theory=theory.get(name, np.full(len(t[row]), np.nan)),
                unsampled=np.where(np.isnan(own), main, own),
                dilute=dilute,
                populated=~(N * main_theory["c"] < criteria.MIN_CLUSTERS),
            )
            gaps[name].append(gap)
    return gaps


def _gap_columns(gap: Gap, largest: Gap) -> dict[str, np.ndarray]:
    """The gap is relative to the theory, or where there is none, to the largest N."""
    to_largest = np.isnan(gap.theory) & (gap is not largest)
    reference = np.where(to_largest, largest.mean, gap.theory)
    difference = gap.mean - reference
    below = np.hypot(gap.mean - gap.low, np.where(to_largest, largest.high - largest.mean, 0))
    above = np.hypot(gap.high - gap.mean, np.where(to_largest, largest.mean - largest.low, 0))
    return {
        "theory": gap.theory,
        "gap": relative(difference, reference),
        "gap_low": relative(difference - below, reference),
        "gap_high": relative(difference + above, reference),
        "unsampled": gap.unsampled,
        "testable": gap.testable,
        "departs": gap.departs,
    }


def against_theories(
    ensemble: pd.DataFrame, curves: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, list[dict[str, Any]]]]:
    """Comparison rows and verdict rows, for each series and each of its theories."""
    curves_of = dict(iter(curves.groupby(SERIES)))
    for key, rows in ensemble.groupby(SERIES, sort=False):
        labels: dict[str, Any] = dict(zip(SERIES, key, strict=True))
        theories = {
            name: {
                str(column): values.to_numpy()
                for column, values in table.filter(regex=r"^[cM]\d*$").items()
            }
            for name, table in curves_of[key].groupby("theory_name", sort=False)
        }
        for name, theory in theories.items():
            gaps = series_gaps(rows, labels["k"], theory, theories[MAIN_THEORY])
            # The rows of `ensemble` go by size, then observable.
            parts = [
                _gap_columns(gap, series[-1])
                for of_one_size in zip(*gaps.values(), strict=True)
                for gap, series in zip(of_one_size, gaps.values(), strict=True)
            ]
            columns = {
                column: np.concatenate([part[column] for part in parts]) for column in parts[0]
            }
            comparison = rows.assign(**columns, theory_name=name)
            # Another theory is listed only for the observables that it speaks of.
            spoken = [
                observable
                for observable, series in gaps.items()
                if name == MAIN_THEORY or series[0].predicted.any()
            ]
            verdicts = [
                labels | {"N": gap.N, "observable": observable} | row | {"theory_name": name}
                for observable in spoken
                for gap, row in zip(gaps[observable], judge(gaps[observable]), strict=True)
            ]
            yield comparison[comparison["observable"].isin(spoken)], verdicts


def _decay_rates(fits: pd.DataFrame, theory: pd.DataFrame) -> pd.DataFrame:
    rates = fits.merge(theory.dropna(subset="theory"), on=SERIES)
    return rates.assign(
        gap=rates["rate"] / rates["theory"] - 1,
        gap_low=rates["rate_low"] / rates["theory"] - 1,
        gap_high=rates["rate_high"] / rates["theory"] - 1,
        covers=rates["theory"].between(rates["rate_low"], rates["rate_high"]),
    )


def _size_distributions(
    bins: pd.DataFrame, sizes: pd.DataFrame, curves: pd.DataFrame
) -> pd.DataFrame:
    keys = [*SERIES, "t"]
    bins = bins.assign(theory=np.nan)
    densities = dict(iter(sizes.groupby(keys)["density"]))
    for key, rows in bins.groupby(keys):
        low, high = rows["size_low"].to_numpy(), rows["size_high"].to_numpy()
        bins.loc[rows.index, "theory"] = binned_theory(densities[key].to_numpy(), low, high)
    main = curves.loc[curves["theory_name"] == MAIN_THEORY, [*keys, "c"]]
    bins = bins.merge(main.rename(columns={"c": "c_theory"}), on=keys)
    gap = relative((bins["mean"] - bins["theory"]).to_numpy(), bins["theory"].to_numpy())
    return bins.assign(gap=gap, gap_sem=relative(bins["sem"].to_numpy(), bins["theory"].to_numpy()))


def compare(
    sweep: str, summary: Mapping[str, pd.DataFrame], theory: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """One sweep's part of each result table."""
    comparisons, verdicts = zip(
        *against_theories(summary["ensemble"], theory["curves"]), strict=True
    )
    tables = {
        "decay_rates": _decay_rates(summary["decay"], theory["decay"]),
        "synchrony": summary["synchrony"],
        "sync_medians": summary["sync_medians"],
        "size_distributions": _size_distributions(
            summary["sizes"], theory["sizes"], theory["curves"]
        ),
    }
    for name, table in (
        ("comparison", pd.concat(comparisons)),
        ("verdicts", pd.DataFrame([row for rows in verdicts for row in rows])),
    ):
        is_main = table["theory_name"] == MAIN_THEORY
        tables[name], tables[f"{name}_alternatives"] = table[is_main], table[~is_main]
    return {
        name: table.assign(sweep=sweep)
        .sort_values(POINT_COLUMNS, kind="stable")
        .reindex(columns=list(dict.fromkeys([*POINT_COLUMNS, *table.columns])))
        for name, table in tables.items()
    }
