"""The edges of a networkx graph as a table."""

import math
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from scenario import Contacts, InputError
from scenario.basics.errors import list_some
from scenario.basics.notes import mention
from scenario.input_files.choosing import are_chosen, where_columns
from scenario.input_files.contacts import uses_of_attributes
from scenario.sections.files import part_chosen_by
from scenario.table_reader import names
from scenario.table_reader.cells import cell_text

# These only tell the edges of a file apart.
_BOOKKEEPING = {"id", "key"}

# An edge's attributes, by their names in lower case.
_Attributes = dict[str, Any]


def edge_table(graph: nx.Graph, contacts: Contacts) -> pd.DataFrame:
    """A row for each chosen edge: its source and target by position, its weight and its layer."""
    place = str(contacts.path or "contacts")
    edges = [
        (source, target, {str(name).casefold(): value for name, value in data.items()})
        for source, target, data in graph.edges(data=True)
    ]
    examples = {name: value for *_, attributes in edges for name, value in attributes.items()}
    weight_name = _name_of_weight(examples, contacts, place)
    part = part_chosen_by(contacts, "contacts")
    choosing = where_columns(examples, part, place)
    _mention_unused(examples, {weight_name, "layer", *choosing}, contacts)
    if choosing:
        texts = {name: [cell_text(data.get(name)) for *_, data in edges] for name in choosing}
        is_chosen = are_chosen(pd.DataFrame(texts, dtype=object), part, place)
        mention(f"contacts.where keeps {is_chosen.sum():,} of {len(edges):,} edges.")
        edges = [edge for edge, chosen in zip(edges, is_chosen, strict=True) if chosen]

    number = {label: position for position, label in enumerate(graph)}
    rows = []
    for source, target, attributes in edges:
        given = attributes.get(weight_name, 1.0) if weight_name else 1.0
        weight = _float_or_nan(given)
        if not 0 <= weight < math.inf:
            raise InputError(
                f"{place}: the edge {source!r} to {target!r} has weight {given!r}. "
                "A weight is a finite number, 0 or more."
            )
        rows.append((number[source], number[target], weight, attributes.get("layer")))
    table = pd.DataFrame(rows, columns=["source", "target", "weight", "layer"])
    return table.astype({"source": np.int32, "target": np.int32, "weight": float})


def _name_of_weight(attributes: _Attributes, contacts: Contacts, place: str) -> str | None:
    if contacts.weight is None:
        return "weight"
    if contacts.weight is False:
        return None
    found = names.matches(contacts.weight, attributes)
    if not found:
        raise InputError(
            f"{place}: no edge has the attribute {contacts.weight!r}, which contacts.weight "
            f"names. {names.offer(contacts.weight, attributes)}"
        )
    return found[0]


def _mention_unused(examples: _Attributes, used: set[str | None], contacts: Contacts) -> None:
    unused = [name for name in examples if name not in used | _BOOKKEEPING]
    if not unused:
        return
    may_be_weighted = contacts.weight is None and "weight" not in examples
    numeric = [name for name in unused if may_be_weighted and isinstance(examples[name], Real)]
    mention(
        f"Attributes of the edges are not used: {list_some(unused)}.{uses_of_attributes(numeric)}"
    )


def _float_or_nan(given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):
        return math.nan
