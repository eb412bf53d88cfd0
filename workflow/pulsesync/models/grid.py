"""Every combination of a sweep's values, and the point that each stands for."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models import formulas
from pulsesync.models.files import Files
from pulsesync.models.formulas import Formula
from pulsesync.models.model import Model, Point, Values
from pulsesync.models.populations.adding import check_point
from pulsesync.models.populations.parts import POPULATIONS
from pulsesync.models.populations.reading import total_size
from pulsesync.user_code.roles import START

T_MAX = "t_max"


def _in_order(items: list[Any]) -> Iterable[Any]:
    return sorted(items) if all(isinstance(item, int | float) for item in items) else items


def _with_stand_ins(typed: Values) -> Values:
    """For asking which parameters apply, while formulas have no value yet."""
    return {name: 1.0 if isinstance(value, Formula) else value for name, value in typed.items()}


def combinations(model: Model, axes: Mapping[str, list[Any]]) -> list[Values]:
    """Of these parsed values or formulas, each multiplying only the points that it applies to."""
    sizes, found = list(_in_order(axes.get("N", [None]))), [Values()]
    for item in model.parameters:
        options = list(_in_order(axes.get(item.name, [item.default])))
        applies = [item.applies(_with_stand_ins(typed)) for typed in found]
        if (
            count := len(sizes) * sum(len(options) if a else 1 for a in applies)
        ) > limits.MAX_POINTS:
            total = max(count, math.prod(map(len, axes.values())))
            raise PulsesyncError(
                f"this gives up to {total:,} points; the limit is {limits.MAX_POINTS:,}. "
                "List fewer values."
            )
        found = [
            typed | added
            for typed, applied in zip(found, applies, strict=True)
            for added in ([{item.name: value} for value in options] if applied else [{}])
        ]
    duration = {T_MAX: axes[T_MAX][0]} if T_MAX in axes else {}
    return [typed | {"N": N} | duration for N in sizes for typed in found]


def _settled_size(model: Model, N: int | None, point: Values, files: Files) -> int:
    if (N := model.complete_point(model, N, point, files)) is None:
        raise PulsesyncError("N: this is required. Give a size, such as 1e4.")
    return N


def _worked_out(model: Model, typed: Values, files: Files) -> Values:
    if typed["N"] is None and model.populations:
        typed = typed | {"N": total_size(typed[model.name_of(POPULATIONS)], model.populations)}
    pending = {name: value for name, value in typed.items() if isinstance(value, Formula)}
    if not pending:
        return dict(typed)
    defaults = {item.name: item.default for item in model.parameters}
    known = {T_MAX: files.t_max, **defaults, **typed}
    if typed["N"] is None:  # a network's file gives it
        plain = {name: value for name, value in known.items() if name not in (*pending, START)}
        known["N"] = _settled_size(model, None, defaults | plain, files)
    for name in formulas.in_order(pending):
        known[name] = values.named(name, lambda formula: formula.value(known), pending[name])
    lacking = {item.name for item in model.parameters if not item.applies(known)}
    return {name: known[name] for name in typed if name not in lacking}


def point_of(model: Model, typed: Values, files: Files, before: Point | None = None) -> Point:
    """``typed`` is a combination, and ``before`` the stage that this one follows."""
    point = _worked_out(model, typed, files)
    N, t_max = point.pop("N"), point.pop(T_MAX, None)
    files.t_max = t_max or files.t_max
    found = Point(model, _settled_size(model, N, point, files), point, t_max, before)
    check_point(found, files.t_max)
    return found


def grid(model: Model, axes: Mapping[str, list[Any]], files: Files) -> list[Point]:
    points = map(partial(point_of, model, files=files), combinations(model, axes))
    return list({tuple(point.labels.items()): point for point in points}.values())


def refuse_unused(points: list[Point], given: Mapping[str, list[Any]]) -> None:
    for item in points[0].model.parameters:
        needed = item.needs and item.needs[0] not in given
        set_to = [value for value in given.get(item.name, ()) if value != item.default]
        if (
            item.needs
            and needed
            and set_to
            and not any(item.name in point.values for point in points)
        ):
            raise PulsesyncError(
                f"{item.name}: {values.shown(set_to[0])} would do nothing. {item.needs[1]}"
            )
