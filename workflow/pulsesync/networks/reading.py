"""Recognise a network by its content, and read it. docs/networks.md lists the formats."""

import io
import re
import warnings
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from pulsesync.errors import PulsesyncError
from pulsesync.networks.edges import from_edges
from pulsesync.networks.formats import (
    archives,
    arrays,
    attributed,
    delimited,
    matlab,
    objects,
    pajek,
    workbooks,
)
from pulsesync.networks.formats.splitting import COMMENT, QUOTED, with_tuples_quoted
from pulsesync.networks.formats.text import decode, read_bytes
from pulsesync.networks.graph import Graph
from pulsesync.networks.options import Options

_XML = rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(\?xml|!|graphml|gexf)"


def _refuse_a_part(options: Options) -> None:
    if options.part is not None:
        raise PulsesyncError(
            "part: this network has no sheets, variables or members. Leave it out."
        )


def _from_text(text: str, suffixes: list[str], options: Options) -> Graph:
    start = text.lstrip()[:100_000]
    if matlab.OCTAVE.search(start):
        return matlab.read_octave(text, options)
    _refuse_a_part(options)
    if arrays.MATRIX_MARKET.match(start):
        return arrays.read_matrix_market(text, options)
    # What a comment or a quoted note says is no sign of a format.
    bare = re.sub(f"{COMMENT}|({QUOTED})", lambda found: '""' if found[1] else "", start)
    if re.search(r"(?im)^[ \t]*\*vertices\b", bare):
        return from_edges(pajek.read_pajek(text), options)
    if re.search(r"(?<!\S)graph\s*\[\s*[A-Za-z#]", bare):
        return from_edges(attributed.read_gml(text), options)
    if bare.lstrip().startswith("("):
        text = with_tuples_quoted(text)
    if re.search(r"(?m)^[^#%{\n]+[ \t,;]\{(['\"][^:\n]*:.*)?\}[ \t]*$", bare):
        return from_edges(attributed.read_edge_list(text, options.directed), options)
    # Only its name, or networkx's header, tells an adjacency list from weighted edges.
    if ".adjlist" in suffixes or re.match(delimited.NETWORKX_HEADER, start):
        return delimited.read_adjacency_list(text, options)
    return delimited.read_delimited(text, options)


def _recognised(data: bytes, suffixes: list[str], options: Options) -> Graph:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return workbooks.read_xls(data, options)
    # MATLAB's oldest format has no header, and text is sometimes named .mat too.
    if re.match(rb"MATLAB \d\.\d MAT-file", data) or (".mat" in suffixes and b"\0\0" in data[:8]):
        return matlab.read_matlab(data, options)
    if data.startswith(archives.ZIP):
        if "xl/workbook.xml" in ZipFile(io.BytesIO(data)).namelist():
            return workbooks.read_xlsx(data, options)
        return archives.read_archive(data, options, _recognised)
    if data.startswith(b"\x93NUMPY"):
        _refuse_a_part(options)
        return arrays.read_array(np.load(io.BytesIO(data), allow_pickle=False), options)
    if re.match(_XML, data[:400].replace(b"\0", b"")):
        _refuse_a_part(options)
        return from_edges(attributed.read_xml(data), options)
    text, notes = decode(data)
    del data
    return _from_text(text, suffixes, options).noting(*notes)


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
