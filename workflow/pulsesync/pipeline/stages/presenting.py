"""Write the figures and the page, leaving the user's own files alone."""

import contextlib
import json
import logging
import multiprocessing
import shutil
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pulsesync.pipeline.planning import receipts
from pulsesync.pipeline.planning.plan import LIBRARY, Plan
from pulsesync.pipeline.planning.receipts import HEADLINES
from pulsesync.storage.atomic import write_bytes, write_text

INDEX = f"{receipts.STATE}/figures.json"

log = logging.getLogger(__name__)


def _remove_format_1_figures(folder: Path) -> None:
    """Format 1 left no receipt, but an index."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        entries = json.loads((folder / "index.json").read_text(encoding="utf-8"))
        names = [entry["name"] for entry in entries if entry["shows"] is not None]
        for path in list(folder.iterdir()):
            if path.stem in names and path.suffix in (".svg", ".pdf", ".csv"):
                path.unlink()
        if names:
            (folder / "index.json").unlink()


def write_figures(results: Path, plan: Plan, workers: int) -> None:
    from pulsesync.report import gallery

    plan.check_code(LIBRARY)
    chosen = list(gallery.figures(results, plan.config))
    entries, plots = [entry for entry, _ in chosen], [plot for _, plot in chosen]
    log.info("drawing %d figures", len(plots))
    folder, copies = results / "figures", results / receipts.STATE / "figures"
    _remove_format_1_figures(folder)
    ours, paths = receipts.written_by(results, "plot"), [results / INDEX]
    shutil.rmtree(copies, ignore_errors=True)
    copies.mkdir(parents=True)
    # Forked workers run the code that this process checked.
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        drawn = (pool.map if workers > 1 else map)(gallery.files_of, plots)
        for entry, files in zip(entries, drawn, strict=True):
            for suffix, content in files.items():
                paths.append(path := folder / f"{entry['name']}.{suffix}")
                if path.is_file() and path not in ours and path.read_bytes() != content:
                    receipts.set_aside(results, path, "it is not as the workflow wrote it")
                write_bytes(path, content)
            (copies / f"{entry['name']}.svg").write_bytes(files["svg"])
    write_text(results / INDEX, json.dumps(entries))
    receipts.issue(results, "plot", plan.digest, paths)


def write_page(results: Path, plan: Plan) -> None:
    from pulsesync.report.page import render
    from pulsesync.storage.parquet import reading

    plan.check_code(LIBRARY)
    with reading(results / INDEX):
        figures = json.loads((results / INDEX).read_text(encoding="utf-8"))
    page, headlines = render(results, plan.config, figures)
    write_text(results / "report.html", page)
    write_text(results / HEADLINES, json.dumps(headlines))
    receipts.issue(results, "render", plan.digest, [results / "report.html", results / HEADLINES])
