"""Numbers and names as a reader wants them."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pulsesync.analysis.criteria import FALSE_ALARM_RATE
from pulsesync.config.axes import is_named
from pulsesync.models.model import Model

CONFIDENCE = f"{1 - FALSE_ALARM_RATE:.0%}"
MISSING = "\N{EN DASH}"
MAX_LISTED = 6
SHARPEST_BOUND = 1e-6

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def symbol(observable: str) -> str:
    name, cut, _ = observable.partition("_cut")
    return ("cut " if cut else "") + name.translate(_SUBSCRIPTS)


def _minus(text: str) -> str:
    return text.replace("-", "\N{MINUS SIGN}")


def _scientific(mantissa: str, exponent: int) -> str:
    factor = "" if mantissa == "1" else f"{_minus(mantissa)}·"
    return f"{factor}10{str(exponent).translate(_SUPERSCRIPTS)}"


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else _minus(f"{value}".replace("inf", "∞"))
    text = f"{value:.{digits}g}"
    if 1 <= abs(value) < 1e4:
        text = f"{float(text):.15g}"
    mantissa, _, exponent = text.partition("e")
    return _scientific(mantissa, int(exponent)) if exponent else _minus(text)


def apart(*values: float, least: int = 3) -> list[str]:
    """With the digits that it takes to tell them apart."""
    enough = (d for d in range(least, 13) if len({number(v, d) for v in values}) == len({*values}))
    digits = next(enough, least)
    return [number(value, digits) for value in values]


def interval(low: float, high: float, least: int = 3) -> str:
    return " to ".join(dict.fromkeys(apart(low, high, least=least)))


def parameter(value: Any) -> str:
    """A swept value, never so rounded that it could be mistaken for another."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if value is None or math.isnan(value):
        return MISSING
    digits = f"{value:.0f}".rstrip("0")
    if 1e4 <= value < 1e18 and value == int(value) and len(digits) <= 2:
        return _scientific(".".join(digits), len(f"{value:.0f}") - 1)
    mantissa, _, exponent = repr(float(value)).removesuffix(".0").partition("e")
    return _scientific(mantissa, int(exponent)) if exponent else _minus(mantissa)


def labels(values: Iterable[Any]) -> dict[Any, str]:
    """Short labels for swept values: computed ones are rounded while they stay distinct."""
    exact = {value: parameter(value) for value in values}
    for digits in range(3, 13):
        short = {
            value: number(value, digits) if isinstance(value, float) and len(text) > 8 else text
            for value, text in exact.items()
        }
        if len(set(short.values())) == len(short):
            return short
    return exact


def percent(fraction: float, signed: bool = False) -> str:
    if math.isnan(fraction):
        return MISSING
    return f"{'+' if signed and fraction > 0 else ''}{number(100 * fraction, 2)}%"


def bound(fraction: float) -> str:
    """As a percentage that is rounded up, so that it stays a bound."""
    fraction = max(fraction, SHARPEST_BOUND)
    step = 10.0 ** (math.floor(math.log10(fraction)) - 1)
    return percent(math.ceil(fraction / step - 1e-9) * step)


def above_or_below(fraction: float) -> str:
    if math.isnan(fraction):
        return "far from"
    if fraction >= 2:
        return f"{number(1 + fraction, 2)} times"
    return f"{percent(abs(fraction))} {'above' if fraction > 0 else 'below'}"


def and_list(items: Iterable[str], word: str = "and") -> str:
    *first, last = items
    return f"{', '.join(first)} {word} {last}" if first else last


def value_list(values: Iterable[Any]) -> str:
    distinct = list(dict.fromkeys(values))
    named = bool(distinct) and is_named(distinct)
    texts = list(labels(distinct if named else sorted(distinct)).values())
    if len(texts) > MAX_LISTED and not named:
        return f"{texts[0]} to {texts[-1]} ({len(texts)} values)"
    return ", ".join(texts)


def short(value: Any) -> str:
    """One swept value, in a sentence."""
    return labels([value])[value]


def span(values: Iterable[float], digits: int = 2) -> str:
    ordered = sorted(values)
    low, high = number(ordered[0], digits), number(ordered[-1], digits)
    return low if low == high else f"{low} to {high}"


def observable_list(observables: Iterable[str]) -> str:
    names = sorted(set(observables), key=lambda name: (name[0] != "c", "_" in name, name))
    return ", ".join(map(symbol, names))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def opening(text: str) -> str:
    """For the start of a sentence."""
    return text[:1].upper() + text[1:]


def settings(rows: pd.DataFrame, model: Model, without: Iterable[str] = ()) -> str:
    """Such as "N = 10⁴; k = 1, 2". After the model's first parameter, defaults go unsaid."""
    shown = {"N": rows["N"].dropna()}
    for index, item in enumerate(item for item in model.parameters if not item.is_nested):
        own = rows[item.name].dropna()
        users_own = item.named_at_default and any(
            item.name in function.defaults for function in model.functions
        )
        if index == 0 or users_own or (own != item.default).any():
            shown[item.name] = own
    return "; ".join(
        f"{key} = {value_list(own)}"
        for key, own in shown.items()
        if len(own) and key not in without
    )
