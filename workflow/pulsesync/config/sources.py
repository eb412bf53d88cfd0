"""Decide which config applies: the user's files, a quick sweep, or the paper."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pulsesync.config.reading import read_config
from pulsesync.config.schema import Config, Sweep, validate
from pulsesync.errors import PulsesyncError
from pulsesync.locations import PAPER_CONFIG
from pulsesync.values import shown

# Snakemake refuses one-letter keys after --config.
LONG_NAMES = {"size": "N", "coupling": "k"}
QUICK_SWEEP = "quick"

_SWEEP_KEYS = {key.lower() for key in Sweep.model_fields.keys() - Config.model_fields.keys()}


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any], depth: int = 2) -> dict[str, Any]:
    """Merge down to a sweep's keys. Deeper mappings are ranges, which are replaced whole."""
    merged = dict(base)
    for key, value in changes.items():
        nested = depth and isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merge(merged[key], value, depth - 1) if nested else value
    return merged


def resolve(files: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """``overrides`` are the values after --config, or the config of a Snakemake module."""
    raw: dict[str, Any] = {}
    for file in files:
        raw = _merge(raw, read_config(file))
    raw = _merge(raw, overrides)

    loose = [key for key in raw if str(key).lower() in _SWEEP_KEYS | LONG_NAMES.keys()]
    has_sweeps = any(str(key).lower() == "sweeps" for key in raw)
    if loose and has_sweeps:
        key = LONG_NAMES.get(loose[0].lower(), loose[0])
        raise PulsesyncError(
            f"{loose[0]}: {shown(raw[loose[0]])} belongs to no sweep. Move it into one; "
            f'on the command line, write --config "sweeps={{NAME: {{{key}: VALUE}}}}".'
        )
    if loose:
        quick = {LONG_NAMES.get(key.lower(), key): raw.pop(key) for key in loose}
        if not {"model", "n"} <= {key.lower() for key in quick}:
            raise PulsesyncError(
                f"{loose[0]} starts a quick run, which needs both a model and a size, as in: "
                "--config model=firefly size=1e4"
            )
        raw["sweeps"] = {QUICK_SWEEP: quick}
    elif not files and not has_sweeps:
        raw = _merge(read_config(PAPER_CONFIG), raw)
    return validate(raw)
