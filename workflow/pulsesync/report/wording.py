"""Numbers and names as a reader wants them."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from pulsesync.analysis.criteria import FALSE_ALARM_RATE
from pulsesync.models.observables import OBSERVABLES

CONFIDENCE = f"{1 - FALSE_ALARM_RATE:.0%}"
MISSING = "\N{EN DASH}"
MAX_LISTED = 6

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def symbol(observable: str) -> str:
    return observable.translate(_SUBSCRIPTS)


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


def interval(low: float, high: float) -> str:
    """With the digits that it takes to tell its ends apart."""
    digits = next((d for d in range(3, 9) if number(low, d) != number(high, d)), 3)
    return f"{number(low, digits)} to {number(high, digits)}"


def parameter(value: Any) -> str:
    """A swept value, never so rounded that it could be mistaken for another."""
    if isinstance(value, str):
        return symbol(value)
    digits = f"{value:.0f}".rstrip("0")
    if value >= 1e4 and value == int(value) and len(digits) <= 2:
        return _scientific(".".join(digits), len(f"{value:.0f}") - 1)
    return _minus(repr(float(value)).removesuffix(".0"))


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


def above_or_below(fraction: float) -> str:
    if math.isnan(fraction):
        return "far from"
    return f"{percent(abs(fraction))} {'above' if fraction > 0 else 'below'}"


def and_list(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def value_list(values: Iterable[Any]) -> str:
    texts = list(labels(sorted(set(values))).values())
    if len(texts) > MAX_LISTED:
        return f"{texts[0]} to {texts[-1]} ({len(texts)} values)"
    return ", ".join(texts)


def observable_list(rows: pd.DataFrame) -> str:
    return ", ".join(map(symbol, sorted(rows["observable"].unique(), key=OBSERVABLES.index)))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def settings(rows: pd.DataFrame, axes: Iterable[str] = ("N", "k", "leak")) -> str:
    """The parameters of these rows, such as "N = 10⁴; k = 1, 2". A leak of 0 goes unsaid."""
    shown = [axis for axis in axes if axis != "leak" or rows["leak"].any()]
    return "; ".join(f"{axis} = {value_list(rows[axis])}" for axis in shown)


def provenance(rows: pd.DataFrame) -> str:
    """What a caption ends with."""
    seeds = counted(int(rows["n_seeds"].iloc[0]), "seed")
    return f"{settings(rows)}; {seeds}."
