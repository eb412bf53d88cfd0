"""What all the stage scripts share: a log, and errors as messages."""

import argparse
import logging
import sys
import time
from collections.abc import Callable
from pathlib import Path

from pulsesync.errors import PulsesyncError

log = logging.getLogger("pulsesync")


def parser(description: str | None, results: bool = True) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--log", type=Path, help="write the log here instead of to stderr")
    if results:
        arguments.add_argument(
            "--results", type=Path, default=Path("results"), help="the folder (default: results)"
        )
    return arguments


def _start_log(path: Path | None) -> None:
    terminal = logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(terminal)
    logging.raiseExceptions = False  # a full disk is reported by the job, not by its log
    if path:
        terminal.setLevel(logging.WARNING)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = logging.FileHandler(path, mode="w", encoding="utf-8")
        except OSError as error:
            raise PulsesyncError(f"cannot write the log {path}: {error.strerror}.") from None
        file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        log.addHandler(file)


def run(main: Callable[[argparse.Namespace], None], arguments: argparse.ArgumentParser) -> None:
    options = arguments.parse_args()
    started = time.monotonic()
    try:
        _start_log(options.log)
        main(options)
    except PulsesyncError as error:
        log.error("pulsesync: %s", error)
        sys.exit(1)
    except KeyboardInterrupt:
        log.warning("pulsesync: interrupted")
        sys.exit(130)
    except Exception:
        log.exception("pulsesync: unexpected error")
        sys.exit(1)
    log.info("done in %.2f s", time.monotonic() - started)
