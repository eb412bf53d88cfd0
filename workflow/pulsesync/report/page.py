"""Assemble report.html: one file that needs no network."""

import base64
import json
import platform
import re
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml
from markupsafe import Markup, escape

from pulsesync.analysis import criteria
from pulsesync.config.schema import Config
from pulsesync.errors import PulsesyncError
from pulsesync.models.catalogue import MODELS
from pulsesync.models.observables import PREDICTED
from pulsesync.models.point import POINT_COLUMNS
from pulsesync.report import tables as result_tables
from pulsesync.report import wording
from pulsesync.report.findings import findings
from pulsesync.report.formulas import formulas
from pulsesync.theory.names import MAIN_THEORY, THEORY_LABELS
from pulsesync.version import __version__

TABLES = ("verdicts", "verdicts_alternatives", "decay_rates", "sync_medians")
MAX_TABLE_ROWS = 5000
PACKAGES = ("snakemake", "numba", "numpy", "scipy", "pandas", "pyarrow", "matplotlib", "seaborn")
MEDIA_TYPES = {
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "csv": "text/csv",
    "yaml": "text/yaml",
}

Entries = list[dict[str, Any]]


def _data_url(content: bytes, suffix: str) -> str:
    return f"data:{MEDIA_TYPES[suffix]};base64,{base64.b64encode(content).decode()}"


def _unbroken(text: str) -> Markup:
    """Keep each "N = 1000" on one line."""
    return Markup(re.sub(r"\b\w+ = \S+", r'<span class="unbroken">\g<0></span>', str(escape(text))))


def _figure_file(folder: Path, name: str, suffix: str) -> bytes:
    path = folder / f"{name}.{suffix}"
    if not path.is_file():
        raise PulsesyncError(f"{path} is missing. Delete {folder} and run again.")
    return path.read_bytes()


def _linked_verdicts(verdicts: pd.DataFrame, figures: Entries, config: Config) -> pd.DataFrame:
    """Link each verdict to its own curve if that is drawn, else to an overview or its sweep."""
    links: dict[tuple[Any, ...], str] = {}
    for figure in sorted(figures, key=lambda figure: figure["kind"] != "curves"):
        for shown in figure["shows"]:
            links.setdefault((figure["sweep"], *shown), f"figure-{figure['name']}")
    verdicts = verdicts[verdicts["observable"] != "largest"]
    keys = verdicts[[*POINT_COLUMNS, "observable"]].itertuples(index=False, name=None)
    return verdicts.assign(
        link=[links.get(key, f"sweep-{key[0]}") for key in keys],
        t_max=[config.sweeps[name].t_max for name in verdicts["sweep"]],
    )


def _drawn_as(table: pd.DataFrame, kind: str, figures: Entries) -> pd.DataFrame:
    """The rows of the sweeps that have this kind of figure, linked to the first of them."""
    links = {f["sweep"]: f"figure-{f['name']}" for f in reversed(figures) if f["kind"] == kind}
    return table.assign(link=table["sweep"].map(links)).dropna(subset="link")


def _chips(verdicts: pd.DataFrame) -> Entries:
    """A sweep's verdicts in brief: which observables have each verdict, and at how many points."""
    main = verdicts[verdicts["theory_name"] == MAIN_THEORY]
    return [
        {
            "verdict": verdict,
            "observables": [
                (name, links.iloc[0])
                for name in PREDICTED
                if len(links := rows.loc[rows["observable"] == name, "link"])
            ],
            "share": f"{len(rows)} of {len(main)}" if len(rows) < len(main) else "",
            "partial": (rows["t_theory"] < rows["t_max"]).any(),
        }
        for verdict in criteria.VERDICTS
        if len(rows := main[main["verdict"] == verdict])
    ]


def _versions() -> dict[str, str]:
    versions = {"pulsesync": __version__, "Python": platform.python_version()}
    for package in PACKAGES:
        for distribution in metadata.distributions(name=package):
            versions.setdefault(package, distribution.version)
    return versions


def _environment(figures: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        data_url=_data_url,
        unbroken=_unbroken,
        interval=wording.interval,
        number=wording.number,
        parameter=wording.parameter,
        percent=wording.percent,
        symbol=wording.symbol,
    )
    read = partial(_figure_file, figures)
    environment.globals.update(
        embedded=lambda name, suffix: _data_url(read(name, suffix), suffix),
        criteria=criteria,
        confidence=wording.CONFIDENCE,
        theory_labels=THEORY_LABELS,
        max_rows=MAX_TABLE_ROWS,
    )
    return environment


def render(results: Path, config: Config) -> str:
    folder = results / "figures"
    figures: Entries = json.loads(_figure_file(folder, "index", "json"))
    tables = result_tables.load(results, config, TABLES)
    shown = {
        "verdicts": _linked_verdicts(tables["verdicts"], figures, config),
        "rates": _drawn_as(tables["decay_rates"], "decay_rate", figures),
        "medians": _drawn_as(tables["sync_medians"], "synchrony", figures),
    }
    sweeps = []
    for name, sweep in config.sweeps.items():
        own = result_tables.of_sweep(shown, name)
        sweeps.append(
            {
                "name": name,
                "title": sweep.title or name,
                "settings": f"{', '.join(sweep.model)}; {wording.provenance(own['verdicts'])}",
                "chips": _chips(own["verdicts"]),
                "figures": [figure for figure in figures if figure["sweep"] == name],
                "rates": own["rates"],
                "medians": own["medians"],
            }
        )
    models = sorted({model for sweep in config.sweeps.values() for model in sweep.model})
    config_text = yaml.safe_dump(
        config.as_written(), sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return (
        _environment(folder)
        .get_template("report.html")
        .render(
            title=config.title,
            runs=sum(sweep.n_points * sweep.seeds for sweep in config.sweeps.values()),
            findings=findings(**shown),
            opening=figures[0],
            sweeps=sweeps,
            verdicts=shown["verdicts"],
            models=[(name, MODELS[name].description, formulas(name)) for name in models],
            config_text=config_text,
            versions=_versions(),
        )
    )
