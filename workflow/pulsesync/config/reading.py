"""Read YAML or JSON strictly: any Unicode encoding, no repeated keys, no guessed types.

Scalars stay text, because YAML's own guesses are traps: 1e4 is a string, 010 is 8, no is False.
"""

import json
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from pulsesync import limits
from pulsesync.errors import PulsesyncError
from pulsesync.values import comma_advice, shown


class Text(str):
    """A value as typed. If it names a file, that is relative to ``folder``."""

    folder = Path()


class _Loader(yaml.SafeLoader):
    """Refuses a huge config as it reads, counting each alias as all that it stands for."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.depth = self.values = 0
        self.sizes: dict[int, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: Any) -> yaml.Node | None:
        line = f"line {self.peek_event().start_mark.line + 1}"  # type: ignore[no-untyped-call]
        self.depth += 1
        if self.depth > 2 * limits.MAX_CONFIG_DEPTH:
            raise PulsesyncError(f"{line}: this is nested too deeply. Remove some brackets.")
        before = self.values
        node = super().compose_node(parent, index)
        self.depth -= 1
        self.values = before + self.sizes.setdefault(id(node), self.values - before + 1)
        if self.values > limits.MAX_CONFIG_VALUES:
            raise PulsesyncError(
                f"{line}: the config passes the limit of {limits.MAX_CONFIG_VALUES:,} values, "
                "with its aliases written out. Use ranges in place of long lists."
            )
        return node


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


def _mapping(node: yaml.MappingNode, folder: Path, path: tuple[str, ...]) -> dict[str, Any]:
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key_node, value_node in node.value:
        key = str(key_node.value).strip()
        value = _build(value_node, folder, (*path, key))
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


def _build(node: yaml.Node, folder: Path, path: tuple[str, ...], depth: int = 0) -> Any:
    if len(path) + depth > limits.MAX_CONFIG_DEPTH:
        raise PulsesyncError(f"{'.'.join(path[:3])}: this is nested too deeply, or within itself.")
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, folder, path)
    if isinstance(node, yaml.SequenceNode):
        _refuse_decimal_commas(node.value, ".".join(path))
        return [_build(item, folder, path, depth + 1) for item in node.value]
    if node.tag == "tag:yaml.org,2002:null":
        return None
    # JSON escapes characters such as emoji in two halves, which the YAML parser leaves apart.
    text = Text(node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))
    text.folder = folder
    return text


def _compose(text: str) -> yaml.Node | None:
    try:
        return yaml.compose(text, Loader=_Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = f"line {mark.line + 1}: " if mark else ""
        raise PulsesyncError(
            f"{line}this is not valid YAML or JSON ({getattr(error, 'problem', error)}). "
            "Indent with spaces, close every bracket, and quote text that contains a colon."
        ) from None


def parse_value(key: str, typed: str, folder: Path) -> Any:
    """What follows key= on a command line. Only a list, a mapping or quotes are read as YAML."""
    is_yaml = re.fullmatch(r"\s*([\[{].*|'.*'|\".*\")\s*", typed, re.DOTALL)
    try:
        node = _compose(typed) if is_yaml else yaml.ScalarNode("", typed)
        return _build(node, folder, (key,)) if node and typed else None
    except PulsesyncError as error:
        raise PulsesyncError(f"in --config {key}={shown(typed)}, {error}") from None


def parse_config(data: bytes, folder: Path = Path()) -> dict[str, Any]:
    if len(data) > limits.MAX_CONFIG_BYTES:
        raise PulsesyncError(
            f"the file is over the limit of {limits.MAX_CONFIG_BYTES / 1e6:g} MB for a config. "
            "Check that it is the right file, and use ranges in place of long lists."
        )
    text = decode(data)
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # but for tabs, JSON is YAML
    root = _compose(text)
    if not isinstance(root, yaml.MappingNode):
        raise PulsesyncError("the file has no keys. Start it with the line 'sweeps:'.")
    return _mapping(root, folder, ())


def read_config(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(limits.MAX_CONFIG_BYTES + 1)
        # A pipe has no folder of its own.
        return parse_config(data, path.absolute().parent if path.is_file() else Path.cwd())
    except OSError as error:
        raise PulsesyncError(f"cannot read the config {path}: {error.strerror}.") from None
    except PulsesyncError as error:
        raise PulsesyncError(f"in {path}, {error}") from None
