"""Choose each sweep's figures, and draw them."""

import io
import json
import pickle
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
import seaborn as sns

from pulsesync.config.schema import Config
from pulsesync.report.plots import (
    base,
    convergence,
    curves,
    decay_rate,
    dynamics,
    mean_field_end,
    merging,
    outcomes,
    overview,
    sizes,
    synchrony,
)
from pulsesync.report.section import Section, sections_of
from pulsesync.storage.fingerprint import bytes_digest, code_digest, digest
from pulsesync.storage.frames import read_frame

KINDS = {
    "outcomes": outcomes.plots,
    "dynamics": dynamics.plots,
    "curves": curves.plots,
    "overview": overview.plots,
    "convergence": convergence.plots,
    "decay_rate": decay_rate.plots,
    "mean_field_end": mean_field_end.plots,
    "synchrony": synchrony.plots,
    "sizes": sizes.plots,
}


def kinds_for(section: Section) -> list[str]:
    """The kinds that the sweep names, or else those that its axes and results call for."""
    crowded = section.crowded
    unwanted = {
        "overview": not crowded,
        "convergence": not section.model.of_the_paper,
        "decay_rate": section.table("decay_rates")["theory"].nunique() < 3,
        "synchrony": crowded
        or not section.model.of_the_paper
        or section.table("sync_medians")["median"].notna().mean() < 0.5,
        "curves": not section.model.of_the_paper and len(section.axes) > 3,
        "sizes": not section.sweep.size_times,
    }
    return section.sweep.figures or [kind for kind in KINDS if not unwanted.get(kind)]


def _as_csv(data: pd.DataFrame) -> bytes:
    """A spreadsheet would run text that starts like a formula, such as a file's name."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    texts = {
        str(name): data[name].map(inert) for name in data if data[name].dtype.kind not in "biuf"
    }
    return (
        data.assign(**texts)
        .rename(columns=inert)
        .to_csv(index=False, float_format="%.10g")
        .encode()
    )


def key_of(plot: base.Plot) -> str:
    """Stands for the figure's files. It has all that the drawing is given."""
    given = pickle.dumps(plot.draw), _as_csv(plot.data), json.dumps(plot.readouts).encode()
    numbers = plot.data.select_dtypes("number").to_numpy(float).tobytes()
    return digest(
        code_digest(), matplotlib.__version__, sns.__version__, bytes_digest(*given, numbers)
    )


@cache
def _embed_fonts_quickly() -> None:
    """A PDF places each glyph itself, and trimming the tables for that would be slow."""
    from fontTools import subset

    getattr(subset.Options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "MATH"])


def files_of(plot: base.Plot) -> tuple[dict[str, bytes], list[dict[str, Any]]]:
    """By suffix, and where its readouts lie in the image. The same plot always gives the same."""
    base.apply_style()
    _embed_fonts_quickly()
    figure, files = plot.draw(plot.data), {"csv": _as_csv(plot.data)}
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)  # or each format would be drawn twice
    for suffix, undated in (("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
        figure.savefig(file := io.BytesIO(), format=suffix, metadata=undated)
        files[suffix] = file.getvalue()
    boxes = (panel.get_position() for panel in figure.axes)
    return files, [
        {"box": [box.x0, 1 - box.y1, box.width, box.height], "cells": cells}
        for box, cells in zip(boxes, plot.readouts, strict=False)
    ]


def _entry(name: str, section: Section | None, plot: base.Plot) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "name": name,
        "kind": plot.kind,
        "title": plot.title,
        "caption": plot.caption,
    }
    entry["measures"] = list(plot.measures)
    if not section:
        return entry | {"sweep": None, "model": None, "shows": []}
    shown = plot.data.reindex(columns=[*section.axes, "observable"]).dropna(subset="observable")
    return entry | {
        "sweep": section.sweep.name,
        "model": section.model.name,
        "title": f"{plot.title} ({section.model.name})",
        "shows": shown.drop_duplicates().astype(object).to_numpy().tolist(),
    }


def figures(results: Path, config: Config) -> Iterator[tuple[dict[str, Any], base.Plot]]:
    """Each figure, with its entry for the page."""
    sections, taken = sections_of(results, config), {"merging"}
    run = read_frame(results / "example_run.parquet")
    if len(run) and not any("outcomes" in kinds_for(own) and own.axes for own in sections):
        opening = merging.plot(
            run, next(own for own in config.models if own.name == run["model"].iloc[0])
        )
        yield _entry(opening.name, None, opening), opening
    for section in sections:
        plots = {plot.name: plot for kind in kinds_for(section) for plot in KINDS[kind](section)}
        leading = ("patterns-", "raster-") if f"patterns-{section.model.name}" in plots else ()
        for plot in sorted(plots.values(), key=lambda plot: not plot.name.startswith(leading)):
            name = base.file_name(f"{section.sweep.name}--{plot.name}")
            while name.casefold() in taken:
                name += "+"
            taken.add(name.casefold())
            yield _entry(name, section, plot), plot
