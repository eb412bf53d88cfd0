"""The firings of a source, from a file or a table with the columns t and oscillator."""

import base64
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.storage.fingerprint import bytes_digest

COLUMNS = "t", "oscillator"
FIRING = np.dtype([("t", "<f8"), ("oscillator", "<i4")])


class Train(NamedTuple):
    firings: np.ndarray  # in order of time
    digest: str

    def __repr__(self) -> str:
        return self.digest

    @property
    def size(self) -> int:
        return int(self.firings["oscillator"].max()) + 1

    @property
    def summary(self) -> str:
        t, who = (self.firings[name] for name in COLUMNS)
        return (
            f"{len(t):,} firings from t = {t[0]:g} to {t[-1]:g}, by the oscillators {who.min()} "
            f"to {who.max()}."
        )

    def to_text(self) -> str:
        return base64.b64encode(self.firings.tobytes()).decode()

    @classmethod
    def from_text(cls, text: str) -> "Train":
        return cls(np.frombuffer(content := base64.b64decode(text), FIRING), bytes_digest(content))


def _train(t: np.ndarray, who: np.ndarray, unit: str, places: np.ndarray) -> Train:
    """``places`` has the line or row of each firing."""
    if not 0 < len(t) <= limits.MAX_FIRINGS_IN_FILE:
        raise PulsesyncError(
            f"there are {len(t):,} firings. Give from 1 to {limits.MAX_FIRINGS_IN_FILE:,}."
        )
    order = np.lexsort((who, t))
    is_new = np.ones(len(t), bool)
    is_new[order[1:]] = (np.diff(t[order]) != 0) | (np.diff(who[order]) != 0)
    fixes = {
        f"Give times from 0 to {limits.MAX_TIME:g}.": (t >= 0) & (t <= limits.MAX_TIME),
        "Number the oscillators 0, 1, 2 and so on.": (who >= 0) & (who == who.round()),
        f"Use numbers below {limits.MAX_NODES:g}.": who < limits.MAX_NODES,
        "It repeats another. Remove it, or give it to a further oscillator.": is_new,
    }
    for fix, is_good in fixes.items():
        for at in np.flatnonzero(~is_good)[:1]:
            raise PulsesyncError(
                f"{unit} {places[at]}: t = {t[at]:g} for oscillator {who[at]:g} is no valid "
                f"firing. {fix}"
            )
    firings = np.rec.fromarrays([t[order] + 0.0, who[order]], dtype=FIRING).view(np.ndarray)
    return Train(firings, bytes_digest(firings.tobytes()))


def _places(names: list[Any]) -> list[int]:
    """Of the COLUMNS. pandas writes its index as a first column without a name."""
    spelt = list(map(values.spelling, names))
    if sorted(spelt[spelt[:1] == [""] :]) != sorted(COLUMNS):
        raise PulsesyncError(
            f"the columns are {values.shown(', '.join(map(str, names)))}. Name just two, t and "
            "oscillator; in a file, on its first line."
        )
    return list(map(spelt.index, COLUMNS))


def from_table(table: Any) -> Train:
    """A DataFrame, or a mapping from the names of the columns."""
    if not hasattr(table, "keys"):
        raise PulsesyncError(f"{values.shown(table)} is no file and no table. Name a CSV file.")
    names = list(table.keys())
    columns = [table[names[at]] for at in _places(names)]
    try:
        t, who = np.array(columns, float)
        return _train(t, who, "row", np.arange(len(t)))
    except PulsesyncError:
        raise
    except (TypeError, ValueError):
        raise PulsesyncError("the columns are not numbers of one length. Make them so.") from None


def _from_text(path: Path) -> Train:
    from pulsesync.networks.formats import splitting, text
    from pulsesync.networks.formats.cells import filled

    if not (content := text.decode(text.read_bytes(path))[0]).strip():
        raise PulsesyncError("there is nothing. Write t,oscillator and then one firing to a line.")
    cells = splitting.split_cells(content, marks="")[0]  # so that #VALUE! is no comment
    names, cells = filled(cells.row(0)), cells.after(1)
    places = _places(names)
    for at in np.flatnonzero(cells.widths > len(names)).tolist():
        if len(row := filled(cells.row(at))) > len(names):
            raise cells.error(at, f"it has {len(row)} cells. Use a decimal point, and no comma.")
    t, who = (
        cells.numbers(cells.column(at, name), meaning=name) if len(cells) else np.empty(0)
        for at, name in zip(places, ("time", "oscillator"), strict=True)
    )
    return _train(t, who, cells.unit, cells.lines)


def from_file(path: Path) -> Train:
    try:
        return _from_text(path)
    except PulsesyncError as error:
        raise PulsesyncError(f"in {path}, {error}") from None
