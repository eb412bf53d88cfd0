"""The parts of Snakemake's command line that concern the config."""

import argparse
import sys
from pathlib import Path
from typing import Any, NamedTuple

from pulsesync.config import sources
from pulsesync.errors import PulsesyncError

TARGETS = ("all", "plan", "runs", "summaries", "theory", "verdicts", "figures", "page")
FILE_FLAGS, SETTING_FLAGS = ("--configfile", "--configfiles"), ("--config", "-C")


class Command(NamedTuple):
    files: list[Path]
    settings: list[str]  # key=value
    rest: list[str]  # targets first


# Set by the launcher, which reads the config itself, so that Snakemake's looser parser never does.
handed_over: tuple[sources.Raw | None, sources.Raw] | None = None


def split(given: list[str]) -> Command:
    """These flags take all the words that follow, so a target among them is picked out."""
    files: list[Path] = []
    settings, targets, rest = [], [], []
    taking = None
    for word in given:
        flag, equals, value = word.partition("=")
        if word.startswith("-"):
            taking = next((flags for flags in (FILE_FLAGS, SETTING_FLAGS) if flag in flags), None)
            if taking and not equals:
                continue
            word = value if taking else word
        if taking == SETTING_FLAGS and "=" in word:
            settings.append(word)
        elif taking and (
            (word.startswith("results/") and not word.endswith((".yaml", ".yml", ".json")))
            or (word in TARGETS and not Path(word).is_file())
        ):
            targets.append(word)
        elif taking == FILE_FLAGS:
            files.append(Path(word))
        elif taking:
            raise PulsesyncError(
                f"--config: {word} is neither key=value nor a target. Write it as, say, seeds=20; "
                'put quotes round a value with spaces, as in "coupling=[0.5, 2]".'
            )
        else:
            rest.append(word)
    return Command(files, settings, [*targets, *rest])


def option(arguments: list[str], *flags: str) -> str | None:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument(*flags, dest="value", nargs="?")
    return parser.parse_known_args(arguments)[0].value


def deletes_all_output(arguments: list[str]) -> bool:
    dry = {"-n", "--dry-run", "--dryrun"} & set(arguments)
    return not dry and any(word.startswith("--delete-a") for word in arguments)


def raw_config(workflow: Any) -> sources.Raw:
    """Snakemake's own reading guesses types and drops repeated keys, so all is read anew."""
    given = workflow.config_settings
    from_files, overrides = handed_over or (None, {})
    flags = [word.partition("=")[0] for word in sys.argv[1:]]
    for names in (FILE_FLAGS, SETTING_FLAGS) if handed_over is None else ():
        if sum(flag in names for flag in flags) > 1:
            raise PulsesyncError(
                f"{names[0]} is given twice, and Snakemake keeps only the last. Give it once, "
                "followed by all its values; or use ./run snakemake or pulsesync run, which "
                "merge them."
            )
    if pipes := [file for file in given.configfiles if not Path(file).is_file()]:
        raise PulsesyncError(f"{pipes[0]} can be read only once. Save the config as a file.")
    if given.configfiles:
        from_files = sources.merge(sources.read_files(given.configfiles), from_files or {})
    typed = sources.parse_settings(given.config_args or [], Path(workflow.workdir_init))
    on_command_line = any(flag in SETTING_FLAGS for flag in flags)
    return sources.resolve(
        from_files, sources.merge(typed if on_command_line else given.config, overrides)
    )
