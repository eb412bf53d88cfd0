"""The ``pulsesync`` command."""

import argparse
import sys
from pathlib import Path
from typing import NoReturn

from pulsesync import launcher
from pulsesync.locations import SNAKEFILE, STARTER_CONFIG
from pulsesync.version import __version__

CONFIG_NAME = "config.yaml"
RUN_HELP = (
    f"run the workflow here, on {CONFIG_NAME} unless told otherwise; takes Snakemake's options"
)


def init(path: Path) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(STARTER_CONFIG.read_text(encoding="utf-8"))
    except FileExistsError:
        sys.exit(f"pulsesync: {path} exists and was left alone. Try: pulsesync init other.yaml")
    except OSError as error:
        sys.exit(f"pulsesync: cannot write {path}: {error.strerror}.")
    option = "" if path == Path(CONFIG_NAME) else f" --configfile {path}"
    print(f"Wrote {path}. Edit it, then: pulsesync run --cores all{option}")


def run(given: list[str]) -> NoReturn:
    arguments = launcher.split_flags(given)
    settings = [arguments[at] for at in launcher.values_of(arguments, launcher.CONFIG_FLAGS)]
    is_quick_run = any(setting.lower().startswith("model=") for setting in settings)
    has_file = launcher.values_of(arguments, launcher.CONFIG_FILE_FLAGS)
    default = []
    if not has_file and not is_quick_run:
        if Path(CONFIG_NAME).exists():
            default = ["--configfile", CONFIG_NAME]
        else:
            print(f"pulsesync: no {CONFIG_NAME} here; the default is the paper.", file=sys.stderr)
    launcher.launch([*default, "--snakefile", str(SNAKEFILE), *arguments])


def main() -> None:
    if sys.argv[1:2] == ["run"]:
        run(sys.argv[2:])
    parser = argparse.ArgumentParser(
        prog="pulsesync", description="Sweep pulse-coupled oscillators and compare with theory."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="{init,run}")
    init_parser = commands.add_parser("init", help="write a config to edit")
    init_parser.add_argument("path", nargs="?", type=Path, default=Path(CONFIG_NAME))
    commands.add_parser("run", help=RUN_HELP)
    init(parser.parse_args().path)
