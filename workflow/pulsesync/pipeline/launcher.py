"""Start Snakemake, after doing what a Snakefile cannot because it is read too late."""

import contextlib
import os
import sys
from pathlib import Path
from typing import NoReturn

from pulsesync.config import sources
from pulsesync.config.locations import DEFAULT_PROFILE, ROOT, SNAKEFILE
from pulsesync.errors import PulsesyncError
from pulsesync.pipeline import arguments, stage

FULL_OUTPUT = "--full-output"
# Whoever gives one of these wants to hear from Snakemake itself.
_OWN_OUTPUT = {
    FULL_OUTPUT,
    "--verbose",
    "--logger",
    "--quiet",
    "-q",
    "--printshellcmds",
    "-p",
    "--debug-dag",
}


def working_directory(given: list[str]) -> Path:
    return Path(arguments.option(given, "-d", "--directory") or "")


def _runs_our_snakefile(given: list[str]) -> bool:
    snakefile = Path(arguments.option(given, "-s", "--snakefile") or "Snakefile").resolve()
    return snakefile in (SNAKEFILE.resolve(), (ROOT / "workflow" / "Snakefile").resolve())


def _do_without_a_home(directory: Path) -> None:
    """Snakemake will not start unless it can write a cache, by default in the home folder."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    with contextlib.suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(directory.absolute() / ".snakemake" / "cache")
        os.environ.setdefault("MPLCONFIGDIR", os.path.join(os.environ["XDG_CACHE_HOME"], "mpl"))


def _with_shipped_profiles(given: list[str]) -> list[str]:
    """An installed package has workflow/profiles elsewhere."""
    words = [
        part for w in given for part in (w.split("=", 1) if w.startswith("--profile=") else [w])
    ]
    for at in range(1, len(words)):
        shipped = ROOT / words[at] / "config.yaml"
        if words[at - 1] == "--profile" and not Path(words[at]).exists() and shipped.exists():
            words[at] = str(shipped.parent)
    return words


def read_config(command: arguments.Command) -> tuple[sources.Raw | None, sources.Raw]:
    for file in command.files:
        if not file.exists():
            raise PulsesyncError(f"--configfile: there is no file {file}. Check its name.")
    from_files = sources.read_files(command.files) if command.files else None
    return from_files, sources.parse_settings(command.settings, Path.cwd())


def _prepare(given: list[str]) -> list[str]:
    words = [word for word in given if word != FULL_OUTPUT]
    if _runs_our_snakefile(words):
        command = arguments.split(words)
        arguments.handed_over, words = read_config(command), command.rest
        if _OWN_OUTPUT.isdisjoint(word.partition("=")[0] for word in given):
            from pulsesync.pipeline import terminal

            # Last, as it would take any target that follows for another plugin.
            end = words.index("--") if "--" in words else len(words)
            words[end:end] = ["--logger", terminal.register()]
            os.environ[stage.QUIET] = "1"
    return _with_shipped_profiles(words)


def launch(given: list[str]) -> NoReturn:
    _do_without_a_home(working_directory(given))
    os.environ.setdefault("SNAKEMAKE_PROFILE", str(DEFAULT_PROFILE))  # --profile overrides this
    try:
        sys.argv = ["snakemake", *_prepare(given)]
    except PulsesyncError as error:
        sys.exit(f"pulsesync: {error}")
    from snakemake.cli import main

    sys.exit(main())


if __name__ == "__main__":
    launch(sys.argv[1:])
