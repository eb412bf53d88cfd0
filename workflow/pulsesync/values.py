"""Single values as people type them, for both the config and the Python functions."""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from pulsesync import limits
from pulsesync.errors import PulsesyncError

Value = TypeVar("Value")


def shown(raw: object) -> str:
    empty = raw is None or (isinstance(raw, str) and not raw)
    text = "an empty value" if empty else str(raw)
    return text if len(text) <= 80 else text[:77] + "..."


def named(key: str, parse: Callable[[Any], Value], raw: object) -> Value:
    """Parse a value, naming its key in any error."""
    try:
        return parse(raw)
    except PulsesyncError as error:
        raise PulsesyncError(f"{key}: {error}") from None


def spelling(raw: object) -> str:
    """The same for every way of typing a name: in any case, and with - or a space for _."""
    return re.sub(r"[-\s]+", "_", str(raw).strip().lower())


def choice(raw: object, options: Iterable[str], kind: str) -> str:
    options = list(options)
    if isinstance(raw, str) and raw in options:  # two options may share a spelling
        return options[options.index(raw)]
    by_spelling = {spelling(option): option for option in options}
    if spelling(raw) in by_spelling:
        return by_spelling[spelling(raw)]
    nearest = difflib.get_close_matches(spelling(raw), by_spelling, n=1, cutoff=0.4)
    guess = f" Did you mean {by_spelling[nearest[0]]}?" if nearest else ""
    choices = ", ".join(dict.fromkeys(options))
    raise PulsesyncError(f"{shown(raw)} is not a known {kind}.{guess} Choose from: {choices}.")


def known_keys(raw: object, keys: Iterable[str]) -> dict[str, Any]:
    """The mapping with its keys spelt as in ``keys``."""
    if not isinstance(raw, Mapping):
        raise PulsesyncError(
            f"{shown(raw)} is not a set of keys. Give keys from: {', '.join(keys)}."
        )
    spelt: dict[str, Any] = {}
    for written, value in raw.items():
        try:
            key = choice(written, keys, "key")
        except PulsesyncError as error:
            raise PulsesyncError(f"{error} (Its value is {shown(value)}.)") from None
        if key in spelt:
            raise PulsesyncError(
                f"{written} repeats the key {key} ({shown(spelt[key])}, then "
                f"{shown(value)}). Keep one, or give several values as a [list]."
            )
        spelt[key] = value
    return spelt


def comma_advice(text: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        return f"Write {text.replace(',', '')}, or use a decimal point if it is a fraction."
    if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", text):
        return f"Write {text.replace(',', '.')} with a decimal point, or a list in [brackets]."
    return f"Write a list in brackets: [{text}]."


def scalar(raw: object) -> object:
    """NumPy's scalars and arrays of no dimensions as Python's own."""
    return raw.item() if getattr(raw, "shape", None) == () and hasattr(raw, "item") else raw


def _decimal(raw: object) -> Decimal:
    raw = scalar(raw)
    if isinstance(raw, bool) or not isinstance(raw, str | numbers.Real):
        raise PulsesyncError(f"{shown(raw)} is not a number. Write one number, such as 2 or 1e4.")
    if isinstance(raw, str):
        text = raw.strip().replace("\N{MINUS SIGN}", "-")
    else:
        text = str(int(raw)) if isinstance(raw, numbers.Integral) else repr(float(raw))
    if "," in text:
        raise PulsesyncError(f"{shown(raw)} contains a comma. {comma_advice(text)}")
    try:
        value = Decimal(text)
    except InvalidOperation:
        value = Decimal("NaN")
    if not value.is_finite() or value.adjusted() > 300:
        raise PulsesyncError(f"{shown(raw)} is not a finite number. Write one such as 2 or 1e4.")
    return value


def number(raw: object) -> float:
    return float(_decimal(raw)) + 0.0  # -0.0 would name a second point


def _within(raw: object, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        nearest = low if value < low else high
        raise PulsesyncError(
            f"{shown(raw)} is outside the range {low:g} to {high:g}. "
            f"The nearest valid value is {nearest:g}."
        )


def real(raw: object, low: float, high: float) -> float:
    value = number(raw)
    _within(raw, value, low, high)
    return value


def whole_number(raw: object, low: int, high: int) -> int:
    if isinstance(raw, str) and re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", raw.strip()):
        raise PulsesyncError(
            f"the point in {raw} may mark thousands or decimals. "
            f"Write {raw.replace('.', '')} or {raw.split('.')[0]}."
        )
    value = _decimal(raw)
    # A computed size, such as one from geomspace, may be off in its last digits.
    if isinstance(scalar(raw), float) and math.isclose(value, round(value), rel_tol=1e-14):
        value = Decimal(round(value))
    _within(raw, float(value), low, high)
    if value != int(value):
        raise PulsesyncError(
            f"{shown(raw)} is not a whole number. Use {int(value)} or {int(value) + 1}."
        )
    return int(value)


def truth(raw: object) -> bool:
    if spelling(raw) not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise PulsesyncError(f"{shown(raw)} is neither true nor false. Write true or false.")
    return spelling(raw) in ("true", "yes", "on", "1")


def oscillators(raw: object, least: int = 2) -> int:
    return whole_number(raw, least, limits.MAX_N)


def seed(raw: object) -> int:
    return whole_number(raw, 0, 2**62)


def seed_count(raw: object) -> int:
    return whole_number(raw, 1, limits.MAX_SEEDS)


def time(raw: object) -> float:
    return real(raw, 0, limits.MAX_TIME)


def duration(raw: object) -> float:
    if number(raw) <= 0:
        raise PulsesyncError(f"{shown(raw)} is not above 0. Use a positive time, such as 0.1.")
    return time(raw)


def tidy(value: float) -> float:
    """Drop the rounding noise of computed grids, so that 3 * 0.1 is the 0.3 that people type."""
    return float(f"{value:.12g}") + 0.0


def is_meant(value: object, typed: str) -> bool:
    """Whether this is a way to type that value of a parameter."""
    if isinstance(value, bool):
        return value == truth(typed)
    if isinstance(value, int | float):
        return math.isclose(value, number(typed), rel_tol=1e-11)
    return spelling(value) == spelling(typed)


def could_mean(value: object, typed: str) -> bool:
    """As is_meant, where the text may be of another kind than the value."""
    try:
        return is_meant(value, typed)
    except PulsesyncError:
        return False
