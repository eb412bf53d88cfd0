"""Read YAML or JSON strictly: any Unicode encoding, no repeated keys, no guessed types.

Scalars stay text, because YAML's own guesses are traps: 1e4 is a string, 010 is 8, no is False.
"""

import json
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from pulsesync.errors import PulsesyncError
from pulsesync.values import comma_advice, shown


def decode(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data))  # byte-order marks, UTF-16 and UTF-32
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise PulsesyncError(
            f"line {line}: byte {data[error.start]:#x} is not Unicode. Save the file as UTF-8."
        ) from None
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


def _refuse_decimal_commas(items: list[yaml.Node], where: str) -> None:
    """[0,5, 1,5] is valid YAML for four numbers, but its spacing says that two were meant."""
    neighbours = [pair for pair in pairwise(items) if isinstance(pair[0], yaml.ScalarNode)]
    tight = [(a, b) for a, b in neighbours if b.start_mark.index == a.end_mark.index + 1]
    for left, right in tight:
        text = f"{left.value},{right.value}"
        if re.fullmatch(r"-?\d+,\d+", text) and (
            len(tight) < len(neighbours) or re.fullmatch(r"-?0,\d+|\d+,0\d+", text)
        ):
            raise PulsesyncError(
                f"{where}: {text} on line {left.start_mark.line + 1} may be one number or two. "
                f"{comma_advice(text)} Between two numbers, put a space after the comma."
            )


def _mapping(node: yaml.MappingNode, path: tuple[str, ...]) -> dict[str, Any]:
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key = str(key_node.value).strip()
        value = _build(value_node, (*path, key))
        bases = value if isinstance(value, list) else [value]
        if key == "<<" and all(isinstance(base, dict) for base in bases):
            for base in bases:
                inherited = base | inherited
        elif key in own:
            raise PulsesyncError(
                f"{'.'.join((*path, key))}: the key is repeated on line "
                f"{key_node.start_mark.line + 1} ({shown(own[key])}, then {shown(value)}). "
                "Keep one, or give several values as a [list]."
            )
        else:
            own[key] = value
    if node.flow_style:
        _refuse_decimal_commas([item for pair in node.value for item in pair], ".".join(path))
    return inherited | own


def _build(node: yaml.Node, path: tuple[str, ...], depth: int = 0) -> Any:
    if len(path) + depth > 12:
        raise PulsesyncError(f"{'.'.join(path[:3])}: this is nested too deeply, or within itself.")
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, path)
    if isinstance(node, yaml.SequenceNode):
        _refuse_decimal_commas(node.value, ".".join(path))
        return [_build(item, path, depth + 1) for item in node.value]
    if node.tag == "tag:yaml.org,2002:null":
        return None
    # JSON escapes characters such as emoji in two halves, which the YAML parser leaves apart.
    return node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def parse_config(data: bytes) -> dict[str, Any]:
    text = decode(data)
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # but for tabs, JSON is YAML
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f"line {mark.line + 1}: " if mark else ""
        raise PulsesyncError(
            f"{line}this is not valid YAML or JSON ({getattr(error, 'problem', error)}). "
            "Indent with spaces, close every bracket, and quote text that contains a colon."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        raise PulsesyncError("the file has no keys. Start it with the line 'sweeps:'.")
    return _mapping(root, ())


def read_config(path: Path) -> dict[str, Any]:
    try:
        return parse_config(path.read_bytes())
    except OSError as error:
        raise PulsesyncError(f"cannot read the config {path}: {error.strerror}.") from None
    except PulsesyncError as error:
        raise PulsesyncError(f"in {path}, {error}") from None
