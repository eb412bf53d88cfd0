"""The key ``figures``: kinds of figure by name, and the user's own as mappings."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.values import known_keys

KINDS = (
    *("outcomes", "dynamics", "curves", "overview", "convergence"),
    *("decay_rate", "mean_field_end", "synchrony", "sizes"),
)
TIME = "t"
EXAMPLE = "{name: decay, x: t, y: c}"
Figure = dict[str, Any]


def _text(raw: object) -> str:
    if raw is None or isinstance(raw, Mapping | list):
        raise PulsesyncError(f"{values.shown(raw)} is not one word or text. Write one, in quotes.")
    return str(raw)


def _name(raw: object) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,49}", _text(raw)):
        raise PulsesyncError(f"{raw!r} cannot name a file. Use up to 50 letters, digits, _ and -.")
    return str(raw)


def _label(raw: object) -> str:
    if "$" in (text := _text(raw)):
        from matplotlib.cbook import is_math_text
        from matplotlib.mathtext import MathTextParser

        try:
            if is_math_text(text):
                MathTextParser("path").parse(text)
        except ValueError:
            raise PulsesyncError(
                f"Matplotlib cannot typeset {text}. Mend the formula, or write \\$ for a dollar."
            ) from None
    return text


def _names(raw: object) -> list[str]:
    return list(dict.fromkeys(map(_text, raw if isinstance(raw, list) and raw else [raw])))


def _limits(raw: object) -> list[float]:
    if not (isinstance(raw, list) and len(raw) == 2) or len({*map(values.number, raw)}) < 2:
        raise PulsesyncError(f"{values.shown(raw)} is not two different ends. Write, say, [0, 1].")
    return list(map(values.number, raw))


def _mapping(parse: Callable[[object], Any], raw: object) -> dict[str, Any]:
    if not isinstance(raw, Mapping):
        raise PulsesyncError(f"{values.shown(raw)} is not a set of keys. Write {{NAME: VALUE}}.")
    return {str(key): values.named(key, parse, value) for key, value in raw.items()}


_PARSERS: dict[str, Callable[[object], Any]] = {
    "name": _name,
    "y": _names,
    **dict.fromkeys(("x", "hue", "col", "color", "title"), _text),
    **dict.fromkeys(("xlabel", "ylabel"), _label),
    **dict.fromkeys(
        ("xscale", "yscale"), partial(values.choice, options=("linear", "log"), kind="scale")
    ),
    **dict.fromkeys(("xlim", "ylim"), _limits),
    "where": partial(_mapping, _names),
    "labels": partial(_mapping, _label),
    "gap": values.truth,
}


def _own(raw: Mapping[str, Any]) -> Figure:
    figure = {k: values.named(k, _PARSERS[k], v) for k, v in known_keys(raw, _PARSERS).items()}
    for key in sorted({"name", "x", "y"} - figure.keys()):
        raise PulsesyncError(f"a figure needs the key {key}, as in {EXAMPLE}.")
    for axis in "xy":
        if figure.get(f"{axis}scale") == "log" and min(figure.get(f"{axis}lim", [1])) <= 0:
            raise PulsesyncError(f"{axis}lim: a log scale needs both ends above 0. Raise one.")
    if "color" in figure:
        for key in sorted(figure.keys() & {"hue", "gap", "xscale", "yscale", "xlim", "ylim"}):
            raise PulsesyncError(
                f"{key} would do nothing in a map, which has a cell for each point."
            )
    return figure


def parse(raw: object) -> list[str | Figure]:
    found = [
        values.named(str(item.get("name", "a figure")), _own, item)
        if isinstance(item, Mapping)
        else values.choice(item, KINDS, "kind of figure")
        for item in (raw if isinstance(raw, list | tuple) else [raw])
    ]
    names = [item["name"].casefold() for item in found if isinstance(item, dict)]
    if not found or len(set(names)) < len(names):
        raise PulsesyncError("give at least one figure, and each of your own a name of its own.")
    return [item for at, item in enumerate(found) if item not in found[:at]]


def values_meant(typed: list[str], known: Collection[Any]) -> list[Any]:
    """Of a parameter's values, those that ``where`` names."""
    found = []
    for text in typed:
        alike = [value for value in known if value == text]
        if not (alike := alike or [value for value in known if values.is_meant(value, text)]):
            listed = ", ".join(map(str, known))[:300]
            raise PulsesyncError(f"no point has {text}. Choose from: {listed}.")
        found += alike
    return found


def is_timed(figure: Figure) -> bool:
    """Whether it is of observables, which change in time, or else of measures."""
    shown = [figure.get(key) for key in ("x", "hue", "col")]
    return TIME in (*shown, *figure["y"], *figure.get("where", {}))


def _check_labels(figure: Figure, known: Mapping[str, list[Any]]) -> None:
    entries = [*known.get(figure.get("hue", ""), ()), *(figure["y"] if figure["y"][1:] else ())]
    entries = [figure["color"]] if "color" in figure else ["theory", *entries]
    for typed in figure.get("labels", {}):
        if not any(values.could_mean(entry, typed) for entry in entries):
            listed = ", ".join(map(str, entries))[:300]
            raise PulsesyncError(f"labels: the legend has no {typed}. Choose from: {listed}.")


def check(
    figure: Figure,
    labels: list[dict[str, Any]],
    times: list[float],
    observables: Collection[str],
    measures: Collection[str] | None,
) -> None:
    """``labels`` are those of the points. ``measures`` is None if their names are not known yet."""
    where, is_map = figure.get("where", {}), "color" in figure
    timed = is_timed(figure)
    known = {TIME: times} if timed else {}
    for name in dict.fromkeys(name for own in labels for name in own):
        known[name] = list(dict.fromkeys(own[name] for own in labels if name in own))
    shown = [figure[key] for key in ("x", "hue", "col") if key in figure]
    shown += figure["y"] if is_map else []
    quantities = [figure["color"]] if is_map else figure["y"]
    for name in (*shown, *where):
        if name not in known:
            raise PulsesyncError(f"write {values.choice(name, known, 'parameter')}, not {name}.")
    if len(set(shown)) < len(shown) or (is_map and len(figure["y"]) > 1):
        raise PulsesyncError("x, hue, col and a map's y must each be one parameter, and differ.")
    for name in quantities:
        if name in observables and not timed and name not in (measures or ()):
            raise PulsesyncError(
                f"{name} changes in time. Write x: t, or where: {{t: {times[-1]:g}}}."
            )
        if (options := observables if timed else measures) is not None and name not in options:
            right = values.choice(name, options, "observable" if timed else "measure")
            raise PulsesyncError(f"write {right}, not {name}.")
    for name, typed in where.items():
        known[name] = values.named(
            f"where: {name}", partial(values_meant, known=known[name]), typed
        )
        labels = [own for own in labels if name not in own or own[name] in known[name]]
    if not labels:
        raise PulsesyncError("where: no point has all these values. Choose those of one.")
    _check_labels(figure, known)
    seen: dict[tuple[Any, ...], dict[str, Any]] = {}
    hidden = [TIME] if timed and TIME not in shown and len(known[TIME]) > 1 else []
    for own in labels:
        first = seen.setdefault(tuple(map(own.get, shown)), own)
        hidden = hidden or [name for name in own if own[name] != first.get(name)]
    if hidden:
        raise PulsesyncError(
            f"{hidden[0]} is swept, but this figure neither shows nor fixes it. Add hue: "
            f"{hidden[0]}, col: {hidden[0]} or where: {{{hidden[0]}: {known[hidden[0]][0]}}}."
        )
