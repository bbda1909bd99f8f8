"""Networks that the user brings, as a networkx graph or as a file."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from abm.networks.attributes import mention_unused_columns, stated_people
from abm.networks.graph_edges import edge_table
from abm.networks.listed import matched_people
from abm.networks.network import Network
from abm.networks.replay import replay_of
from scenario import Contacts, InputError, Scenario
from scenario.basics import limits
from scenario.basics.notes import mention
from scenario.input_files.contacts import Asked, Records
from scenario.input_files.datasets import CONTACT_COLUMNS, contact_dataset
from scenario.input_files.network_formats.reading import read_network
from scenario.input_files.people import ATTRIBUTES
from scenario.sections.base import ScenarioError, fold
from scenario.sections.files import located, part_chosen_by

# Attributes of nodes by which a table of people may know them.
_NAMING = ("name", "label", "id")
_NO_LAYER = "other"


class _Given(NamedTuple):
    """A user's contacts, with the people numbered by their position in `labels`."""

    labels: Sequence[Hashable]
    # A row for each person, and any of the columns age, region, mask, vaccinated and the user's.
    attributes: pd.DataFrame
    # A row for each edge, with the columns first, second, layer and weight.
    pairs: pd.DataFrame
    # If they are to be replayed: a row for each record, with source, target, day, layer, weight.
    records: pd.DataFrame | None = None
    # The attributes that served to name or to choose people.
    used: frozenset[str] = frozenset()


def given_network(scenario: Scenario) -> Network:
    """What is merged, left out or guessed on the way is mentioned."""
    contacts = scenario.contacts
    file = located(contacts.people, "contacts.people")[0] if contacts.people else contacts.path
    place = str(file or "contacts")
    source = _read(contacts.path, contacts) if contacts.path else contacts.graph
    if isinstance(source, Records):
        given = _from_records(source, contacts)
    else:
        given = _from_graph(source, contacts)
    people = stated_people(given.attributes, given.labels, scenario, place)
    mention_unused_columns(
        [name for name in people.own_columns if name not in given.used], scenario
    )
    if contacts.path:
        _mention_lookalikes(given.labels)

    layers, found_names = pd.factorize(given.pairs["layer"], sort=True)
    if len(found_names) > limits.LAYERS:
        raise InputError(f"{place} has {len(found_names):,} layers; the limit is {limits.LAYERS}.")
    layer_names = () if list(found_names) == [_NO_LAYER] else tuple(found_names)
    layer_weights = np.array(contacts.weights_of(layer_names) or [1.0])
    network = Network.from_pairs(
        len(given.labels),
        given.pairs["first"].to_numpy(np.int32),
        given.pairs["second"].to_numpy(np.int32),
        weights=given.pairs["weight"].to_numpy(float) * layer_weights[layers],
        layers=layers.astype(np.uint8) if layer_names else None,
        layer_names=layer_names,
        people=people,
    )
    if given.records is None or given.records.empty:
        return network
    layers = pd.Index(found_names).get_indexer(given.records["layer"])
    weights = given.records["weight"] * layer_weights[layers]
    return replace(
        network, replay=replay_of(given.records.assign(layer=layers, weight=weights), network.size)
    )


def _read(path: Path, contacts: Contacts) -> nx.Graph | Records:
    columns: Sequence[str] | None = contacts.columns
    dataset = contact_dataset(path)
    if dataset:
        mention(f"Source of the contacts: {dataset.credit}.")
        columns = columns or CONTACT_COLUMNS
    part = part_chosen_by(contacts, "contacts")
    return read_network(path, Asked(part, columns, contacts.weight, timed=bool(contacts.timed)))


def _from_records(read: Records, contacts: Contacts) -> _Given:
    records = read.rows
    in_contacts = pd.concat([records["source"], records["target"]]).unique().tolist()
    in_file = list(dict.fromkeys([*read.people, *in_contacts]))
    listed, left_out, choosing = matched_people(
        contacts.people, in_file, is_positional=read.is_positional
    )
    if left_out:
        records = records[~records[["source", "target"]].isin(left_out).any(axis=1)]
    in_records = set(in_file) - left_out
    # Sorted, so that the order of a file's rows does not matter; by length, so 9 is before 10.
    labels = sorted({*in_records, *listed.index}, key=lambda name: (len(name), name))
    numbering = pd.Index(labels)
    edges = records.assign(
        source=numbering.get_indexer(records["source"]),
        target=numbering.get_indexer(records["target"]),
    )
    has_times = "time" in records
    pairs = _merge_edges(edges, directed=not has_times, rescale=has_times)
    if has_times and not contacts.timed:
        mention(
            "The records' times are not used: each pair is an edge that lasts, weighted by its "
            "records. Set contacts.timed = true to replay them in order."
        )
    replayed = _records_of_edges(edges, len(pairs)) if contacts.timed else None
    return _Given(labels, listed.reindex(labels), pairs, records=replayed, used=choosing)


def _records_of_edges(records: pd.DataFrame, edges: int) -> pd.DataFrame:
    """Those that make up the edges, with weights that add up to theirs, whose mean is 1."""
    kept = records[(records["source"] != records["target"]) & (records["weight"] > 0)]
    weights = kept["weight"] / kept["weight"].sum() * edges
    return kept[["source", "target", "day"]].assign(layer=_layers_spelt_alike(kept), weight=weights)


def _from_graph(graph: nx.Graph, contacts: Contacts) -> _Given:
    if contacts.timed:
        raise ScenarioError(
            "contacts.timed needs a table with a row for each record, and a graph's file has none. "
            "Give such a table, or leave timed out."
        )
    listed, left_out, choosing = matched_people(
        contacts.people, list(map(str, graph)), other_names=_other_names(graph)
    )
    if left_out:
        graph = graph.copy()
        graph.remove_nodes_from([node for node in graph if str(node) in left_out])
    in_graph = set(map(str, graph))
    labels = [*graph, *(label for label in listed.index if label not in in_graph)]
    from_table = listed.reindex(list(map(str, labels))).reset_index(drop=True)
    attributes = from_table.combine_first(_node_attributes(graph))
    pairs = _merge_edges(edge_table(graph, contacts), directed=graph.is_directed())
    return _Given(labels, attributes, pairs, used=choosing | {"id"})


def _other_names(graph: nx.Graph) -> dict[str, list[str]]:
    """The attributes in which each node has a name of its own."""
    by_attribute = {
        attribute: [str(name) for _, name in graph.nodes(data=attribute) if name is not None]
        for attribute in _NAMING
    }
    return {key: names for key, names in by_attribute.items() if len(set(names)) == len(graph)}


def _mention_lookalikes(labels: Sequence[Hashable]) -> None:
    """Labels can be codes in which case matters, so these are not merged."""
    seen: dict[str, Hashable] = {}
    for label in labels:
        first = seen.setdefault(fold(label), label)
        if first != label:
            mention(
                f"{first!r} and {label!r} count as two people. If they are one, spell them alike."
            )
            return


def _node_attributes(graph: nx.Graph) -> pd.DataFrame:
    rows = []
    for _, data in graph.nodes(data=True):
        folded = {fold(name): value for name, value in data.items()}
        known = {ATTRIBUTES[key]: value for key, value in folded.items() if key in ATTRIBUTES}
        own = {key: value for key, value in folded.items() if _is_own_column(key, value)}
        rows.append(known | own)
    return pd.DataFrame(rows, dtype=object)


def _is_own_column(key: str, value: object) -> bool:
    return key not in ATTRIBUTES and np.isscalar(value)


def _merge_edges(edges: pd.DataFrame, *, directed: bool, rescale: bool = False) -> pd.DataFrame:
    """One edge for a pair in a layer: repeats add up, and the two directions are averaged.

    With `rescale`, repeats are the records of a pair's time together, and the mean weight is 1.
    """
    is_loop = edges["source"] == edges["target"]
    if is_loop.any():
        mention(f"Left out {is_loop.sum():,} contact(s) of a person with themselves.")
    edges = edges[~is_loop & (edges["weight"] > 0)]
    ends = edges[["source", "target"]]
    edges = edges.assign(
        first=ends.min(axis=1),
        second=ends.max(axis=1),
        layer=_layers_spelt_alike(edges),
        forward=edges["source"] < edges["target"] if directed else True,
    )
    one_way = edges.groupby(["first", "second", "layer", "forward"])["weight"].sum()
    pairs = one_way.groupby(["first", "second", "layer"]).mean().reset_index()

    repeats = len(edges) - len(one_way)
    if repeats and not rescale:
        mention(f"Added up the weights of {repeats:,} repeated edge(s).")
    mutual = len(one_way) - len(pairs)
    if mutual:
        mention(f"Took {mutual:,} pair(s) linked both ways as one contact of their mean weight.")
    if rescale and len(pairs):
        pairs["weight"] /= pairs["weight"].mean()
    return pairs


def _layers_spelt_alike(edges: pd.DataFrame) -> pd.Series:
    written = edges.reindex(columns=["layer"])["layer"]  # all missing if there is no such column
    spelling = {
        name: fold(name).removesuffix(".0") or _NO_LAYER for name in written.dropna().unique()
    }
    return written.map(spelling).astype(object).fillna(_NO_LAYER)
