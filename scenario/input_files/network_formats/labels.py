"""What to call the people of a file that gives each both a number and a name."""

import networkx as nx

from scenario.basics.notes import mention


def named_by_labels(graph: nx.Graph) -> nx.Graph:
    """By name if each has their own, and then with the number as the attribute `id`."""
    for attribute in ("name", "label"):
        given = {node: name for node, name in graph.nodes(data=attribute) if name not in (None, "")}
        names = {node: str(name) for node, name in given.items()}
        if len(set(names.values())) == len(graph):
            for node, data in graph.nodes(data=True):
                del data[attribute]
                data.setdefault("id", str(node))
            return nx.relabel_nodes(graph, names)
        if names:
            mention(f"People are known by their ids, as not each has a {attribute} of their own.")
    return graph
