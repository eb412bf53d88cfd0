"""The size, type and colours that all of a page's figures share."""

import logging
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes

from pulsesync.config.axes import is_named
from pulsesync.config.style import Style

WIDTH, FONT_SIZE = 5.2, 10.5  # inches and points; narrow enough to be read on a phone
PAGE_DPI, PRINT_DPI = 170, 600  # for the dense parts, which are bitmaps
INK = "#333333"
# One for each swept parameter, from dark at its least value to light at its greatest. So they
# hold in grey, and for colour-blind readers.
RAMPS = (
    ("#35193e", "#ad1759", "#f6a47c"),
    ("#12303a", "#25848e", "#8fd3c1"),
    ("#33240c", "#96701a", "#d9c25a"),
    ("#1d1f4d", "#5561c4", "#b3bdf2"),
    ("#1f3010", "#5a8a22", "#b5d675"),
)
# Names have no order to guide the eye, so the first parameter that takes them changes hue too.
OF_NAMES = ("#15153d", "#1c6b4a", "#c2452d", "#cf86d6", "#e3c842")
OF_OBSERVABLES = {
    **{"c": INK, "c1": "#0072b2", "c2": "#e69f00", "c3": "#009e73", "c4": "#cc79a7"},
    **{"c5": "#56b4e9", "M2": "#7a3b00", "M3": "#d55e00", "M4": "#8172b3"},
    **{"M2_cut": "#7a3b00", "M3_cut": "#d55e00", "M4_cut": "#8172b3"},
}
WAY = "way through"  # a column, of the stages
OF_WAYS = {"on the way up": "#0072b2", "on the way down": "#d55e00"}

Colours = dict[str, dict[Any, str]]  # by axis, then by value


def colours_for(sweeps: Iterable[Mapping[str, list[Any]]]) -> Colours:
    """From each sweep's axes. A value has one colour on the whole page."""
    lists = defaultdict(list)
    for axes in sweeps:
        for axis in sorted(axes, key=lambda axis: len(axes[axis])):
            lists[axis].append(axes[axis])
    colours: Colours = {"observable": dict(OF_OBSERVABLES), WAY: OF_WAYS}
    named = [axis for axis, of_sweeps in lists.items() if is_named(of_sweeps[0])]
    for rank, (axis, of_sweeps) in enumerate(lists.items()):
        every = list(dict.fromkeys(value for values in of_sweeps for value in values))
        every = every if is_named(every) else sorted(every)
        steps = np.zeros(len(every))  # each sweep gets a fair stretch of the ramp
        for places in (sorted(map(every.index, values)) for values in of_sweeps):
            for first, last in pairwise(places):
                step = 1 / (len(places) - 1) / (last - first)
                steps[first + 1 : last + 1] = np.maximum(steps[first + 1 : last + 1], step)
        steps[1:][steps[1:] == 0] = 0.2
        ramp = sns.blend_palette(
            OF_NAMES if [axis] == named[:1] else RAMPS[rank % len(RAMPS)], as_cmap=True
        )
        shades = ramp(0.1 + 0.9 * np.cumsum(steps) / (steps.sum() or 1))
        colours[axis] = dict(zip(every, map(matplotlib.colors.to_hex, shades), strict=True))
    return colours


class Look(NamedTuple):
    style: Style
    colours: Colours

    @property
    def inches(self) -> float:
        return self.style.inches or WIDTH

    @property
    def scale(self) -> float:
        """Of type, lines and markers, from their sizes on the page."""
        return (self.style.font_size or FONT_SIZE) / FONT_SIZE

    @property
    def roominess(self) -> float:
        """How many letters fit across, over the usual number."""
        return self.inches / WIDTH / self.scale

    @property
    def stretch(self) -> float:
        """Of heights."""
        return float(self.scale * self.roominess**0.5)


current = Look(Style({}), {})


def apply(look: Look) -> None:
    global current
    current, size = look, FONT_SIZE * look.scale
    matplotlib.rcdefaults()  # a user's own matplotlibrc must not reach the report
    sns.set_theme(
        context="paper",
        style="ticks",
        font="DejaVu Sans",
        color_codes=False,  # which no rc_context would undo
        rc={
            **dict.fromkeys(("axes.labelsize", "axes.titlesize"), "medium"),
            **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), "medium"),
            **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 4.8 * look.scale),
            **dict.fromkeys(("xtick.major.width", "ytick.major.width"), look.scale),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.linewidth": 1.1 * look.scale,
            "axes.edgecolor": INK,
            "lines.linewidth": 1.2 * look.scale,
        },
    )
    # A missing font has its one note at the start, and needs none for each label.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # on keys such as backend, which it skips
        matplotlib.style.use(dict(look.style.settings))
    matplotlib.rcParams.update(
        {
            "font.size": size,
            # Few fonts have the subscripts.
            "font.family": list(
                dict.fromkeys([*matplotlib.rcParams["font.family"], "DejaVu Sans"])
            ),
            "savefig.bbox": "standard",  # or the width would not be the one that was asked for
            "svg.hashsalt": "pulsesync",
            "svg.fonttype": "none" if look.style.written else "path",
            "pdf.fonttype": 42,
        }
    )


BLUE, OF_A_FEW = "#0b5fa5", ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
MAX_NAMED_POPULATIONS, LONGEST_NAME = 7, 9


def of_populations(count: int) -> list[Any]:
    if count <= len(OF_A_FEW):
        return list(OF_A_FEW[:count]) if count > 1 else [BLUE]
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count)))


def mark_populations(
    panel: Axes, edges: np.ndarray, names: Sequence[str], is_labelled: bool
) -> None:
    """In a raster: a strip of each one's colour at the left, lines between them, and names."""
    colours, step = of_populations(len(names)), -(-len(names) // MAX_NAMED_POPULATIONS)
    across = panel.get_yaxis_transform()
    panel.vlines(
        [0] * len(names), edges[:-1], edges[1:], colours, transform=across, lw=3, clip_on=False
    )
    panel.hlines(edges[1:-1], 0, 1, "#999999", transform=across, linewidth=0.4)
    for at in range(0, len(names) if is_labelled else 0, step):
        middle, name = (edges[at] + edges[at + 1]) / 2, names[at][:LONGEST_NAME]
        angle = 90 if len(names) <= 2 < len(name) else 0
        style: dict[str, Any] = {"ha": "right", "va": "center", "rotation": angle}
        panel.text(-0.012, middle, name, transform=across, c=colours[at], size="x-small", **style)
