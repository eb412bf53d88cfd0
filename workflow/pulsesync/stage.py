"""What all the stage scripts share: a log, and errors as messages."""

import argparse
import logging
import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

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


def _peak_memory() -> str:
    """Only Linux tells a process's own peak; getrusage() would include its parent's."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s+(\d+)", status.read_text()) if status.exists() else None
    return f", peak memory {int(peak[1]) * 1024 / 1e6:.0f} MB" if peak else ""


def run(main: Callable[[argparse.Namespace], None], arguments: argparse.ArgumentParser) -> NoReturn:
    options = arguments.parse_args()
    started = time.monotonic()
    try:
        _start_log(options.log)
        main(options)
    except PulsesyncError as error:
        log.error("pulsesync: %s", error)
        sys.exit(1)
    except MemoryError as error:
        log.error("pulsesync: out of memory (%s). Lower N, or use a larger machine.", error)
        sys.exit(1)
    except KeyboardInterrupt:
        log.warning("pulsesync: interrupted")
        sys.exit(130)
    except Exception:
        log.exception("pulsesync: unexpected error")
        sys.exit(1)
    log.info("done in %.2f s%s", time.monotonic() - started, _peak_memory())
    # Every file is closed by now, and tearing down the big libraries takes tenths of a second.
    logging.shutdown()
    os._exit(0)
