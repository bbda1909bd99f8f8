"""Networks that the user brings, as a networkx graph or as a file."""

import math
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from abm.networks.network import Network
from abm.networks.people import People
from scenario import InputError
from scenario.files.contacts import read_contacts
from scenario.graphs import is_graphml, read_graphml


def from_graph(graph: nx.Graph, *, place: str = "contacts") -> Network:
    """People keep the order of the graph's nodes."""
    labels = list(graph)
    number = {label: position for position, label in enumerate(labels)}
    edges = pd.DataFrame(
        [
            (number[a], number[b], _weight(attributes, f"{place}: the edge {a!r} to {b!r}"))
            for a, b, attributes in graph.edges(data=True)
        ],
        columns=["source", "target", "weight"],
    ).astype({"source": np.int32, "target": np.int32, "weight": float})
    return _merge(edges, labels, directed=graph.is_directed())


def _weight(attributes: dict[str, Any], place: str) -> float:
    given = attributes.get("weight", attributes.get("Weight", 1.0))
    try:
        weight = float(given)
    except (TypeError, ValueError):
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise InputError(f"{place} has weight {given!r}. A weight is a finite number, 0 or more.")
    return weight


def from_file(path: Path, columns: Sequence[str] | None) -> Network:
    """People in a table are sorted by label, so the order of its rows does not matter."""
    if is_graphml(path):
        return from_graph(read_graphml(path), place=str(path))
    records = read_contacts(path, columns=columns)
    names = pd.unique(pd.concat([records["source"], records["target"]]))
    labels = pd.Index(sorted(names, key=lambda name: (len(name), name)))
    edges = records.assign(
        source=labels.get_indexer(records["source"]), target=labels.get_indexer(records["target"])
    )
    timed = "time" in records
    return _merge(edges, labels.tolist(), directed=not timed, rescale=timed)


def _merge(
    edges: pd.DataFrame, labels: list[Hashable], *, directed: bool, rescale: bool = False
) -> Network:
    """One edge a pair: repeats add up, and the two directions of a pair are averaged."""
    notes = []
    if loops := int((edges["source"] == edges["target"]).sum()):
        notes.append(f"Left out {loops:,} contact(s) of a person with themselves.")
    edges = edges[(edges["source"] != edges["target"]) & (edges["weight"] > 0)]
    ends = edges[["source", "target"]]
    edges = edges.assign(
        first=ends.min(axis=1),
        second=ends.max(axis=1),
        forward=(edges["source"] < edges["target"]) | (not directed),
    )
    one_way = edges.groupby(["first", "second", "forward"])["weight"].sum()
    pairs = one_way.groupby(["first", "second"]).mean().reset_index()
    if (repeats := len(edges) - len(one_way)) and not rescale:
        notes.append(f"Added up the weights of {repeats:,} repeated edge(s).")
    if mutual := len(one_way) - len(pairs):
        notes.append(
            f"Took {mutual:,} pair(s) linked both ways as one contact of their mean weight."
        )
    weights = pairs["weight"].to_numpy()
    if rescale and len(weights):
        weights = weights / weights.mean()
    first, second = pairs["first"].to_numpy(np.int32), pairs["second"].to_numpy(np.int32)
    return Network.from_pairs(
        len(labels), first, second, weights, people=People(labels), notes=tuple(notes)
    )
