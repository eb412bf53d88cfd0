"""Copy a response with all the helpers that it leads to: as plain Python, or for compiling."""

import dataclasses
import math
import random
from collections import namedtuple
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from pulsesync.kernels.responses import strict
from pulsesync.user_code.places import is_users, unwrapped
from pulsesync.user_code.reach import draws_from_a_global_generator, globals_of, names_in


class PlainCopier:
    """Helpers that the user compiled are run as Python again, with today's globals."""

    def __init__(self) -> None:
        self.copies: dict[FunctionType, Any] = {}
        self.outside: dict[str, Any] = {}  # every other value that they use, by name
        self.is_random = False

    def _wrap(self, copy: FunctionType) -> Any:
        return copy

    def _constant(self, value: Any, was_compiled: bool) -> Any:
        return value

    def function(self, original: Any, was_compiled: bool = False) -> Any:
        if original not in self.copies:
            code, scope = original.__code__, dict(original.__globals__)
            cells = tuple(CellType() for _ in code.co_freevars)
            copy = FunctionType(code, scope, original.__name__, original.__defaults__, cells)
            copy.__kwdefaults__ = original.__kwdefaults__
            self.copies[original] = self._wrap(copy)
            names, used = names_in(code), globals_of(original)
            if "pow" in names:
                used.setdefault("pow", pow)
            for name, value in used.items():
                self.outside[name], copied = value, self._value(value, names, was_compiled)
                if name in code.co_freevars:
                    cells[code.co_freevars.index(name)].cell_contents = copied
                else:
                    scope[name] = copied
        return self.copies[original]

    def _value(self, given: Any, names: list[str], was_compiled: bool) -> Any:
        value = unwrapped(given)
        self.is_random |= (
            value is random or value is np.random or draws_from_a_global_generator(value)
        )
        if isinstance(value, FunctionType) and (is_users(value) or value is not given):
            return self.function(value, value is not given)
        if isinstance(value, ModuleType) and (is_users(value) or value is math or value is np):
            module = ModuleType(value.__name__)
            for name in (name for name in names if hasattr(value, name)):
                others = [other for other in names if other != name]
                self.outside[name] = inner = getattr(value, name)
                setattr(module, name, self._value(inner, others, was_compiled))
            return module
        return self._constant(value, was_compiled)


class CompilingCopier(PlainCopier):
    def __init__(self, whole_powers: bool) -> None:
        super().__init__()
        self._whole_powers = whole_powers

    def _wrap(self, copy: FunctionType) -> Any:
        return strict.strictly(copy, self._whole_powers)

    def _constant(self, value: Any, was_compiled: bool) -> Any:
        if value is math.exp and not was_compiled:
            return strict.QUICK_EXP
        if isinstance(value, Callable):  # type: ignore[arg-type]
            return next(
                (ours for theirs, ours in strict.STAND_INS.items() if theirs is value), value
            )
        if isinstance(value, list) and _is_table(value):
            return np.array(value)
        if isinstance(value, SimpleNamespace) or dataclasses.is_dataclass(value):
            fields = {
                name: self._constant(item, was_compiled) for name, item in vars(value).items()
            }
            return namedtuple("Constants", list(fields))(**fields)
        return value


def _is_table(items: list[Any]) -> bool:
    try:
        return np.array(items).dtype.kind in "biuf"
    except ValueError:
        return False
