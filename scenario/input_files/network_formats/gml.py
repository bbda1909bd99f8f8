"""GML, as igraph, Gephi, graph-tool and networkx write it."""

import re

import networkx as nx

from scenario.basics.notes import mention
from scenario.input_files.network_formats.labels import named_by_labels

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[^\s\[\]"]+')
_EXPONENT_WITHOUT_POINT = re.compile(r"([+-]?\d+)([eE][+-]?\d+)")
_OPENING = re.compile(r'"[^"]*"|#[^\n]*|(?P<graph>\bgraph\s*\[)')


def parse_gml(text: str) -> nx.Graph:
    text = _TOKEN.sub(lambda token: _as_networkx_spells(token[0]), text)
    # Or else networkx refuses an edge that is repeated.
    opening = next(match for match in _OPENING.finditer(text) if match["graph"])
    text = f"{text[: opening.end()]} multigraph 1 {text[opening.end() :]}"
    graph = nx.parse_gml(text, label=None)

    attributes = [data for *_, data in graph.edges(data=True)]
    has_weights = any(name.casefold() == "weight" for data in attributes for name in data)
    if not has_weights and attributes and all(_is_amount(data.get("value")) for data in attributes):
        mention("The edges' value is their weight, as is usual in GML.")
        for data in attributes:
            data["weight"] = data["value"]
            del data["value"]
    return named_by_labels(graph)


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and value >= 0


def _as_networkx_spells(token: str) -> str:
    if token.startswith('"'):
        return token.replace("\n", " ")
    if token.startswith("#"):
        return ""
    if token.lstrip("+-") in ("NaN", "nan", "Inf", "inf"):
        return token.upper()
    # It would read 1e-05 as 1, followed by an attribute e of -5.
    if number := _EXPONENT_WITHOUT_POINT.fullmatch(token):
        return f"{number[1]}.0{number[2]}"
    return token.lstrip("_")  # graph-tool's _pos
