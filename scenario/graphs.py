"""networkx graphs to and from files."""

import io
import re
from numbers import Real
from pathlib import Path
from typing import Any

import networkx as nx

from scenario.errors import InputError
from scenario.files.text import read_text


def is_graphml(path: Path) -> bool:
    return bool({".graphml", ".xml"} & {suffix.casefold() for suffix in path.suffixes})


def read_graphml(path: Path) -> nx.Graph:
    try:
        # The text is already decoded, so the encoding that it declares no longer holds.
        text = re.sub(r"^\s*<\?xml.*?\?>", "", read_text(path))
        graph = nx.read_graphml(io.BytesIO(text.encode(errors="replace")))
    except InputError:
        raise
    except Exception as error:  # networkx takes much for granted, and fails in many ways
        raise InputError(f"{path} is not valid GraphML ({error}). Export it again.") from None
    if len(graph) == 0:
        raise InputError(f"{path} has no nodes. Export the graph again.")
    if "weight" in graph.graph.get("edge_default", {}):
        for *_, attributes in graph.edges(data=True):
            attributes.setdefault("weight", graph.graph["edge_default"]["weight"])
    return graph


def write_graphml(graph: nx.Graph, path: Path) -> None:
    """Keeps the order of nodes, on which the runs depend, and every plain attribute."""
    ids = {node: str(node) for node in graph}
    if len(set(ids.values())) < len(ids):
        ids = {node: f"{position}: {node}" for position, node in enumerate(graph)}
    plain = nx.MultiDiGraph() if graph.is_directed() else nx.MultiGraph()
    plain.add_nodes_from((ids[node], _plain(data)) for node, data in graph.nodes(data=True))
    plain.add_edges_from((ids[a], ids[b], _plain(data)) for a, b, data in graph.edges(data=True))
    nx.write_graphml(plain, path)


def write_matrix(graph: nx.Graph, path: Path) -> None:
    nx.to_pandas_adjacency(graph).to_csv(path, index_label="from", encoding="utf-8")


def _plain(attributes: dict[Any, Any]) -> dict[str, Any]:
    return {
        str(name): float(value) if isinstance(value, Real) else str(value)
        for name, value in attributes.items()
        if value is not None
    }
