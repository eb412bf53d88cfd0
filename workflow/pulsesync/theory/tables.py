"""All that the theories predict for a sweep, as tables."""

import numpy as np
import pandas as pd

from pulsesync.config.schema import Sweep
from pulsesync.observables import SMALL_SIZES
from pulsesync.theory import catalogue
from pulsesync.theory.curves import Question
from pulsesync.theory.names import MAIN_THEORY

# Moments beyond the fourth bound how much of M2 to M4 sits in clusters too rare to sample.
HIGHEST_ORDER = 12


def _curves(model: str, question: Question) -> pd.DataFrame:
    """The main theory, and each other one unless it says the very same."""
    tables = {
        name: pd.DataFrame(catalogue.columns(catalogue.solve(model, name, question)))
        for name in catalogue.THEORIES.get(model, [MAIN_THEORY])
    }
    return pd.concat(
        table.assign(theory_name=name, t=question.times)
        for name, table in tables.items()
        if name == MAIN_THEORY or not table.equals(tables[MAIN_THEORY])
    )


def _sizes(model: str, question: Question) -> pd.DataFrame:
    times, max_size = question.times, question.max_size
    densities = catalogue.solve(model, MAIN_THEORY, question).densities if len(times) else times
    return pd.DataFrame(
        {
            "t": np.repeat(times, max_size),
            "size": np.tile(np.arange(1, max_size + 1), len(times)),
            "density": np.ravel(densities),
        }
    )


def theory_tables(sweep: Sweep) -> dict[str, pd.DataFrame]:
    tables: dict[str, list[pd.DataFrame]] = {"curves": [], "decay": [], "sizes": []}
    for model, k, leak in sweep.series:
        question = Question(np.array(sweep.times), k, leak, SMALL_SIZES, HIGHEST_ORDER)
        size_question = Question(np.array(sweep.size_times), k, leak, sweep.theory_max_size, 2)
        parts = {
            "curves": _curves(model, question),
            "decay": pd.DataFrame({"theory": [catalogue.decay_rate(model, k, leak)]}),
            "sizes": _sizes(model, size_question),
        }
        for table, part in parts.items():
            tables[table].append(part.assign(model=model, k=k, leak=leak))
    return {table: pd.concat(parts, ignore_index=True) for table, parts in tables.items()}
