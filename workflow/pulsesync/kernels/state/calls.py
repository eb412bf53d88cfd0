"""How the engine calls the user's compiled functions: by address, for a few oscillators at once."""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from pulsesync.compiler.jit import call_address, scalars, with_methods
from pulsesync.compiler.lanes import aligned_zeros

BATCH = 56  # oscillators in a call: whole LANES, and fewer than a word has bits
TIME, DRIVE, EXCITATION, INHIBITION, VARIABLES = range(5)
# After these rows of the inputs come the parameters that vary, and then the pulses of each origin.
FLOW, RESPOND, SEND, FIRE, TOO_STIFF, BLEW_UP = range(6)  # the functions, and other failures
NO_FAILURE = -1
HUGE = 1e290  # counts as infinite, so that a state can be told before it turns into NaN


@with_methods
class Calls(NamedTuple):
    addresses: tuple[int, int, int, int]  # by function
    inputs: np.ndarray  # flat, with BATCH to a row and an oscillator in each lane
    results: np.ndarray  # the same, with a row for each variable
    values: np.ndarray  # the point's parameters
    own: np.ndarray  # oscillator x its drive, and then the parameters that vary
    failed_inputs: np.ndarray
    state: Any  # ``origin`` is the time since the stage ``began`` at which the epoch did

    def variables(self) -> int:
        return len(self.results) // BATCH

    def time_at(self, t: float) -> float:
        """As the user's functions see it, which goes on from stage to stage."""
        return self.state.began + self.state.origin + t

    def get(self, row: int, lane: int) -> float:
        return self.inputs[uint64(row * BATCH + lane)]

    def put(self, row: int, lane: int, value: float) -> None:
        self.inputs[uint64(row * BATCH + lane)] = value

    def put_own(self, i: int, lane: int) -> None:
        self.put(DRIVE, lane, self.own[uint64(i), 0])
        for at in range(1, self.own.shape[1]):
            self.put(VARIABLES + self.variables() + at - 1, lane, self.own[uint64(i), at])

    def result(self, variable: int, lane: int) -> float:
        return self.results[uint64(variable * BATCH + lane)]

    def call(self, function: int, count: int) -> None:
        call_address(self.addresses[function], (self.inputs, self.results, self.values, count))

    def note_failure(self, cause: int, i: int, t: float, lane: int) -> None:
        """Keep the first failure, with the state that is in this lane of the inputs."""
        if self.state.failure == NO_FAILURE:
            self.state.failure, self.state.oscillator = cause, i
            self.put_own(i, lane)
            for row in range(len(self.failed_inputs)):
                self.failed_inputs[row] = self.get(row, lane)
            self.failed_inputs[TIME] = self.time_at(t)

    def has_failed(self) -> bool:
        return self.state.failure != NO_FAILURE


def new_calls(addresses: Any, functions: Any, N: int) -> Calls:
    return Calls(
        addresses=tuple(addresses),
        inputs=aligned_zeros(len(functions.rows) * BATCH),
        results=aligned_zeros(len(functions.variables) * BATCH),
        values=np.array(list(functions.values.values()), float),
        own=np.empty((N, 1 + len(functions.varying))),
        failed_inputs=np.zeros(len(functions.rows)),
        state=scalars(began="f8", origin="f8", failure="i8", oscillator="i8"),
    )
