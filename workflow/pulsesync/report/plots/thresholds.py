"""Thresholds with their intervals, drawn over a phase diagram."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pulsesync.analysis.claims.claim import Claim
from pulsesync.config.axes import is_logarithmic
from pulsesync.report.findings.thresholds import EVENTS
from pulsesync.report.plots import base
from pulsesync.storage.tables import RUNAWAY

_OUTLINED = [patheffects.withStroke(linewidth=2.4, foreground="white")]  # on any pattern's colour


def _marker(claim: Claim) -> dict[str, Any]:
    shape = "s" if claim.facts["event"] == RUNAWAY else "o"
    return {"color": "black", "marker": shape, "markerfacecolor": "white", "markeredgewidth": 0.8}


def key(claim: Claim) -> Line2D:
    return base.key(
        f"half the runs {EVENTS[claim.facts['event']]}, with its interval", **_marker(claim)
    )


def _shares_of_axis(values: Any, known: list[Any]) -> np.ndarray:
    """Each known value is the middle of a cell."""
    scale: Any = np.log if is_logarithmic(known) else np.asarray
    return (np.interp(scale(values), scale(known), np.arange(len(known))) + 0.5) / len(known)


def draw(panel: Axes, claim: Claim, rows: pd.DataFrame, levels: Mapping[str, list[Any]]) -> None:
    """``rows`` are the panel's points, and ``levels`` has its one or two axes."""
    axis, size = claim.facts["axis"], min(5, 60 / max(map(len, levels.values())) + 1.5)
    for facts in (part.facts for part in claim.parts):
        if all((rows[name] == value).any() for name, value in facts["at"].items()):
            ends = [facts[key] for key in ("change_low", "change", "change_high")]
            along, across = _shares_of_axis(ends, levels[axis]), np.full(3, 0.5)
            for other in levels.keys() - {axis}:
                known = levels[other]
                across[:] = (known.index(facts["at"].get(other, known[0])) + 0.5) / len(known)
            x, y = (along, across) if axis == next(iter(levels)) else (across, along)
            style: dict[str, Any] = _marker(claim) | {
                "markersize": size,
                "linewidth": 0.9,
                "markevery": [1],
            }
            panel.plot(
                x,
                y,
                transform=panel.transAxes,
                path_effects=_OUTLINED,
                scalex=False,
                scaley=False,
                **style,
            )
