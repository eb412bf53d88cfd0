"""Find out whether a flow is linear, and whether pulses only add, by calling them on symbols.

A symbol can be added and scaled. Anything else that is done to it raises, even a comparison, and
is remembered in case the function catches that. Code can still tell a symbol from a number, so the
form that it gives must also agree with the function itself, on numbers of all sizes.
"""

import numbers
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from pulsesync import limits
from pulsesync.kernels.state.functions import ROWS, Functions
from pulsesync.user_code.equations import DRIVE, EXCITATION, FLOW, INHIBITION, TIME
from pulsesync.user_code.roles import RESPOND

MAX_KINDS = limits.MAX_POPULATIONS
TRIALS, AGREEMENT = 25, 1e-9


class _Sum:
    """The symbols times these factors; the last factor stands alone."""

    def __init__(self, factors: np.ndarray, misuses: list[bool]) -> None:
        self.factors, self._misuses = factors, misuses

    def _refuse(self, *_: Any) -> NoReturn:
        self._misuses.append(True)
        raise TypeError

    def like(self, other: Any) -> np.ndarray:
        if isinstance(other, _Sum):
            return other.factors
        if not isinstance(other, numbers.Real | np.bool_):
            self._refuse()
        return np.append(np.zeros(len(self.factors) - 1), float(other))

    def __float__(self) -> float:
        if self.factors[:-1].any():
            self._refuse()
        return float(self.factors[-1])

    def __add__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return _Sum(self.factors + self.like(other), self._misuses)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        if self.factors[:-1].any():
            return _Sum(self.factors * float(other), self._misuses)
        return _Sum(self.like(other) * float(self), self._misuses)

    def __neg__(self) -> "_Sum":
        return _Sum(-self.factors, self._misuses)

    def __pos__(self) -> "_Sum":
        return self

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> "_Sum":
        return _Sum(self.factors / float(other), self._misuses)

    def __pow__(self, power: Any) -> Any:
        return self if power == 1 else float(self) ** power

    def __eq__(self, other: object) -> bool:
        return float(self) == other

    def __bool__(self) -> bool:
        return bool(float(self))

    def __getattr__(self, name: str) -> NoReturn:
        if not name.startswith("__"):  # np.exp(x) asks for x.exp
            self._misuses.append(True)
        raise AttributeError(name)

    __radd__, __rmul__ = __add__, __mul__
    __lt__ = __le__ = __gt__ = __ge__ = __abs__ = __int__ = __round__ = __hash__ = _refuse
    __rtruediv__ = __rpow__ = __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = _refuse


def _varied_inputs(functions: Functions, names: list[str]) -> np.ndarray:
    """Trial x name. No one knows the units, so all but the first variable take every size."""
    rng, state = np.random.default_rng(0), functions.model.state
    found = rng.normal(size=(TRIALS, len(names))) * np.logspace(-12, 12, TRIALS)[:, None]
    first, rest = next(iter(state["start"].items()))
    found[:, names.index(first)] = rest + (functions.threshold - rest) * rng.uniform(-1, 1, TRIALS)
    for name, sign in ((TIME, 1), (EXCITATION, 1), (INHIBITION, -1)):
        found[:, names.index(name)] = sign * abs(found[:, names.index(name)])
    return found + [0 if name == first else state["start"].get(name, 0) for name in names]


def _agrees(
    functions: Functions, name: str, names: list[str], known: Mapping[str, float], form: np.ndarray
) -> bool:
    """Each trial is a further call, so a function that changes from call to call fails too."""
    inputs = _varied_inputs(functions, names)
    found = [
        functions.in_python(name, {**dict(zip(names, row, strict=True)), **known})
        for row in inputs.tolist()
    ]
    terms = form[:, :-1] * inputs[:, None]
    allowed = AGREEMENT * (abs(terms).sum(axis=2) + abs(form[:, -1]))
    return bool((abs(np.array(found, float) - terms.sum(axis=2) - form[:, -1]) <= allowed).all())


def _factors(
    functions: Functions, name: str, symbols: Sequence[str], known: Mapping[str, float]
) -> np.ndarray | None:
    """Result x symbol, with the constant last. The inputs that are neither must play no part."""
    others = [row for row in (*ROWS, *functions.origins) if row not in (*symbols, *known)]
    names, misuses = [*others, *symbols], list[bool]()
    units = np.eye(len(names), len(names) + 1)
    inputs = {key: _Sum(unit, misuses) for key, unit in zip(names, units, strict=True)}
    if functions.is_random(name) or functions.has_own_generator(name):
        return None
    try:
        with np.errstate(all="ignore"):
            results = functions.in_python(name, {**inputs, **known})
            found = np.array([inputs[names[0]].like(result) for result in results])
            is_linear = (
                not misuses
                and len(found) == len(functions.variables)
                and not found[:, : len(others)].any()
                and np.isfinite(found).all()
                and _agrees(functions, name, names, known, found)
            )
    except Exception:
        return None
    return found[:, len(others) :] if is_linear else None


class Form(NamedTuple):
    """dy/dt = matrix y + constants. A *kind* is a stretch of oscillators with one matrix."""

    edges: np.ndarray  # the first of each kind, and then the end
    matrices: np.ndarray | None  # by kind; None if there are too many
    constants: np.ndarray  # variable x oscillator


Own = Mapping[str, np.ndarray]  # the drives, and the parameters that vary


class Algebra:
    def __init__(self, functions: Functions) -> None:
        self._functions, self._factors = functions, lru_cache(4 * MAX_KINDS)(self._factors_at)
        self._added: tuple[str, ...] = ()  # to the flow, as constants
        for name in (DRIVE, *functions.varying):
            known = () if DRIVE in (*self._added, name) else ((DRIVE, 1.0),)
            is_real = functions.kinds.get(name, float) is float
            if is_real and self._factors(FLOW, (*self._added, name), known) is not None:
                self._added += (name,)

    def _factors_at(self, name: str, more: tuple[str, ...], known: Any) -> np.ndarray | None:
        return _factors(self._functions, name, [*self._functions.variables, *more], dict(known))

    def _stretches(self, name: str, more: tuple[str, ...], own: Own) -> Iterator[tuple[slice, Any]]:
        """Of oscillators that give this function the same values, each with its factors."""
        given = own.keys() - more - (set() if name == FLOW else {DRIVE})
        keys = [key for key in self._functions.takes[name] if key in given]
        changes = np.any([np.diff(own[key]) != 0 for key in keys], axis=0) if keys else []
        for first, end in pairwise([0, *np.flatnonzero(changes) + 1, len(own[DRIVE])]):
            known = tuple((key, float(own[key][first])) for key in keys)
            yield slice(first, end), self._factors(name, more, known)

    def linear_form(self, own: Own) -> Form | None:
        n, edges, matrices = len(self._functions.variables), list[int](), list[np.ndarray]()
        constants = np.empty((n, len(own[DRIVE])))
        for part, found in self._stretches(FLOW, self._added, own):
            if found is None:
                return None
            if not matrices or (found[:, :n] != matrices[-1]).any():
                edges, matrices = [*edges, part.start], [*matrices, found[:, :n]]
            if len(matrices) > MAX_KINDS:
                return Form(np.empty(0), None, constants)
            terms = (found[:, n + at, None] * own[key][part] for at, key in enumerate(self._added))
            constants[:, part] = sum(terms, found[:, -1:])
        return Form(np.array([*edges, part.stop]), np.array(matrices), constants)

    def jumps(self, own: Own) -> tuple[np.ndarray, np.ndarray] | None:
        """What a pulse of 1 adds, if that is all that pulses do.

        It gives the first oscillator of some stretches, and stretch x channel x variable.
        """
        n, firsts, each = len(self._functions.variables), list[int](), list[np.ndarray]()
        pulses = EXCITATION, INHIBITION, *self._functions.origins
        for part, found in self._stretches(RESPOND, pulses, own):
            only_adds = found is not None and (found[:, :n] == np.eye(n)).all()
            if not only_adds or found[:, -1].any() or len(each) == MAX_KINDS:
                return None
            signs, origins = found[:, n : n + 2].T, [0, *found[:, n + 2 : -1].T]
            firsts, each = [*firsts, part.start], [*each, np.vstack([signs + x for x in origins])]
        return np.array(firsts), np.array(each)
