"""The top-level key ``style``: the size and the type of the figures. It changes no number."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files
from pulsesync.values import known_keys

MM_PER_INCH = 25.4
COLUMN_MM = {1: 86.0, 2: 178.0}  # as in the Physical Review, and near enough for most journals
JOURNAL_FONT_SIZE = 8.0
_SHORT = {"one_column": {"columns": 1}, "two_columns": {"columns": 2}}
MIN_MM, MAX_MM = 60, 500
MIN_BACKGROUND, MAX_INK = 0.7, 0.3  # in luminance; such ink has a contrast of 3 on white
_OUR_LAYOUT = "figure.autolayout", "figure.constrained_layout", "figure.dpi"
_OF_TYPE = "font.size", "fontsize", "labelsize", "titlesize"
_OF_MATHS = re.compile(r"mathtext\.(rm|it|bf|bfit|sf|tt|cal)")
_BACKGROUNDS = "figure.facecolor", "axes.facecolor", "savefig.facecolor", "legend.facecolor"
_INKS = re.compile(r"(text|axes|[xy]tick|lines|hatch)\.\w*color|legend\.labelcolor")
_font_size = partial(values.real, low=5, high=24)

Settings = dict[str, tuple[str, Any]]  # each as typed, and as Matplotlib understands it


class Style(NamedTuple):
    """What is 0 or empty is left as it suits the report's page."""

    written: dict[str, Any]
    inches: float = 0.0
    font_size: float = 0.0
    settings: tuple[tuple[str, str], ...] = ()  # Matplotlib's, from a style file
    notes: tuple[str, ...] = ()  # on what of that file is not followed


def _settings_in(text: str, name: str) -> Settings:
    """Matplotlib's own reader would skip a bad line."""
    from matplotlib import RcParams

    found = {}
    for number, line in enumerate(text.splitlines(), 1):
        # A # starts a comment, unless it is within double quotes.
        content = re.sub(r'("[^"]*")|#.*', r"\1", line).strip()
        if not content:
            continue
        try:
            key, typed = (part.strip() for part in content.split(":", 1))
            typed = re.sub(r'^"(.*)"$', r"\1", typed)
            found[key] = typed, next(iter(RcParams({key: typed}).values()))
        except (KeyError, ValueError):
            raise PulsesyncError(
                f"{name}, line {number}: Matplotlib does not take '{values.shown(line)}'. "
                'Write, say, axes.grid: true; and a colour in double quotes, as in "#1f77b4".'
            ) from None
    if found.get("text.usetex", (0, False))[1]:
        raise PulsesyncError(f"{name} sets text.usetex, but the labels are not LaTeX. Remove it.")
    return {key: value for key, value in found.items() if not key.startswith(_OUR_LAYOUT)}


def _check_sizes(found: Settings, name: str) -> None:
    for key, (typed, value) in found.items():
        if key == "figure.figsize" and not MIN_MM <= value[0] * MM_PER_INCH <= MAX_MM:
            raise PulsesyncError(
                f"{name}: {key}: {typed} is in inches. Give a width from "
                f"{MIN_MM / MM_PER_INCH + 0.05:.1f} to {MAX_MM / MM_PER_INCH - 0.05:.1f}."
            )
        if key.endswith(_OF_TYPE) and isinstance(value, float):
            values.named(f"{name}: {key}", _font_size, typed)


def _is_unreadable(key: str, colour: Any) -> bool:
    """Our data have fixed colours, which are made for dark ink on a light background."""
    from matplotlib.colors import is_color_like, to_rgba

    if not (key in _BACKGROUNDS or _INKS.fullmatch(key)) or not is_color_like(colour):
        return False
    *channels, alpha = to_rgba(colour)
    on_white = (alpha * channel + 1 - alpha for channel in channels)
    light = sum(share * x**2.2 for share, x in zip((0.21, 0.72, 0.07), on_white, strict=True))
    return bool(light < MIN_BACKGROUND if key in _BACKGROUNDS else light > MAX_INK)


def _missing_fonts(found: Settings) -> list[str]:
    """A family such as serif is a list of fonts, of which one is enough."""
    wanted = list(found.get("font.family", (0, []))[1])
    if found.get("mathtext.fontset", (0, ""))[1] == "custom":
        patterns = (typed for key, (typed, _) in found.items() if _OF_MATHS.fullmatch(key))
        wanted += (re.sub(r"\\|:.*", "", pattern) for pattern in patterns)
    if not wanted:
        return []
    from matplotlib.font_manager import font_family_aliases, fontManager

    known = {name.lower() for name in (*fontManager.get_font_names(), *font_family_aliases)}
    choices = (found.get(f"font.{family}", (0, [family]))[1] for family in wanted)
    missing = (fonts for fonts in choices if known.isdisjoint(map(str.lower, fonts)))
    return list(dict.fromkeys(font for fonts in missing for font in fonts))


def _usable(found: Settings, name: str) -> tuple[Settings, list[str]]:
    """With notes on what will not be as the file says."""
    _check_sizes(found, name)
    if "font.sans-serif" in found:  # it is Matplotlib's own default family, but not ours
        found = {"font.family": ("sans-serif", ["sans-serif"]), **found}
    notes = []
    if fonts := _missing_fonts(found):
        notes.append(
            f"{name} asks for fonts that are not installed here ({', '.join(fonts)}). The figures "
            "use the next that it lists, or else DejaVu Sans."
        )
    if left_out := [key for key, (_, value) in found.items() if _is_unreadable(key, value)]:
        notes.append(
            f"The figures need dark text and lines on a light background, so these colours of "
            f"{name} are left out: {', '.join(left_out)}."
        )
    return {key: value for key, value in found.items() if key not in left_out}, notes


def _file_name(raw: object) -> str:
    if not (isinstance(raw, str) and raw.strip()):
        raise PulsesyncError(f"{values.shown(raw)} names no file. Write, say, paper.mplstyle.")
    return str(raw)


def parse_style(raw: object, files: Files) -> Style:
    if isinstance(raw, str):
        is_file = "." in raw or "/" in raw or raw == "matplotlibrc"
        raw = {"file": raw} if is_file else _SHORT[values.choice(raw, _SHORT, "style")]
    parsers: Mapping[str, Any] = {
        "columns": partial(values.whole_number, low=1, high=2),
        "width_mm": partial(values.real, low=MIN_MM, high=MAX_MM),
        "font_size": _font_size,
        "file": _file_name,
    }
    typed = known_keys(raw, parsers)
    written = {key: values.named(key, parsers[key], value) for key, value in typed.items()}
    if {"columns", "width_mm"} <= written.keys():
        raise PulsesyncError("columns and width_mm both give the width. Keep one.")
    found = _settings_in(files.text(typed["file"]), written["file"]) if "file" in typed else {}
    inches = written.get("width_mm", COLUMN_MM.get(written.get("columns", 0), 0)) / MM_PER_INCH
    for key, is_given in (("figure.figsize", inches), ("font.size", "font_size" in written)):
        if is_given:  # our own keys win
            found.pop(key, None)
    found, notes = _usable(found, written.get("file", ""))
    inches = inches or found.get("figure.figsize", (0, [0]))[1][0]
    usual: float = found.get("font.size", (0, JOURNAL_FONT_SIZE if inches else 0))[1]
    settings = tuple((key, text) for key, (text, _) in found.items())
    return Style(written, inches, written.get("font_size", usual), settings, tuple(notes))
