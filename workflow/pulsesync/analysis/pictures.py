"""One run as a row of the sheet: its firings in three views, and each oscillator's rate."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pulsesync.analysis import miniatures
from pulsesync.kernels.common import wiring
from pulsesync.kernels.listing import Lister
from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import groups_of
from pulsesync.run_outcomes import ANTI_PHASE, IN_CLUSTERS, LATE_SHARE, LOCKED, SPLAY

Picture = dict[str, np.ndarray]
MAX_ROWS, FEW = 80, 4  # oscillators: in a raster; and so few that each gets a line under it
WIDTH, FINER, GREYS = 400, 4, 8  # pixels; bins to a pixel before smoothing
CLOSE_UP_INTERVALS, CLOSE_UP_CYCLES, MAX_MARKS = 5, 8, 3000
FRAMES, MAX_SIDE = 5, 120
# Sorting other runs by their last firing would draw a line that is not there.
SORTED = (ANTI_PHASE, IN_CLUSTERS, SPLAY, LOCKED)


def _row_keys(point: Point, seed: int, last: np.ndarray, pattern: str) -> tuple[str, np.ndarray]:
    """What the rows go by. ``last`` has each oscillator's last firing."""
    numbers, network = np.arange(point.N), wiring.network_of(point, seed)
    if point.N <= FEW:
        return "number", numbers
    if point.model.layout(point):
        return "position", numbers
    if network and len(positions := network.positions()):
        return "position", positions[:, 0]
    if np.ptp(drives := wiring.start_of(point, seed)["drives"]):
        return "own drive", drives
    if rules.mean_degree(point):
        degrees = np.bincount(wiring.links_of(point, seed).targets, minlength=point.N)
        # A user's function may number its groups, which matters more than degrees that are alike.
        if degrees.max() > (2 * np.median(degrees) if point.drawn_by else degrees.min()):
            return "in-degree", degrees
    return ("last firing", last) if pattern in SORTED else ("number", numbers)


def _band(span: range, keys: np.ndarray, most: int) -> np.ndarray:
    """The oscillators of a population that are drawn, from the bottom up."""
    ranks = np.linspace(0, len(span) - 1, min(len(span), most)).round().astype(int)
    return span.start + np.argsort(keys[span.start : span.stop], kind="stable")[ranks]


def _intervals(t: np.ndarray, who: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The end, the length and the oscillator of each."""
    order = np.argsort(who, kind="stable")
    t, who = t[order], who[order]
    same = np.diff(who) == 0
    return t[1:][same], np.diff(t)[same], who[1:][same]


def _views(t: np.ndarray, who: np.ndarray, t_max: float, frequency: float) -> np.ndarray:
    """The start and end of the whole run, of a few of its longest intervals, and of a close-up."""
    ends, lengths, _ = _intervals(t, who)
    late = lengths[ends >= ends.max(initial=0) / 2]
    usual, longest = np.quantile(late, [0.5, 0.98]) if late.any() else (t_max, t_max)
    cycles = CLOSE_UP_CYCLES / frequency if frequency > 0 else np.inf
    close = min(CLOSE_UP_INTERVALS * usual or np.inf, cycles, t_max / 4)
    middle = min(max(math.sqrt(close * t_max), 4 * longest), t_max / 2)
    end = min(max(t.max(initial=0) + close / 20, close), t_max)  # activity may have died out
    return np.array([[0, t_max], [max(end - middle, 0), max(end, middle)], [end - close, end]])


def _density(t: np.ndarray, rows: np.ndarray, count: int, view: np.ndarray) -> np.ndarray:
    """Row x pixel, in firings. It is smoothed first, or periodic firing would beat with pixels."""
    bins = np.floor((t - view[0]) / np.ptp(view) * WIDTH * FINER).astype(int)
    inside = (bins >= 0) & (bins < WIDTH * FINER)
    counts = np.bincount(
        rows[inside] * WIDTH * FINER + bins[inside], minlength=count * WIDTH * FINER
    )
    smooth = gaussian_filter1d(counts.reshape(count, -1).astype(float), 0.6 * FINER, mode="reflect")
    return smooth.reshape(count, WIDTH, FINER).sum(axis=2)


def _greys(density: np.ndarray) -> np.ndarray:
    """A lone firing is dark, but steady firing is never darker than a middle grey."""
    black = max(0.55, 2.2 * np.quantile(density.mean(axis=1), 0.9), np.quantile(density, 0.97))
    return np.round(np.minimum(density / black, 1) * (GREYS - 1)).astype(np.uint8)


def _frames(t: np.ndarray, who: np.ndarray, N: int, view: np.ndarray) -> Picture:
    """Of a lattice, or a corner of it: the time since each cell fired, over one interval."""
    side, interval = math.isqrt(N), np.ptp(view) / CLOSE_UP_INTERVALS
    times, frames = view[1] - interval * (1.25 - np.arange(FRAMES) / FRAMES), []
    for time in times:
        last = np.full(N, -np.inf)
        np.maximum.at(last, who[t <= time], t[t <= time])
        frames.append((time - last).reshape(side, side)[:MAX_SIDE, :MAX_SIDE])
    ages = np.minimum(np.array(frames) / interval, 1)
    return {"frames": np.round(31 * ages).astype(np.uint8), "frame_times": times}


def _of_a_few(point: Point, seed: int, t: np.ndarray, who: np.ndarray, view: np.ndarray) -> Picture:
    """Their intervals, and in the close-up their voltages."""
    peaks = t[(t > view[0] + 1e-9) & (t < view[1])] - 1e-9  # even samples would cut a spike short
    times = np.union1d(np.linspace(view[0], view[1], WIDTH), peaks[:WIDTH])
    voltages = Lister(point, times).snapshots(seed).variables[point.model.variables[0]]
    intervals = np.array(_intervals(t, who))
    kept = np.random.default_rng(0).permutation(intervals.shape[1])[:MAX_MARKS]
    return {"intervals": intervals[:, kept], "voltages": np.vstack([times, voltages.T])}


def picture_of(point: Point, t_max: float, seed: int, pattern: str, frequency: float) -> Picture:
    """For the paper's models ``point`` is a miniature, and its run is none of the sweep's."""
    N, follows_all = point.N, point.model.lists_firings
    if follows_all:
        run = Lister(point, np.array([t_max])).history(seed)
        t, who, t_max = run.t, run.oscillator, (run.end or t_max) if run.runaway else t_max
    else:
        t, who = miniatures.small_run(point, t_max)
    np.maximum.at(last := np.zeros(N), who, t)
    by, keys = _row_keys(point, seed, last, pattern) if follows_all else ("last firing", last)
    spans = [group.span for group in groups_of(point)]
    bands = [_band(span, keys, max(MAX_ROWS // len(spans), 1)) for span in spans]
    row_of, count = np.full(N, -1), sum(map(len, bands))
    row_of[np.concatenate(bands)] = np.arange(count)
    shown = row_of[who] >= 0
    times, rows = t[shown], row_of[who[shown]]
    views = _views(times, rows, t_max, frequency)
    marks = np.array([times, rows])[:, (times >= views[2, 0]) & (times <= views[2, 1])]
    sizes = np.array([[len(span)] for span in spans])
    population = np.searchsorted(np.cumsum(sizes), who, "right")
    rates = [_density(t, population, len(spans), x) * WIDTH / np.ptp(x) / sizes for x in views]
    late = np.bincount(rows[times > (1 - LATE_SHARE) * t_max], minlength=count)
    picture = {
        "by": np.array("population" if spans[1:] else by),
        "bands": np.cumsum([0, *map(len, bands)]) / count,
        "views": views,
        "rasters": np.array([_greys(_density(times, rows, count, view)) for view in views[:2]]),
        "marks": marks[:, -MAX_MARKS:],
        "population_rates": np.array(rates),
        "own_rates": late / (LATE_SHARE * t_max),
    }
    if follows_all and N <= FEW:
        picture |= _of_a_few(point, seed, t, who, views[2])
    if point.model.layout(point) == "square":
        picture |= _frames(t, who, N, views[2])
    return picture
