"""A logger plugin for Snakemake: one progress bar, and a failed job's cause."""

import logging
import os
import re
import sys
import threading
import time
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from pulsesync.pipeline.stages.script import INTERRUPTED
from pulsesync.pipeline.terminal.messages import PROGRESS_MARK, WANTS_PROGRESS, duration
from pulsesync.pipeline.terminal.queue import SECONDS_BETWEEN_LOOKS, Queue

NAME = "pulsesync"
FIRST_LINE_AFTER, MAX_SECONDS_BETWEEN_LINES = 10, 600
MAX_FAILURES_SHOWN = 5
_ROUTINE = re.compile(
    r"(WorkflowError:\s*)?(At least one job did not|Exiting because a job|Shutting down, this might"
    r"|RuleException:\s*CalledProcessError|Removing output files of failed|Will exit after)"
)


def _cause(logs: list[str]) -> str:
    """A script's last message, which may run over several lines."""
    for log in map(Path, logs):
        text = log.read_text(errors="replace") if log.is_file() else ""
        _, found, message = text.rpartition(" pulsesync: ")
        if found:
            first, *_, last = message.strip().splitlines() * 2
            return f"{first}: {last}" if "Traceback" in message else message.strip()
    return "it left no message, so it was probably killed, for want of memory or time."


class LogHandler(LogHandlerBase):
    """Until a real run starts, it prints what Snakemake would."""

    writes_to_stream, writes_to_file, needs_rulegraph = True, False, False
    has_filter = has_formatter = False

    def __post_init__(self) -> None:
        self.running = False
        self.seconds: dict[int, float] = {}
        self.done: set[int] = set()
        self.failed: list[int] = []
        self.bar: Any = None
        self.queue: Queue | None = None
        self.stopped = threading.Event()

    def filter(self, record: logging.LogRecord) -> bool:
        if record.getMessage().startswith("Assuming unrestricted shared filesystem"):
            return False
        if named := re.fullmatch(r"SLURM run ID: (.+)", record.getMessage()):
            self.queue = Queue(named[1])
            threading.Thread(target=self._watch, args=[self.queue], daemon=True).start()
        if getattr(record, "event", None) == LogEvent.WORKFLOW_STARTED:
            self.running = not self.common_settings.dryrun
        return self.running or bool(super().filter(record))

    def _say(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)

    def _progress(self) -> tuple[float, str]:
        share = sum(self.seconds[job] for job in set(self.done)) / sum(self.seconds.values())
        queued = f", {self.queue.waiting} queued" if self.queue and self.queue.waiting else ""
        return share, f"{len(self.done)} of {len(self.seconds)} jobs{queued}"

    def _watch(self, queue: Queue) -> None:
        while not self.stopped.wait(SECONDS_BETWEEN_LOOKS):
            for sentence in queue.look():
                self._say(sentence)

    def _tick(self) -> None:
        """Jobs may run for long, so time moves the display as well."""
        started, next_line = time.monotonic(), float(FIRST_LINE_AFTER)
        while not self.stopped.wait(0.5):
            (share, jobs), elapsed = self._progress(), time.monotonic() - started
            if os.environ.get(WANTS_PROGRESS):
                self._say(f"{PROGRESS_MARK}{share:.3f} {jobs},")
            elif self.bar:
                self.bar.n, self.bar.desc = share, jobs
                self.bar.refresh()
            elif elapsed >= next_line:
                self._say(f"{share:.0%} done after {duration(elapsed)} ({jobs}).")
                next_line += min(max(FIRST_LINE_AFTER, elapsed / 2), MAX_SECONDS_BETWEEN_LINES)

    def _start(self, seconds: dict[int, float]) -> None:
        self.seconds = seconds
        if seconds:
            if sys.stderr.isatty():
                layout = "{percentage:3.0f}% |{bar}| {desc}, {elapsed}"
                self.bar = tqdm(total=1.0, bar_format=layout, leave=False, dynamic_ncols=True)
            threading.Thread(target=self._tick, daemon=True).start()

    def _job_failed(self, record: Any) -> None:
        if record.jobid not in self.failed and len(self.failed) < MAX_FAILURES_SHOWN:
            logs = [re.sub(r" \(.*\)$", "", str(log)) for log in record.log]
            if (cause := _cause(logs)) != INTERRUPTED:
                self._say(f"A job of {record.rule_name} failed: {cause}")
                self._say(f"  Its log: {', '.join(str(Path(log).absolute()) for log in logs)}")
        self.failed.append(record.jobid)

    def emit(self, record: logging.LogRecord) -> None:
        event, text = getattr(record, "event", None), record.getMessage()
        if not self.running:
            print(
                self.format(record), file=sys.stdout if self.common_settings.stdout else sys.stderr
            )
        elif hasattr(record, "pulsesync_seconds"):
            self._say(text)
            self._start(record.pulsesync_seconds)
        elif event == LogEvent.JOB_FINISHED:
            self.done |= self.seconds.keys() & {vars(record)["job_id"]}
        elif event == LogEvent.JOB_ERROR:
            self._job_failed(record)
        elif retried := re.match(r"Trying to restart job (\d+)", text):
            if int(retried[1]) in self.failed[:MAX_FAILURES_SHOWN]:
                self._say("  It is being tried again, with twice the memory and time.")
        elif text.startswith("Nothing to be done"):
            self._say("Nothing to be done: the results are those of this config.")
        elif record.levelno >= logging.WARNING and not _ROUTINE.match(text):
            self._say(text)

    def close(self) -> None:
        if not self.stopped.is_set():
            self.stopped.set()
            if self.bar:
                self.bar.close()
            if set(self.failed) - self.done:
                self._say(
                    "The run did not finish; finished work is kept. --full-output shows more."
                )
        super().close()
