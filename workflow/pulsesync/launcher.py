"""Start Snakemake, after doing what a Snakefile cannot because it is read too late."""

import argparse
import contextlib
import os
import sys
from pathlib import Path
from typing import NoReturn

from pulsesync.config.reading import decode, read_config
from pulsesync.config.sources import LONG_NAMES
from pulsesync.errors import PulsesyncError
from pulsesync.fingerprint import digest
from pulsesync.locations import DEFAULT_PROFILE, ROOT

CONFIG_FILE_FLAGS = ("--configfile", "--configfiles")
CONFIG_FLAGS = ("--config", "-C")


def values_of(arguments: list[str], flags: tuple[str, ...]) -> list[int]:
    """The positions of the values that follow any of these flags."""
    positions, following = [], False
    for position, argument in enumerate(arguments):
        if argument.startswith("-"):
            following = argument in flags
        elif following:
            positions.append(position)
    return positions


def split_flags(arguments: list[str]) -> list[str]:
    """Write --flag=value as two arguments, for the flags that the launcher looks at."""
    flags = tuple(f"{flag}=" for flag in (*CONFIG_FILE_FLAGS, "--config", "--profile"))
    return [part for a in arguments for part in (a.split("=", 1) if a.startswith(flags) else [a])]


def working_directory(arguments: list[str]) -> Path:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-d", "--directory", type=Path, default=Path())
    directory: Path = parser.parse_known_args(arguments)[0].directory
    return directory


def _readable_by_snakemake(file: Path, directory: Path) -> Path:
    """Snakemake reads only plain UTF-8, so anything else is handed over as a copy."""
    read_config(file)
    data = file.read_bytes()
    text = decode(data)
    if text.encode() == data:
        return file
    copy = directory / ".snakemake" / "configs" / digest(text) / file.name
    try:
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, encoding="utf-8")
    except OSError as error:
        raise PulsesyncError(f"cannot write {copy}: {error.strerror}.") from None
    return copy


def prepare(given: list[str]) -> list[str]:
    arguments = split_flags(given)
    for at in values_of(arguments, CONFIG_FILE_FLAGS):
        if not Path(arguments[at]).exists():
            raise PulsesyncError(
                f"--configfile: there is no file {arguments[at]}. "
                "If that is a target, put it before --configfile."
            )
        arguments[at] = str(_readable_by_snakemake(Path(arguments[at]), working_directory(given)))
    long_names = {short.lower(): long for long, short in LONG_NAMES.items()}
    for at in values_of(arguments, CONFIG_FLAGS):
        key, equals, value = arguments[at].partition("=")
        arguments[at] = long_names.get(key.lower(), key) + equals + value
    for at in values_of(arguments, ("--profile",)):
        if not Path(arguments[at]).exists() and (ROOT / arguments[at] / "config.yaml").exists():
            arguments[at] = str(ROOT / arguments[at])
    return arguments


def _do_without_a_home(directory: Path) -> None:
    """Snakemake will not start unless it can write a cache, by default in the home folder."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    with contextlib.suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(directory.absolute() / ".snakemake" / "cache")
        os.environ.setdefault("MPLCONFIGDIR", os.path.join(os.environ["XDG_CACHE_HOME"], "mpl"))


def launch(arguments: list[str]) -> NoReturn:
    try:
        prepared = prepare(arguments)
    except PulsesyncError as error:
        sys.exit(f"pulsesync: {error}")
    _do_without_a_home(working_directory(arguments))
    os.environ.setdefault("SNAKEMAKE_PROFILE", str(DEFAULT_PROFILE))  # --profile overrides this
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *prepared])


if __name__ == "__main__":
    launch(sys.argv[1:])
