"""Recognise a network by its content, and read it. docs/networks.md lists the formats."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pulsesync.errors import PulsesyncError
from pulsesync.networks.edges import from_edges
from pulsesync.networks.formats import arrays, attributed, containers, delimited, objects, pajek
from pulsesync.networks.formats.text import check_bytes, decode, read_bytes
from pulsesync.networks.graph import Graph
from pulsesync.networks.options import Options


def _refuse_a_part(options: Options) -> None:
    if options.part is not None:
        raise PulsesyncError("part: only Excel's and MATLAB's files have parts. Leave it out.")


def _from_text(text: str, suffixes: list[str], options: Options) -> Graph:
    start = text[:20_000]
    if arrays.MATRIX_MARKET.match(start):
        return arrays.read_matrix_market(text, options)
    if re.search(r"(?im)^\s*\*vertices\b", start):
        return from_edges(pajek.read_pajek(text), options)
    if re.search(r"(?m)^(?!\s*[#%])(.*\s)?graph\s*\[", start):
        return from_edges(attributed.read_gml(text), options)
    if re.search(r"(?m)^[^#%{\n]+[\s,;]\{(['\"].*:.*)?\}\s*$", start):
        return from_edges(attributed.read_edge_list(text, options.directed), options)
    # Only its name, or networkx's header, tells an adjacency list from weighted edges.
    if ".adjlist" in suffixes or re.match(r"#.*\n# GMT ", start):
        return delimited.read_adjacency_list(text, options)
    return delimited.read_delimited(text, options)


def _container(data: bytes, suffixes: list[str]) -> Callable[[bytes, Options], Graph] | None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return containers.read_xls
    # MATLAB's oldest format has no header, and text is sometimes named .mat too.
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (".mat" in suffixes and b"\0\0" in data[:8]):
        return containers.read_matlab
    if data.startswith(b"PK\x03\x04"):
        members = arrays.unzipped_members(data)
        if "xl/workbook.xml" in members:
            check_bytes(sum(members.values()), markup=True)
            return containers.read_xlsx
    return None


def _recognised(data: bytes, suffixes: list[str], options: Options) -> Graph:
    if read := _container(data, suffixes):
        return read(data, options)
    _refuse_a_part(options)
    if data.startswith(b"\x93NUMPY"):
        return arrays.read_array(arrays.load_npy(data), options)
    if data.startswith(b"PK\x03\x04"):
        return arrays.read_archive(data, options)
    if re.match(
        rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(\?xml|!|graphml|gexf)",
        data[:400].replace(b"\0", b""),
    ):
        return from_edges(attributed.read_xml(data), options)
    text, notes = decode(data)
    del data
    graph = _from_text(text, suffixes, options)
    return replace(graph, notes=[*notes, *graph.notes])


def read_file(path: Path, options: Options) -> Graph:
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = _recognised(read_bytes(path), path.suffixes, options)
    except PulsesyncError as error:
        raise PulsesyncError(f"in {path}, {error}") from None
    except MemoryError:
        raise PulsesyncError(f"{path} does not fit in memory. Use a part of it.") from None
    except Exception as error:  # the libraries' parsers raise many kinds
        raise PulsesyncError(
            f"{path} could not be read as a network ({type(error).__name__}: {str(error)[:200]}). "
            "Check that it is whole, or save it as a CSV file of source, target and weight."
        ) from None
    return graph.transposed() if options.transpose else graph


def read_object(value: Any, options: Options) -> Graph:
    _refuse_a_part(options)
    try:
        graph = objects.read_object(value, options)
    except PulsesyncError:
        raise
    except (TypeError, ValueError) as error:
        raise PulsesyncError(
            f"this {type(value).__name__} is not a network ({error}). Give a square "
            f"matrix, or a networkx graph."
        ) from None
    return graph.transposed() if options.transpose else graph
