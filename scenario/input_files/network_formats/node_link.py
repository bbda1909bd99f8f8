"""JSON with a list of nodes and one of links, as networkx, D3 and Cytoscape write it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeGuard

import networkx as nx

from scenario.table_reader.json_tables import is_json, parse_json


def node_link_graph(text: str, path: Path) -> Callable[[], nx.Graph] | None:
    """What builds the graph, if the text is one."""
    if not (is_json(text) and '"nodes"' in text):
        return None
    document = parse_json(text, path)
    if not isinstance(document, dict):
        return None
    nodes, links = _nodes_and_links(document)
    if not (_are_objects(nodes) and _are_objects(links)):
        return None
    return partial(_build, nodes, links, is_directed=bool(document.get("directed")))


def _nodes_and_links(document: dict[str, Any]) -> tuple[Any, Any]:
    elements = document.get("elements")
    if isinstance(elements, dict):  # Cytoscape's
        return _data_of(elements.get("nodes")), _data_of(elements.get("edges"))
    nodes = document.get("nodes")
    neighbours = document.get("adjacency")
    if _are_objects(nodes) and isinstance(neighbours, list) and all(map(_are_objects, neighbours)):
        document["directed"] = True  # since it lists each edge from both its ends
        return nodes, [
            {"source": node.get("id"), "target": link.pop("id", None), **link}
            for node, links in zip(nodes, neighbours, strict=False)
            for link in links
        ]
    return nodes, document.get("links", document.get("edges"))


def _data_of(items: object) -> list[Any] | None:
    return [item.get("data") for item in items] if _are_objects(items) else None


def _are_objects(items: object) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(items, list) and all(isinstance(item, dict) for item in items)


def _build(nodes: Any, links: Any, *, is_directed: bool) -> nx.Graph:
    labels = [
        str(node.pop("id") if "id" in node else node.pop("name", position))
        for position, node in enumerate(nodes)
    ]
    if len(set(labels)) < len(labels):
        raise ValueError("two nodes have one id")
    ends = [(_end(link, "source", "from"), _end(link, "target", "to")) for link in links]
    named = {end for pair in ends for end in pair}
    label_of = {label: label for label in labels}
    if not named <= label_of.keys():  # D3 used to link nodes by their position
        label_of = {str(position): label for position, label in enumerate(labels)}
    if not named <= label_of.keys():
        raise ValueError(f"a link names {min(named - set(labels))!r}, which is not a node")

    graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    graph.add_nodes_from(zip(labels, nodes, strict=True))
    graph.add_edges_from(
        (label_of[source], label_of[target], link)
        for (source, target), link in zip(ends, links, strict=True)
    )
    return graph


def _end(link: dict[str, Any], key: str, other_key: str) -> str:
    if key not in link and other_key not in link:
        raise ValueError(f"a link has no {key}")
    return str(link.pop(key if key in link else other_key))
