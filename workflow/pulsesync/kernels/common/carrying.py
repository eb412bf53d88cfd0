"""What one stage of a run hands to the next, and a memory of that for the latest runs."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pulsesync import limits


class Carried(NamedTuple):
    """Times count from the start of the stage that takes it over. All is empty for the first."""

    labels: np.ndarray  # of each oscillator's cluster
    held: np.ndarray  # the refractory, in the order in which they wake
    wakings: np.ndarray
    # Pulses on their way keep the time and the size that they were sent with. A target of -1 - j
    # stands for all but j, and its size is then N times that of a pulse. One of N or more has
    # N times its origin added; see state/delivery.py.
    arrivals: np.ndarray
    targets: np.ndarray
    sizes: np.ndarray
    # Where a run is only paused, firings that still wait out the delay stay whole.
    senders: np.ndarray = np.empty(0, np.int32)
    releases: np.ndarray = np.empty(0)
    loads: np.ndarray = np.empty(0)  # k times what each sent, for a model with a state

    def in_order(self, order: np.ndarray) -> "Carried":
        """For an engine that has these oscillators at its positions, and no single pulses."""
        places = np.empty(len(order), np.int32)
        places[order] = np.arange(len(order))
        labels = self.labels[order] if len(self.labels) else self.labels
        return self._replace(labels=labels, held=places[self.held], senders=places[self.senders])


class Ending(NamedTuple):
    variables: dict[str, np.ndarray]  # by the names of a start
    carried: Carried

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.variables.values(), *self.carried))


NOTHING = Carried(*(np.empty(0, kind) for kind in ("i4", "i4", "f8", "f8", "i4", "f8")))

_endings: OrderedDict[Hashable, Ending | None] = OrderedDict()  # None if the run ran away
_bytes_kept, _lock = 0, threading.Lock()


def forget_all() -> None:
    global _bytes_kept
    _endings.clear()
    _bytes_kept = 0


def remember(run: Hashable, ending: Ending | None) -> None:
    """Only to save time: an ending that is forgotten is simulated again."""
    global _bytes_kept
    with _lock:
        if run not in _endings:
            _endings[run], _bytes_kept = ending, _bytes_kept + _size(ending)
        while _bytes_kept > limits.MAX_CARRIED_BYTES and len(_endings) > 1:
            _bytes_kept -= _size(_endings.popitem(last=False)[1])


def _size(ending: Ending | None) -> int:
    return 2000 + (ending.nbytes if ending else 0)


def recall(run: Hashable) -> Ending | None:
    """Raises KeyError if it is not known."""
    return _endings[run]
