"""Edges that each carry their own attributes: GraphML, GEXF, GML, and networkx's own forms."""

import ast
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from pulsesync.errors import PulsesyncError
from pulsesync.networks.edges import Edges
from pulsesync.networks.formats.names import in_natural_order
from pulsesync.networks.formats.text import check_bytes
from pulsesync.values import shown

Listed = tuple[int, int, Mapping[str, Any]]
EDGE_WITH_DICTIONARY = re.compile(r"\s*([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+(\{.*\})\s*")


def edges_of(names: list[str], listed: Sequence[Listed], directed: bool) -> Edges:
    def numbers(key: str) -> np.ndarray:
        """Masked where an edge lacks the attribute."""
        found = np.zeros(len(listed))
        for at, (source, target, data) in enumerate(listed):
            try:
                found[at] = 0 if data.get(key) is None else float(data[key])
            except (TypeError, ValueError):
                raise PulsesyncError(
                    f"the {key} from {names[source]} to {names[target]}, {shown(data[key])}, is "
                    "not a number. Write one such as 2 or 0.5."
                ) from None
        return np.ma.masked_array(found, [data.get(key) is None for *_, data in listed])

    sources, targets = (np.array([edge[end] for edge in listed], np.int32) for end in (0, 1))
    keys = dict.fromkeys(key for *_, data in listed for key in data)
    preferred = sorted(keys, key=lambda key: (key != "weight", key != "value"))
    return Edges(
        names, sources, targets, directed, {str(key): partial(numbers, key) for key in preferred}
    )


def from_networkx(graph: Any, labelled: bool = False) -> Edges:
    index = {node: at for at, node in enumerate(graph)}
    names = [
        str(data.get("label", node) if labelled else node) for node, data in graph.nodes.items()
    ]
    if len(set(names)) < len(names):
        names = list(map(str, graph))
    usual = graph.graph.get("edge_default", {})
    listed = [(index[a], index[b], usual | data) for a, b, data in graph.edges(data=True)]
    return edges_of(names, listed, graph.is_directed())


def read_edge_list(text: str, directed: bool) -> Edges:
    """networkx's default: two nodes and a dictionary. Its own parser forgets repeated edges."""
    check_bytes(len(text), markup=True)
    ends, attributes = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        found = EDGE_WITH_DICTIONARY.fullmatch(line)
        try:
            plain = re.sub(r"\b(?:np|numpy)\.\w+\(([^()]*)\)", r"\1", found[3]) if found else ""
            attributes.append(dict(ast.literal_eval(plain)))
        except (ValueError, SyntaxError, TypeError):
            raise PulsesyncError(
                f"line {number}: '{shown(line.strip())}' is not two nodes and a "
                f"dictionary of plain "
                "values. If names have spaces, save the graph as GraphML."
            ) from None
        ends.append(found.group(1, 2) if found else ())
    names, numbered = in_natural_order(pa.chunked_array([[n for pair in ends for n in pair]]))
    listed = list(zip(numbered[::2], numbered[1::2], attributes, strict=True))
    return edges_of(names, listed, directed)


def read_gml(text: str) -> Edges:
    import networkx

    check_bytes(len(text), markup=True)
    opening = r"(?m)(^|\s)graph\s*\["
    bare = re.sub(r'"[^"]*"|(?m:^\s*#.*)', "", text)
    directed = bool(re.search(r"\bdirected\s+1", bare))
    # Read as directed, with repeats, so that each edge comes as it was listed.
    text = re.sub(r"\b(multigraph|directed)\s+[01]\b", "", text)
    text = re.sub(opening, r"\g<0> multigraph 1 directed 1 ", text, count=1)
    # networkx would read 1e-3 as 1, followed by a key e.
    text = re.sub(
        r'"[^"]*"|(\s[-+]?\d+)([eE][-+]?\d+)', lambda m: f"{m[1]}.0{m[2]}" if m[1] else m[0], text
    )
    return from_networkx(networkx.parse_gml(text, label="id"), labelled=True)._replace(
        directed=directed
    )


def _only_graph(root: ElementTree.Element) -> ElementTree.Element:
    graphs = root.findall(".//{*}graph")
    if root.find(".//{*}node/{*}graph") is not None:
        raise PulsesyncError(
            "it has a group, a graph within a node. Ungroup it, and save it again."
        )
    if len(graphs) != 1:
        raise PulsesyncError(
            f"it holds {len(graphs)} graphs. Save the one that you want by itself."
        )
    if graphs[0].find("{*}hyperedge") is not None:
        raise PulsesyncError("it has hyperedges. List each pair of nodes as an edge.")
    return graphs[0]


def read_xml(data: bytes) -> Edges:
    """networkx's readers drop nested graphs and some defaults, and forget the order of edges."""
    check_bytes(len(data), markup=True)
    if re.search(rb"<!ENTITY", data.replace(b"\0", b"")):
        raise PulsesyncError("it defines XML entities, which are never expanded. Write them out.")
    root = ElementTree.fromstring(data)
    return _read_gexf(root) if root.tag.endswith("gexf") else _read_graphml(root)


def _read_gexf(root: ElementTree.Element) -> Edges:
    graph = _only_graph(root)
    if graph.find(".//{*}node/{*}nodes") is not None:
        raise PulsesyncError("it has nodes within a node. Ungroup them, and save it again.")
    keys = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    named = {key.get("id"): key.get("title") or key.get("id", "") for key in keys}
    usual = {named[key.get("id")]: text for key in keys if (text := key.findtext("{*}default"))}
    nodes = graph.findall("{*}nodes/{*}node")
    index = {node.attrib["id"]: at for at, node in enumerate(nodes)}
    found: dict[bool, list[Listed]] = {True: [], False: []}
    for edge in graph.findall("{*}edges/{*}edge"):
        source, target = (
            index.setdefault(edge.attrib[end], len(index)) for end in ("source", "target")
        )
        own = {key: edge.get(key) for key in ("weight", "start", "end") if edge.get(key)}
        values = edge.findall("{*}attvalues/{*}attvalue")
        if len({item.get("for") for item in values}) < len(values):
            raise PulsesyncError("an edge's values change in time. Export one moment of it.")
        own |= {
            named.get(item.get("for"), item.get("for", "")): item.get("value") for item in values
        }
        one_way = edge.get("type", graph.get("defaultedgetype")) == "directed"
        found[one_way].append((source, target, usual | own))
    labels = [node.get("label", node.attrib["id"]) for node in nodes] + list(index)[len(nodes) :]
    names = labels if len(set(labels)) == len(labels) else list(index)
    return with_arcs(names, found[True], found[False])


def _read_graphml(root: ElementTree.Element) -> Edges:
    graph = _only_graph(root)
    keys = [key for key in root.findall("{*}key") if key.get("for", "all") in ("edge", "all")]
    named = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    usual = {named[key.get("id")]: text for key in keys if (text := key.findtext("{*}default"))}
    index = {node.attrib["id"]: at for at, node in enumerate(graph.findall("{*}node"))}
    by_default = graph.get("edgedefault") == "directed"
    found: dict[bool, list[Listed]] = {True: [], False: []}
    for edge in graph.findall("{*}edge"):
        source, target = (
            index.setdefault(edge.attrib[end], len(index)) for end in ("source", "target")
        )
        own = {
            named.get(item.get("key"), item.get("key", "")): item.text
            for item in edge.findall("{*}data")
            if (item.text or "").strip()
        }
        one_way = edge.get("directed", str(by_default)).lower() in ("true", "1")
        found[one_way].append((source, target, usual | own))
    return with_arcs(list(index), found[True], found[False])


def with_arcs(names: list[str], arcs: list[Listed], edges: list[Listed]) -> Edges:
    """Beside directed links, an undirected one stands for both directions."""
    if not arcs:
        return edges_of(names, edges, directed=False)
    back = [(b, a, data) for a, b, data in edges if a != b]
    return edges_of(names, [*arcs, *edges, *back], directed=True)
