"""Networks that the user brings, as a networkx graph or as a file."""

import math
from collections import Counter
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from abm.networks.attributes import stated_people
from abm.networks.network import Network
from scenario import InputError, Scenario, limits
from scenario.input_files.contacts import read_contacts
from scenario.input_files.datasets import CONTACT_COLUMNS, contact_dataset
from scenario.input_files.demography import ATTRIBUTES, read_people
from scenario.input_files.graphs import is_graphml, read_graphml
from scenario.notes import mention
from scenario.sections.base import fold

_NO_LAYER = "other"


def given_network(scenario: Scenario) -> Network:
    contacts = scenario.contacts
    place = str(contacts.people or contacts.path or "contacts")
    listed = read_people(contacts.people) if contacts.people else pd.DataFrame()
    if contacts.path and not is_graphml(contacts.path):
        columns = contacts.columns
        if dataset := contact_dataset(contacts.path):
            mention(f"Source of the contacts: {dataset.credit}.")
            columns = columns or CONTACT_COLUMNS
        records = read_contacts(contacts.path, columns=columns)
        listed = _respelt(listed, {*records["source"].unique(), *records["target"].unique()})
        names = {*records["source"].unique(), *records["target"].unique(), *listed.index}
        # Sorted, so that the order of a file's rows does not matter.
        labels: list[Any] = sorted(names, key=lambda name: (len(name), name))
        edges = records.assign(
            **{end: pd.Index(labels).get_indexer(records[end]) for end in ("source", "target")}
        )
        people, timed = listed.reindex(labels), "time" in records
        pairs, notes = _merge(edges, directed=not timed, rescale=timed)
    else:
        if contacts.columns:
            mention("contacts.columns has no effect on GraphML, which names its own attributes.")
        graph: Any = read_graphml(contacts.path) if contacts.path else contacts.graph
        listed = _respelt(listed, known := set(map(str, graph)))
        labels = [*graph, *(label for label in listed.index if label not in known)]
        people = listed.reindex(list(map(str, labels))).reset_index(drop=True)
        people = people.combine_first(_node_attributes(graph))
        pairs, notes = _merge(
            _edges(graph, str(contacts.path or "contacts")), directed=graph.is_directed()
        )
    stated, unused = stated_people(people, labels, scenario, place)

    layers, layer_names = pd.factorize(pairs["layer"], sort=True)
    if len(layer_names) > limits.LAYERS:
        raise InputError(f"{place} has {len(layer_names):,} layers; the limit is {limits.LAYERS}.")
    named = tuple(layer_names) if list(layer_names) != [_NO_LAYER] else ()
    weights = (
        pairs["weight"].to_numpy(float) * np.array(contacts.weights_of(named) or [1.0])[layers]
    )
    return Network.from_pairs(
        len(labels),
        pairs["first"].to_numpy(np.int32),
        pairs["second"].to_numpy(np.int32),
        weights,
        layers.astype(np.uint8) if named else None,
        layer_names=named,
        people=stated,
        notes=(*notes, *unused, *_lookalikes(labels) * bool(contacts.path)),
    )


def _respelt(people: pd.DataFrame, labels: set[str]) -> pd.DataFrame:
    """With each person spelt as in the contacts, where that can mean only one of them."""
    spellings = Counter(map(fold, labels)) + Counter(map(fold, people.index))
    usual = {key: label for label in labels if spellings[key := fold(label)] == 2}
    return people.rename(index=lambda name: name if name in labels else usual.get(fold(name), name))


def _lookalikes(labels: list[Any]) -> list[str]:
    """Labels can be codes in which case matters, so these are not merged."""
    seen: dict[str, Any] = {}
    for label in labels:
        if (first := seen.setdefault(fold(label), label)) != label:
            return [
                f"{first!r} and {label!r} count as two people. If they are one, spell them alike."
            ]
    return []


def _node_attributes(graph: nx.Graph) -> pd.DataFrame:
    rows = [
        {
            ATTRIBUTES[key]: value
            for name, value in data.items()
            if (key := fold(name)) in ATTRIBUTES
        }
        for _, data in graph.nodes(data=True)
    ]
    return pd.DataFrame(rows, dtype=object)


def _edges(graph: nx.Graph, place: str) -> pd.DataFrame:
    number = {label: position for position, label in enumerate(graph)}
    rows = []
    for a, b, data in graph.edges(data=True):
        keys = {str(name).casefold(): value for name, value in data.items()}
        if not 0 <= (weight := _number(keys.get("weight", 1.0))) < math.inf:
            raise InputError(
                f"{place}: the edge {a!r} to {b!r} has weight {keys['weight']!r}. "
                "A weight is a finite number, 0 or more."
            )
        rows.append((number[a], number[b], weight, keys.get("layer")))
    table = pd.DataFrame(rows, columns=["source", "target", "weight", "layer"])
    return table.astype({"source": np.int32, "target": np.int32, "weight": float})


def _number(given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):
        return math.nan


def _merge(
    edges: pd.DataFrame, *, directed: bool, rescale: bool = False
) -> tuple[pd.DataFrame, list[str]]:
    """One edge for a pair in a layer: repeats add up, and the two directions are averaged."""
    notes = []
    if loops := int((edges["source"] == edges["target"]).sum()):
        notes.append(f"Left out {loops:,} contact(s) of a person with themselves.")
    edges = edges[(edges["source"] != edges["target"]) & (edges["weight"] > 0)]
    ends, written = edges[["source", "target"]], edges.reindex(columns=["layer"])["layer"]
    spelling = {
        name: fold(name).removesuffix(".0") or _NO_LAYER for name in written.dropna().unique()
    }
    edges = edges.assign(
        first=ends.min(axis=1),
        second=ends.max(axis=1),
        layer=written.map(spelling).astype(object).fillna(_NO_LAYER),
        forward=(edges["source"] < edges["target"]) | (not directed),
    )
    one_way = edges.groupby(["first", "second", "layer", "forward"])["weight"].sum()
    pairs = one_way.groupby(["first", "second", "layer"]).mean().reset_index()
    if (repeats := len(edges) - len(one_way)) and not rescale:
        notes.append(f"Added up the weights of {repeats:,} repeated edge(s).")
    if mutual := len(one_way) - len(pairs):
        notes.append(
            f"Took {mutual:,} pair(s) linked both ways as one contact of their mean weight."
        )
    if rescale and len(pairs):
        pairs["weight"] /= pairs["weight"].mean()
    return pairs, notes
