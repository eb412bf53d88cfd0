"""Try a model's functions, hold the compiled ones to Python, and say why a run failed."""

import ctypes
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.kernels.responses.compiling import OWN_GENERATOR, seed_random_numbers
from pulsesync.kernels.state import calls
from pulsesync.kernels.state.functions import Functions
from pulsesync.kernels.state.pieces import STEPS_PER_TIME
from pulsesync.models import rules
from pulsesync.user_code.equations import (
    DRIVE,
    EXCITATION,
    FIRE,
    FLOW,
    FUNCTIONS,
    INHIBITION,
    SEND,
    TIME,
)
from pulsesync.user_code.places import described
from pulsesync.user_code.probing import SHARES
from pulsesync.user_code.roles import RESPOND

Inputs = dict[str, float]
RANDOM_ATTEMPTS = 2000
# These come from the code, and not from the state that it was tried at.
_MISTAKES = (NameError, AttributeError, TypeError, ImportError)
STIFF_ADVICE = (
    "Raise its shortest time constant, or replace a very fast variable by its steady value."
)

_checked: set[tuple[Any, ...]] = set()


def _told(functions: Functions, name: str, inputs: Mapping[str, float]) -> str:
    shown = [*functions.variables, DRIVE, *(x for x in functions.varying if x in inputs)]
    if name == RESPOND:
        shown += [EXCITATION, INHIBITION]
    return ", ".join(f"{key} = {inputs[key]:.6g}" for key in shown)


def _in_python(
    functions: Functions, name: str, inputs: Inputs
) -> list[float] | tuple[str, str, bool]:
    """Its results; or where and what was wrong, and whether it would be so in any state."""
    where, count = functions.where(name), functions.results_of(name)
    try:
        found = [getattr(x, "item", lambda x=x: x)() for x in functions.in_python(name, inputs)]
    except Exception as error:
        where, what = described(error, where)
        return where, f"raised {what}", isinstance(error, _MISTAKES)
    if len(found) != count or not all(isinstance(x, numbers.Real) for x in found):
        wanted = "one number" if name == SEND else f"{count}: {', '.join(functions.variables)}"
        noun = "value" if len(found) == 1 else "values"
        gave = f"{len(found)} {noun}, {str(found)[1:-1][:80]}"
        return where, f"gave {gave}. It must return {wanted}", True
    if not all(map(math.isfinite, found)):
        return where, f"gave {str(found)[1:-1]}. It must return finite numbers", False
    return [float(x) for x in found]


def _in_machine_code(functions: Functions, name: str, inputs: Inputs) -> np.ndarray:
    known = functions.completed(inputs)
    rows = np.repeat([float(known[key]) for key in functions.rows], calls.BATCH)
    arrays = rows, np.empty(len(rows)), np.array(list(functions.values.values()), float)
    pointers = (array.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for array in arrays)
    functions.loop(name).ctypes(*pointers, 1)
    return arrays[1][:: calls.BATCH][: functions.results_of(name)]


def _trial_inputs(functions: Functions, name: str) -> Iterator[Inputs]:
    point, state = functions.point, functions.model.state
    first, rest = next(iter(state["start"].items()))
    pulse = rules.settings_of(point).k / max(rules.mean_degree(point) or point.N, 1)
    usual = {TIME: 0.0, DRIVE: max(rules.drives_of(point)), **state["start"]}
    usual |= {EXCITATION: max(pulse, 0.0), INHIBITION: min(pulse, 0.0)}
    for share in (1.0,) if name in (SEND, FIRE) else SHARES:
        yield usual | {first: rest + share * (functions.threshold - rest)}
    for share in SHARES:
        moved = {key: value + share / 7 for key, value in state["start"].items()}
        yield usual | moved | {TIME: 3 * share}


def check_in_python(functions: Functions) -> None:
    """Refuse what is wrong in any state, or in all that are tried."""
    if functions.is_random(FLOW):
        raise PulsesyncError(
            f"{functions.where(FLOW)}: flow draws random numbers, so it could not be integrated. "
            "For noise, use kicks: kick_rate and kick."
        )
    for name in filter(functions.has, FUNCTIONS):
        if functions.has_own_generator(name):
            reason, fix = OWN_GENERATOR
            fix = "For noise, use kicks: kick_rate and kick." if name == FLOW else fix
            raise PulsesyncError(f"{functions.where(name)}: {reason}. {fix}")
        trials = list(_trial_inputs(functions, name))
        with np.errstate(all="ignore"):
            found = [_in_python(functions, name, inputs) for inputs in trials]
        all_fail = all(isinstance(result, tuple) for result in found)
        for inputs, result in zip(trials, found, strict=True):
            if isinstance(result, tuple) and (result[2] or all_fail):
                raise PulsesyncError(
                    f"{result[0]}: at {_told(functions, name, inputs)} ({functions.point}), "
                    f"{name} {result[1]}."
                )


def check_compiled(functions: Functions, name: str) -> None:
    if (
        key := (functions.model.digest, name, functions.varying, *functions.values.values())
    ) in _checked:
        return
    trials: list[Any] = []
    for seed, inputs in enumerate(_trial_inputs(functions, name)):
        both = []
        for way in (_in_python, _in_machine_code):
            if functions.is_random(name):
                seed_random_numbers((seed, seed, 0))
            with np.errstate(all="ignore"):
                both.append(way(functions, name, inputs))
        if isinstance(both[0], list):
            trials.append((inputs, *both))
    for inputs, expected, found in trials:
        usual_size = np.median([np.abs(trial[1]) for trial in trials], axis=0)
        if not (
            abs(np.subtract(found, expected)) <= 1e-6 * np.maximum(np.abs(expected), usual_size)
        ).all():
            raise PulsesyncError(
                f"{functions.where(name)}: at {_told(functions, name, inputs)} ({functions.point}) "
                f"{name} gives {expected} in Python, but {np.array(found).tolist()} once compiled. "
                "Look for whole numbers past 2**63, for + or * on a list, and for NaN in min or "
                "max."
            )
    _checked.add(key)


def _fault_near(functions: Functions, name: str, inputs: Inputs) -> tuple[str, str] | None:
    """Python is asked again, as it can tell the line and the cause. A flow fails just ahead."""
    trials = [inputs] * (RANDOM_ATTEMPTS if functions.is_random(name) else 1)
    with np.errstate(all="ignore"):
        rates = _in_python(functions, name, inputs)
    if name == FLOW and isinstance(rates, list):
        steps = dict(zip(functions.variables, rates, strict=True)) | {TIME: 1.0}
        trials += [
            inputs | {key: inputs[key] + ahead * rate for key, rate in steps.items()}
            for ahead in (1e-14, 1e-11, 1e-8)
        ]
    with np.errstate(all="ignore", divide="raise", invalid="raise"):
        found = (_in_python(functions, name, trial) for trial in trials)
        return next((result[:2] for result in found if isinstance(result, tuple)), None)


def failure(functions: Functions, failed: calls.Calls, seed: int) -> PulsesyncError:
    cause = int(failed.state["failure"])
    name = FUNCTIONS[cause] if cause < len(FUNCTIONS) else FLOW
    inputs = dict(zip(functions.rows, failed.failed_inputs.tolist(), strict=True))
    where, fault = functions.where(name), _fault_near(functions, name, inputs)
    is_vast = max(abs(inputs[key]) for key in functions.variables) > 1e100
    if cause == calls.TOO_STIFF:
        what = (
            f"the flow is too stiff to follow: it needs over {STEPS_PER_TIME:,.0f} steps in "
            "the time that the first variable takes to rise"
        )
        advice = f"{STIFF_ADVICE} An if that flips back and forth does this too: smooth it."
    elif fault and not is_vast:
        where, what, advice = fault[0], f"{name} {fault[1]}", ""
    elif name == FLOW:
        what = "the flow blows up"
        advice = "A variable runs off to infinity: bound it, or have the oscillator fire before."
    else:
        what, advice = f"{name} gave no finite number", ""
    return PulsesyncError(
        f"{where}: {what}. That was oscillator {failed.state['oscillator']} at "
        f"t = {inputs[TIME]:.6g}, with {_told(functions, name, inputs)} ({functions.point}, "
        f"seed {seed}). {advice}".strip()
    )
