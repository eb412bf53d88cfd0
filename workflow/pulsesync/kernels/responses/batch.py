"""How the engine calls a compiled response: by its address, for many oscillators at once."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pulsesync.compiler.jit import with_methods


@intrinsic  # type: ignore[untyped-decorator]
def _call(
    _context: Any,
    address: Any,
    phases: Any,
    pulses: Any,
    results: Any,
    values: Any,
    n: Any,
    each: Any,
) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip(signature.args[1:5], arguments[1:5], strict=True)
        given = [target.make_array(kind)(target, builder, array).data for kind, array in arrays]
        given += arguments[5:]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), given)

    whole = types.int64
    return types.void(whole, phases, pulses, results, values, whole, whole), generate


@with_methods
class Batch(NamedTuple):
    address: int
    phases: np.ndarray
    pulses: np.ndarray
    results: np.ndarray
    values: np.ndarray  # the model's own parameters
    failure: Any

    def respond(self, count: int, each: int) -> None:
        """With ``each`` 0, all get the first pulse."""
        _call(self.address, self.phases, self.pulses, self.results, self.values, count, each)

    def respond_one(self, at: Any, pulse: float) -> float:
        self.pulses[0] = pulse
        _call(self.address, self.phases[at:], self.pulses, self.results[at:], self.values, 1, 0)
        return self.results[at]

    def fail(self, at: int, pulse: float) -> bool:
        failure = self.failure
        failure.phase, failure.pulse, failure.result = self.phases[at], pulse, self.results[at]
        return False
