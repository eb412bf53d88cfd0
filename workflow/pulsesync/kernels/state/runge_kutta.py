"""One step of Dormand and Prince's method of order 8, for a BATCH of oscillators side by side.

The step gives each variable as a polynomial of degree 7 in the share of the step that has passed.
The coefficients are SciPy's. Its own loop is in Python, and takes one system at a time.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from scipy.integrate import DOP853

from pulsesync.compiler.jit import inlined
from pulsesync.compiler.lanes import (
    LANES,
    VECTOR,
    address,
    aligned_zeros,
    call_vector,
    filled,
    fused,
    larger,
    load,
    magnitude,
    spread,
    store,
)
from pulsesync.kernels.state.calls import BATCH, FLOW, TIME, VARIABLES, Calls

DEGREE, STAGES = 7, 16
# No stage that the error estimate uses is further than this share of a step from the next.
WIDEST_GAP = 0.27
SMALLEST_SIZE = 1e-250  # so that no error is divided by 0


def _tableau() -> tuple[np.ndarray, np.ndarray]:
    """The stages' times; and weights for the stages, two error estimates, and the powers."""
    weights = np.zeros((STAGES + 2, STAGES))
    weights[:12, :12], weights[12, :12], weights[13:STAGES] = DOP853.A, DOP853.B, DOP853.A_EXTRA
    weights[STAGES:, :13] = DOP853.E5, DOP853.E3
    full_step, first, last = weights[12], np.eye(STAGES)[0], np.eye(STAGES)[12]
    powers, factor = np.zeros((DEGREE + 1, STAGES)), np.ones(1)
    for at, row in enumerate(
        [full_step, first - full_step, 2 * full_step - first - last, *DOP853.D]
    ):
        factor = np.convolve(factor, [1, -1] if at % 2 else [0, 1])
        powers[: len(factor)] += np.outer(factor, row)
    return np.r_[DOP853.C, 1.0, DOP853.C_EXTRA], np.vstack([weights, powers[2:]])


# Stages are kept as differences from the first, which makes a constant flow exact. The first's
# weight is then a stage's time, or 0.
_TIMES, _WEIGHTS = _tableau()
_WEIGHTS[:, 0] = np.pad(_TIMES, (0, len(_WEIGHTS) - STAGES))
# After a variable's stages come its value at the start, and the time that it has to move in.
ORIGIN, TIME_GIVEN = STAGES * BATCH, (STAGES + 1) * BATCH
BLOCK, POLYNOMIAL = (STAGES + 2) * BATCH, (DEGREE + 1) * BATCH


class Step(NamedTuple):
    """All are flat, with a BATCH to a row, and aligned."""

    stages: np.ndarray  # variable x BLOCK
    weights: np.ndarray
    errors: np.ndarray  # variable x estimate
    terms: np.ndarray  # variable x power
    tolerance: float
    sizes: np.ndarray  # by variable: the error of one that is smaller counts against this


@contextlib.contextmanager
def _rolled_loop(builder: Any, end: Any, step: int) -> Iterator[Any]:
    """It runs at least once, and is never unrolled. With numba's own loop a step is far slower."""
    before, body, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    index = builder.phi(end.type)
    index.add_incoming(end.type(0), before)
    yield index
    index.add_incoming(following := builder.add(index, end.type(step)), builder.block)
    again = builder.cbranch(builder.icmp_signed("<", following, end), body, after)
    hint = builder.module.add_metadata(["llvm.loop.unroll.disable"])
    loop = builder.module.add_metadata([body.name + builder.function.name, hint])
    loop.operands = loop, hint
    again.set_metadata("llvm.loop", loop)
    builder.position_at_end(after)


def _emit_row(builder: Any, row: int, weights: dict[int, Any], block: Any, rates: Any) -> Any:
    def at(place: int) -> Any:
        return builder.gep(block, [ir.IntType(64)(place // LANES)])

    if 0 < row <= STAGES:
        latest = builder.load(rates)
        latest = builder.fsub(latest, builder.load(at(0))) if row > 1 else latest
        builder.store(latest, at((row - 1) * BATCH))
    total = VECTOR(None)
    for stage, weight in weights.items():
        total = call_vector(builder, "fma", builder.load(at(stage * BATCH)), weight, total)
    origin = builder.load(at(ORIGIN)) if row < STAGES else VECTOR(None)
    return call_vector(builder, "fma", total, builder.load(at(TIME_GIVEN)), origin)


@intrinsic
def _combine(  # type: ignore[no-untyped-def]
    _context, row, step, rates, variables, count, out, index, stride
):
    """Keep the latest rates, and put a row's weighted sums into ``out``, from the index on.

    Each row is written out without its zeros. Its weights are loaded, or LLVM would fetch them anew
    for each sum.
    """

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        row, step, rates, variables, count, out, index, stride = arguments
        word, done = row.type, builder.append_basic_block()
        stages, weights = builder.extract_value(step, 0), builder.extract_value(step, 1)
        table = target.make_array(kind := signature.args[2])(target, builder, weights).data
        choice = builder.switch(row, done)

        def place(array: Any, v: Any, stride: Any, lane: Any) -> Any:
            return address(target, builder, kind, array, builder.add(builder.mul(v, stride), lane))

        for number, given in enumerate(_WEIGHTS):
            choice.add_case(number, case := builder.append_basic_block())
            builder.position_at_end(case)
            used = {
                at: spread(builder, builder.load(builder.gep(table, [word(number * STAGES + at)])))
                for at in np.flatnonzero(np.abs(given) > 1e-14).tolist()
            }
            with (
                _rolled_loop(builder, variables, 1) as v,
                _rolled_loop(builder, count, LANES) as lane,
            ):
                block = place(stages, v, word(BLOCK), lane)
                latest = place(rates, v, word(BATCH), lane)
                total = _emit_row(builder, number, used, block, latest)
                builder.store(total, place(out, v, stride, builder.add(index, lane)))
            builder.branch(done)
        builder.position_at_end(done)

    word = types.int64
    return types.void(word, step, rates, word, word, out, word, word), generate


@inlined
def starting_rate(step: Step, v: int, lane: int) -> float:
    return step.stages[v * BLOCK + lane] * (step.stages[v * BLOCK + TIME_GIVEN + lane] > 0)


@inlined
def take_step(step: Step, calls: Calls, count: int, start: float, lengths: np.ndarray) -> None:
    """From each ORIGIN, and the time ``start``."""
    n = calls.variables()
    for row in range(len(_WEIGHTS)):
        out, index, stride = calls.inputs, VARIABLES * BATCH, BATCH
        if row >= STAGES + 2:
            out, index, stride = step.terms, (row - STAGES) * BATCH, POLYNOMIAL
        elif row >= STAGES:
            out, index, stride = step.errors, (row - STAGES) * BATCH, 2 * BATCH
        _combine(row, step, calls.results, n, count, out, index, stride)
        if row < STAGES:
            for lane in range(0, count, LANES):
                passed = load(lengths, lane) * _TIMES[row]
                store(calls.inputs, TIME * BATCH + lane, passed + start)
            calls.call(FLOW, count)


@inlined
def finish_step(step: Step, variables: int, lane: int) -> tuple[Any, Any]:
    """The square of the error, in units of what is allowed, and a bound on the first variable."""
    fifth = third = spoilt = filled(0.0)
    for v in range(variables):
        at, block, errors = v * POLYNOMIAL + lane, v * BLOCK + lane, 2 * v * BATCH + lane
        origin = load(step.stages, block + ORIGIN)
        per_allowed = 1.0 / ((magnitude(origin) + step.sizes[v]) * step.tolerance)
        fine = load(step.errors, errors) * per_allowed
        coarse = load(step.errors, errors + BATCH) * per_allowed
        fifth, third = fused(fine, fine, fifth), fused(coarse, coarse, third)
        store(step.terms, at, origin)
        rise = load(step.stages, block + TIME_GIVEN) * load(step.stages, block)
        store(step.terms, at + BATCH, rise)
        spoilt = spoilt + load(step.terms, at + DEGREE * BATCH) * 0.0  # NaN from the last stages
    peak = filled(0.0)
    for power in range(DEGREE, 0, -1):
        peak = larger(peak + load(step.terms, power * BATCH + lane), 0.0)
    error = fifth * fifth / (fifth + third * 0.01 + 1e-300) + spoilt
    return error, peak + load(step.terms, lane)


def new_step(sizes: np.ndarray, tolerance: float) -> Step:
    n = len(sizes)
    stages, errors, terms = map(aligned_zeros, (n * BLOCK, n * 2 * BATCH, n * POLYNOMIAL))
    return Step(
        stages, _WEIGHTS.ravel(), errors, terms, tolerance, np.maximum(sizes, SMALLEST_SIZE)
    )
