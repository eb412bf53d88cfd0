"""Where the workflow's own files are, in a clone or in an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]

SNAKEFILE = ROOT / "Snakefile"
SCRIPTS = ROOT / "workflow" / "scripts"
DEFAULT_PROFILE = ROOT / "workflow" / "profiles" / "default"
PAPER_CONFIG = ROOT / "config" / "config.yaml"
STARTER_CONFIG = ROOT / "config" / "starter.yaml"
