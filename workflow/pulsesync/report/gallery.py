"""Choose each sweep's figures, draw them, and list them for the page."""

import json
import logging
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from pulsesync import storage
from pulsesync.config.schema import Config, Sweep
from pulsesync.storage.frames import read_frame
from pulsesync.models.point import Point
from pulsesync.report import tables as result_tables
from pulsesync.report.plots import (
    base,
    convergence,
    curves,
    decay_rate,
    merging,
    overview,
    sizes,
    synchrony,
)
from pulsesync.report.tables import Tables

KINDS = {
    "overview": overview.plots,
    "curves": curves.plots,
    "convergence": convergence.plots,
    "decay_rate": decay_rate.plots,
    "synchrony": synchrony.plots,
    "sizes": sizes.plots,
}

log = logging.getLogger(__name__)


def kinds_for(sweep: Sweep, tables: Tables) -> list[str]:
    """The kinds that the sweep names, or else those that its axes and results call for."""
    called_for = {
        "overview": sweep.n_points / len(sweep.model) > base.MAX_COLOURS,
        "curves": True,
        "convergence": True,  # empty with fewer than three sizes
        "decay_rate": len(sweep.k) >= 3,
        "synchrony": tables["sync_medians"]["median"].notna().mean() >= 0.5,
        "sizes": bool(sweep.size_times),
    }
    return sweep.figures or [kind for kind in KINDS if called_for[kind]]


def _save(stem: Path, plot: base.Plot) -> None:
    base.apply_style()
    figure = plot.draw(plot.data)
    for suffix, undated in (("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
        with storage.atomic(Path(f"{stem}.{suffix}")) as partial:
            figure.savefig(partial, format=suffix, metadata=undated)
        figure.set_layout_engine("none")  # laying out takes half of the time; once is enough
    storage.write_text(Path(f"{stem}.csv"), plot.data.to_csv(index=False, float_format="%.10g"))


def _entry(name: str, sweep: str | None, plot: base.Plot) -> dict[str, Any]:
    keys = [*Point._fields, "observable"]
    shows = (
        plot.data[keys].drop_duplicates().to_numpy().tolist() if "observable" in plot.data else []
    )
    title = f"{plot.title} ({plot.data['model'].iloc[0]})"
    described = {"kind": plot.kind, "title": title, "caption": plot.caption}
    return {"name": name, "sweep": sweep, **described, "shows": shows}


def draw_all(results: Path, config: Config, workers: int) -> None:
    tables = result_tables.load(results, config)
    opening = merging.plot(read_frame(results / "example_run.parquet"))
    plots = {opening.name: opening}
    index = [_entry(opening.name, None, opening)]
    for sweep_name, sweep in config.sweeps.items():
        of_sweep = result_tables.of_sweep(tables, sweep_name)
        for kind in kinds_for(sweep, of_sweep):
            for plot in KINDS[kind](sweep, of_sweep):
                name = f"{sweep_name}--{plot.name}"
                plots[name] = plot
                index.append(_entry(name, sweep_name, plot))

    log.info("drawing %d figures", len(plots))
    stems = [results / "figures" / name for name in plots]
    if workers > 1:
        with ProcessPoolExecutor(workers) as pool:
            list(pool.map(_save, stems, plots.values()))
    else:
        list(map(_save, stems, plots.values()))
    storage.write_text(results / "figures" / "index.json", json.dumps(index))
