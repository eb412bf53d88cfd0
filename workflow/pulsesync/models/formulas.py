"""A parameter as a formula of the point's others. It is parsed, and never run as code."""

import ast
import difflib
import graphlib
import keyword
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "abs": abs,
    "step": lambda x: float(x > 0),
}
CONSTANTS = {"pi": math.pi}
OPERATIONS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
MAX_LENGTH = 200
_GRAMMAR = (
    f"A formula may have numbers, parameters, + - * / ** and brackets, {', '.join(FUNCTIONS)} "
    "and pi."
)
NAMING_KEYS = "from", "to", "firings"  # within populations and links; all others have numbers


def _names_in(node: ast.expr) -> set[str]:
    """Refuses all that is not arithmetic."""
    match node:
        case ast.Constant(value=value) if type(value) in (int, float):
            return set()
        case ast.Name(id=name):
            return {name}
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in OPERATIONS:
            return _names_in(operand)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in OPERATIONS:
            return _names_in(left) | _names_in(right)
        case ast.Call(func=ast.Name(id=name), args=[inner], keywords=[]) if name in FUNCTIONS:
            return _names_in(inner)
    raise PulsesyncError(f"{values.shown(ast.unparse(node))} cannot be in a formula. {_GRAMMAR}")


def _value_of(node: Any, known: Mapping[str, float]) -> float:
    if isinstance(node, ast.Constant | ast.Name):
        return float(known[node.id] if isinstance(node, ast.Name) else node.value)  # type: ignore[arg-type]
    if isinstance(node, ast.Call):
        return FUNCTIONS[node.func.id](_value_of(node.args[0], known))  # type: ignore[attr-defined]
    operands = [node.operand] if isinstance(node, ast.UnaryOp) else [node.left, node.right]
    return OPERATIONS[type(node.op)](*(_value_of(operand, known) for operand in operands))


@dataclass(frozen=True)
class Formula:
    written: str
    tree: Any = field(compare=False)
    names: frozenset[str] = field(compare=False)
    parse: Callable[[Any], Any] = field(compare=False)  # as if its value had been typed

    def __str__(self) -> str:
        return self.written

    def value(self, known: Mapping[str, float]) -> Any:
        used = ", ".join(f"{name} = {known[name]:g}" for name in sorted(self.names & known.keys()))
        at = f"{self} at {used}" if used else str(self)
        try:
            found = _value_of(self.tree, {**CONSTANTS, **known})
        except (ArithmeticError, ValueError) as error:
            cause = "divides by zero" if isinstance(error, ZeroDivisionError) else "has no value"
            raise PulsesyncError(f"{at} {cause}. Change it, or leave that point out.") from None
        tidied = values.tidy(found)  # so that 3 * 0.1 is the point 0.3, with its seeds' numbers
        is_rounding = math.isclose(tidied, found, rel_tol=1e-15)
        return values.named(at, self.parse, tidied if is_rounding else found)


class Nested(Formula):
    """Populations or links, any of whose numbers may be a formula. It is ``written`` as JSON."""

    def value(self, known: Mapping[str, Any]) -> Any:
        return self.parse(known)


def names_in(raw: object) -> set[str]:
    """All that might be names in formulas, at any depth of a value as it was typed."""
    if isinstance(raw, Mapping):
        return names_in([raw[key] for key in raw if values.spelling(key) not in NAMING_KEYS])
    if isinstance(raw, list | tuple):
        return set().union(*map(names_in, raw))
    return set(re.findall(r"\b[^\W\d]\w*", raw)) if isinstance(raw, str) else set()


def _parsed(text: str, names: list[str]) -> ast.expr:
    """A name such as lambda is a word of Python's, so it is parsed in disguise."""
    disguises = {f"_{name}_": name for name in names if keyword.iskeyword(name)}
    for disguise, name in disguises.items():
        text = re.sub(rf"\b{name}\b", disguise, text)
    tree = ast.parse(text.replace("^", "**"), mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = disguises.get(node.id, node.id)
    return tree


def number_or_formula(raw: object, parse: Callable[[object], Any], names: list[str]) -> Any:
    """``names`` are those that a formula may use."""
    text = raw.strip().replace("\N{MINUS SIGN}", "-") if isinstance(raw, str) else ""
    if re.fullmatch(r"(?i)[-+]?(inf(inity)?|nan|[\d._]*(e[-+]?\d+)?)|[-+\d.,e ]*,.*", text):
        return parse(raw)
    if ends := re.fullmatch(r"([\d.]+) ?- ?([\d.]+)", text):
        raise PulsesyncError(
            f"{text} may be a range or a difference. Write {{from: {ends[1]}, to: {ends[2]}, "
            "count: 5}, or the one number that you mean."
        )
    if len(text) > MAX_LENGTH:
        raise PulsesyncError(
            f"{values.shown(raw)} has {len(text)} characters, and a formula may have {MAX_LENGTH}. "
            "Give a part of it a key of its own."
        )
    try:
        tree = _parsed(text, names)
    except (SyntaxError, ValueError):
        raise PulsesyncError(
            f"{values.shown(raw)} is not a finite number, nor a formula such as 2 / sqrt(N). "
            f"{_GRAMMAR}"
        ) from None
    used = _names_in(tree)
    for name in sorted(used - {*names, *CONSTANTS}):
        alike = [other for other in names if other.lower() == name.lower()]
        nearest = alike or difflib.get_close_matches(name, names, n=1)
        raise PulsesyncError(
            f"{text} is not a finite number, and as a formula it has the unknown name {name}. "
            + (f"Did you mean {nearest[0]}?" if nearest else f"It may use: {', '.join(names)}.")
        )
    return Formula(text, tree, frozenset(used), parse)


def in_order(formulas: Mapping[str, Formula]) -> list[str]:
    """Each after those that it uses."""
    needs = {name: formula.names & formulas.keys() for name, formula in formulas.items()}
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][:0:-1]
        steps = ", and ".join(f"{name} is {formulas[name]}" for name in circle)
        raise PulsesyncError(
            f"{circle[0]}: the formulas go in a circle: {steps}. Give {circle[0]} a number."
        ) from None
