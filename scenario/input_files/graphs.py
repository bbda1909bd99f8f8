"""networkx graphs to and from files."""

import io
import re
from collections.abc import Hashable
from numbers import Real
from pathlib import Path
from xml.etree import ElementTree

import networkx as nx


def is_graphml(path: Path) -> bool:
    """By its name alone, as epitwin 0.1 judged."""
    return bool({".graphml", ".xml"} & {suffix.casefold() for suffix in path.suffixes})


def parse_graphml(text: str) -> nx.Graph:
    content = xml_bytes(text)
    graph = nx.read_graphml(io.BytesIO(content))
    _correct_defaults(graph, content)
    return graph


def xml_bytes(text: str) -> bytes:
    """As UTF-8, and so without the declaration, whose encoding no longer holds."""
    return re.sub(r"^\s*<\?xml.*?\?>", "", text).encode(errors="replace")


def _correct_defaults(graph: nx.Graph, content: bytes) -> None:
    """networkx misses the defaults of keys that are for "all", and reads an empty one as "None"."""
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        _namespace, _, tag = element.tag.rpartition("}")
        if tag in ("node", "edge"):  # the keys come first
            return
        if tag != "key":
            continue
        name = element.get("attr.name")
        default = element.findtext("{*}default")
        for scope in ("node", "edge"):
            if default is None or element.get("for", "all") not in (scope, "all"):
                continue
            defaults = graph.graph[f"{scope}_default"]
            if default.strip():
                defaults.setdefault(name, default.strip())
            else:
                defaults.pop(name, None)


def fill_defaults(graph: nx.Graph) -> None:
    """Give nodes and edges the GraphML defaults, which networkx only keeps beside the graph."""
    for scope, members in (("node", graph.nodes), ("edge", graph.edges)):
        for name, default in graph.graph.get(f"{scope}_default", {}).items():
            for *_, attributes in members(data=True):
                attributes.setdefault(name, default)


def write_graphml(graph: nx.Graph, path: Path) -> None:
    """Keeps the order of nodes, on which the runs depend, and every plain attribute."""
    ids = {node: str(node) for node in graph}
    if len(set(ids.values())) < len(ids):  # as for the nodes 1 and "1"
        ids = {node: f"{position}: {node}" for position, node in enumerate(graph)}
    plain = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    plain.add_nodes_from(
        (ids[node], _plain_attributes(data)) for node, data in graph.nodes(data=True)
    )
    for source, target, data in graph.edges(data=True):
        # Not as keywords, since an attribute may be called "key".
        plain.add_edges_from([(ids[source], ids[target], _plain_attributes(data))])
    nx.write_graphml(plain, path)


def write_matrix(graph: nx.Graph, path: Path) -> None:
    nx.to_pandas_adjacency(graph).to_csv(path, index_label="from", encoding="utf-8")


def _plain_attributes(attributes: dict[Hashable, object]) -> dict[str, float | str]:
    return {
        str(name): float(value) if isinstance(value, Real) else str(value)
        for name, value in attributes.items()
        if value is not None
    }
