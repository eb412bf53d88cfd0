"""Cache files of the user's measures: one record for each stretch of seeds."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.storage.entries import Entry, Record, read_rows

Run = Mapping[str, np.ndarray]
_VALUES, _COUNTS, _NUMBER, _ABSENT = "values/", "counts/", -1, -2


class Measured(NamedTuple):
    numbers: dict[str, np.ndarray]  # one for each run; NaN where it gave none
    samples: dict[str, list[np.ndarray]]


def as_record(runs: Sequence[Run]) -> Record:
    record = {"runs": np.array([len(runs)])}
    for name in dict.fromkeys(name for run in runs for name in run):
        given = [run.get(name) for run in runs]
        record[_VALUES + name] = np.concatenate([np.ravel(own) for own in given if own is not None])
        record[_COUNTS + name] = np.array(
            [_ABSENT if own is None else len(own) if own.ndim else _NUMBER for own in given]
        )
    return record


def _runs_of(record: Record) -> list[dict[str, np.ndarray]]:
    runs: list[dict[str, np.ndarray]] = [{} for _ in range(int(record["runs"][0]))]
    for name in (key.removeprefix(_COUNTS) for key in record if key.startswith(_COUNTS)):
        values, at = record.get(_VALUES + name, np.empty(0)), 0
        for run, count in zip(runs, record[_COUNTS + name].astype(int).tolist(), strict=True):
            if count != _ABSENT:
                run[name] = values[at] if count == _NUMBER else values[at : at + count]
                at += abs(count)
    return runs


class MeasuredFiles:
    def __init__(self) -> None:
        self._rows = lru_cache(maxsize=2)(read_rows)

    def _stretch(self, wanted: Entry, path: Path) -> list[dict[str, np.ndarray]]:
        for entry, record in self._rows(path).items():
            if entry.key == wanted.key and entry.first <= wanted.first <= wanted.last <= entry.last:
                return _runs_of(record)[wanted.first - entry.first :][: wanted.length]
        raise PulsesyncError(f"{path} was replaced during this run. Run the workflow again.")

    def read(self, pieces: Iterable[tuple[Entry, Path]]) -> Measured:
        runs, found = [run for piece in pieces for run in self._stretch(*piece)], Measured({}, {})
        for name in sorted({name for run in runs for name in run}):
            if any(run[name].ndim for run in runs if name in run):
                found.samples[name] = [np.ravel(run.get(name, ())) for run in runs]
            else:
                found.numbers[name] = np.array([run.get(name, np.nan) for run in runs])
        return found
