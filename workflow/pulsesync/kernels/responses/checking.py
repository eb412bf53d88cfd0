"""Hold a compiled response to the user's Python, and say why it failed in a run."""

import contextlib
import ctypes
import math
import numbers
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.kernels.responses.compiling import Compiled, compile_response
from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.user_code.function import OwnFunction
from pulsesync.user_code.places import described

# Irregular, so that none lies on a jump of the curve. Any run passes through the usual ones.
USUAL_PHASES = [(step + (step * 0.618034 + 0.3) % 1) / 40 for step in range(40)]
PHASES = np.array([*USUAL_PHASES, 0.0, 1.0, -0.0137, -0.371, -2.13])
RANDOM_ATTEMPTS = 2000

_checked: set[tuple[Any, ...]] = set()


@contextlib.contextmanager
def _leaving_no_trace() -> Iterator[None]:
    """On the user's own global generators."""
    ours, numpys = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        random.setstate(ours)
        np.random.set_state(numpys)  # noqa: NPY002


def _in_python(compiled: Compiled, arguments: Sequence[Any]) -> Any:
    """A float, or what was wrong: an exception, or a result that is no phase."""
    try:
        result = compiled.plain(*arguments)
    except Exception as error:
        return error
    result = result.item() if getattr(result, "shape", None) == () else result
    return (
        float(result)
        if isinstance(result, numbers.Real) and float(result) > -math.inf
        else repr(result)
    )


def _refusal(
    own: OwnFunction, point: Point, phase: float, pulse: float, found: Any
) -> PulsesyncError:
    where, what = (
        described(found, own.where) if isinstance(found, Exception) else (own.where, found)
    )
    return PulsesyncError(
        f"{where}: the response {'raised' if isinstance(found, Exception) else 'gave'} {what} at "
        f"phase = {phase!r} and pulse = {pulse!r} ({point}). It must return a number for every "
        "phase up to 1; inhibition can make phases negative."
    )


def failure(point: Point, phase: float, pulse: float, result: float) -> PulsesyncError:
    """Python is asked again, as it can tell the line and the cause."""
    own = point.model.response
    assert own
    compiled, arguments = (
        compile_response(own),
        [phase, pulse, *(point[name] for name in own.defaults)],
    )
    with _leaving_no_trace():
        for errors in ("ignore", "raise"):  # NumPy lets a division by zero pass
            with np.errstate(divide=errors, invalid=errors, over=errors):
                for _ in range(RANDOM_ATTEMPTS if compiled.is_random else 1):
                    if not isinstance(found := _in_python(compiled, arguments), float):
                        return _refusal(own, point, phase, pulse, found)
    return _refusal(own, point, phase, pulse, f"{result}, or raised an error,")


def _in_machine_code(compiled: Compiled, pulse: float, values: Sequence[Any]) -> list[float]:
    arrays = PHASES.copy(), np.array([pulse]), np.empty(len(PHASES)), np.array(values, float)
    compiled.loop.ctypes(
        *(array.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for array in arrays), len(PHASES), 0
    )
    return arrays[2].tolist()


def _pulses_of(point: Point) -> list[float]:
    """That of one firing first, and then those of many, and a kick."""
    given = rules.settings_of(point)
    inputs = (rules.mean_degree(point) or point.N) if given.normalise else 1
    return [
        given.k / max(inputs, 1),
        given.k * 0.37,
        given.k,
        *[given.kick] * bool(given.kick_rate),
    ]


def check(points: Sequence[Point], before_any_job: bool = False) -> None:
    """Refuse any difference. Before a job, also refuse what is sure to stop it."""
    own = points[0].model.response
    assert own
    compiled = compile_response(own)
    for point in points:
        values = [point[name] for name in own.defaults]
        weighted = getattr(point["network"], "weighted", False)
        for rank, pulse in enumerate(_pulses_of(point)):
            sure = before_any_job and rank == 0 and not weighted
            if (key := (own.digest, pulse, sure, *values)) in _checked or compiled.is_random:
                continue
            with _leaving_no_trace():
                plain = [_in_python(compiled, [phase, pulse, *values]) for phase in PHASES.tolist()]
            for phase, expected, found in zip(
                PHASES.tolist(), plain, _in_machine_code(compiled, pulse, values), strict=True
            ):
                if not isinstance(expected, float):
                    if found > -math.inf or (sure and phase in USUAL_PHASES):
                        raise _refusal(own, point, phase, pulse, expected)
                elif found > -math.inf and not math.isclose(
                    found, expected, rel_tol=1e-6, abs_tol=1e-9
                ):
                    raise PulsesyncError(
                        f"{own.where}: at phase = {phase!r} and pulse = {pulse!r} ({point}) the "
                        f"response gives {expected!r} in Python, but {found!r} once compiled. Look "
                        "for whole numbers past 2**63, for + or * on a list, and for NaN "
                        "in min or max."
                    )
            _checked.add(key)
