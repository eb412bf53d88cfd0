"""Pajek's files. networkx takes the direction from the last heading, even an empty one."""

import csv
import re

from pulsesync.errors import PulsesyncError
from pulsesync.networks.edges import Edges
from pulsesync.networks.formats.attributed import TIMES_IGNORED, Listed, with_arcs
from pulsesync.networks.formats.cells import SPACES
from pulsesync.networks.formats.splitting import split
from pulsesync.networks.formats.text import check_bytes
from pulsesync.networks.graph import check_size
from pulsesync.values import shown

_OF_NODES = ("partition", "vector", "permutation", "cluster")


def _refuse_several(text: str) -> None:
    networks = len(re.findall(r"(?im)^[ \t]*\*network\b", text))
    relations = set(re.findall(r"(?im)^[ \t]*\*(?:arcs|edges|matrix)\w*\s*:\s*(\d+)", text))
    for count, kind in ((networks, "networks"), (len(relations), "relations")):
        if count > 1:
            raise PulsesyncError(f"it holds {count} {kind}. Save the one that you want by itself.")


def read_pajek(text: str) -> Edges:
    check_bytes(len(text), markup=True)
    _refuse_several(text)
    names: list[str] = []
    found: dict[bool, list[Listed]] = {True: [], False: []}
    section, matrix_rows, notes = "", [], []

    def node(word: str) -> int:
        if not 1 <= int(word) <= len(names):
            raise ValueError(f"there is no vertex {word}")
        return int(word) - 1

    for number, line in enumerate(text.split("\n"), start=1):
        try:
            if line.lstrip()[:1] in ("", "%"):
                continue
            words = split(line.replace('\\"', '""'), SPACES, strict=section == "vertices")
            if words[2:] and words[-1].startswith("["):  # when it is present, such as [1-5]
                words, notes = words[:-1], [TIMES_IGNORED]
            if words[0].startswith("*"):
                heading = words[0][1:].lower()
                if not (section in _OF_NODES and heading == "vertices"):
                    section = heading
                if section == "matrix":
                    matrix_rows.append(0)
                elif section == "vertices":
                    if names:
                        raise ValueError("a second network starts here; save each by itself")
                    check_size(int(words[1]), 0)
                    names = [str(at + 1) for at in range(int(words[1]))]
            elif section == "vertices":
                names[node(words[0])] = (words[1:] or words)[0]
            elif section in ("arcs", "edges"):
                data = {"weight": float(words[2])} if words[2:] and not words[2].isalpha() else {}
                found[section == "arcs"].append((node(words[0]), node(words[1]), data))
            elif section in ("arcslist", "edgeslist"):
                found[section == "arcslist"] += [(node(words[0]), node(w), {}) for w in words[1:]]
            elif section == "matrix" and len(words) == len(names) > matrix_rows[-1]:
                entries = enumerate(map(float, words))
                found[True] += [(matrix_rows[-1], at, {"weight": w}) for at, w in entries if w]
                matrix_rows[-1] += 1
            elif section not in _OF_NODES:
                raise ValueError(f"it does not fit the section *{section}")
        except (ValueError, IndexError, csv.Error) as error:
            raise PulsesyncError(
                f"line {number}: '{shown(line)}' is not valid Pajek ({error})."
            ) from None
    if short := [rows for rows in matrix_rows if rows != len(names)]:
        raise PulsesyncError(
            f"its matrix has {short[0]} rows for {len(names)} vertices. Add the rest."
        )
    if len(set(names)) < len(names):
        names = [str(at + 1) for at in range(len(names))]
    return with_arcs(names, found[True], found[False])._replace(notes=notes)
