"""GEXF, as Gephi writes it."""

import io
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import networkx as nx

from scenario.basics.errors import list_some
from scenario.basics.notes import mention
from scenario.input_files.graphs import xml_bytes
from scenario.input_files.network_formats.labels import named_by_labels

# The one that every version of networkx knows. What is read here is the same in the others.
_NAMESPACE = "http://www.gexf.net/1.2draft"
_PLAIN_TYPES = {"integer", "long", "float", "double", "boolean", "string"}
_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")
_READ_WITHIN = {"attvalues", "nodes"}


def parse_gexf(text: str) -> nx.Graph:
    """networkx reads a plain core of the format, so the file is first brought down to that."""
    root = ElementTree.fromstring(xml_bytes(text))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[-1]
    _drop_times_and_drawing(root)
    _simplify_attributes(root)
    _simplify_edges(root)
    root.set("xmlns", _NAMESPACE)
    return named_by_labels(nx.read_gexf(io.BytesIO(ElementTree.tostring(root))))


def _drop_times_and_drawing(root: Element) -> None:
    has_times = False
    for member in [*root.iter("node"), *root.iter("edge")]:
        times = [member.attrib.pop(name) for name in _TIMES if name in member.attrib]
        has_times |= bool(times) or member.find("spells") is not None
        member[:] = [child for child in member if child.tag in _READ_WITHIN]
    if has_times:
        mention("The times in the GEXF file are not used: every edge lasts.")


def _simplify_attributes(root: Element) -> None:
    changing: dict[tuple[str | None, str | None], str] = {}
    for group in root.iter("attributes"):
        for attribute in group:
            if attribute.get("type") not in _PLAIN_TYPES:
                attribute.set("type", "string")
            attribute[:] = [child for child in attribute if (child.text or "").strip()]
            if group.get("mode") == "dynamic":
                changing[group.get("class"), attribute.get("id")] = attribute.get("title", "")
    for member in [*root.iter("node"), *root.iter("edge")]:
        for values in member.findall("attvalues"):
            for value in values:
                value.attrib.setdefault("for", value.get("id", ""))  # as GEXF 1.0 has it
            values[:] = [
                value
                for value in values
                if value.get("value") and (member.tag, value.get("for")) not in changing
            ]
    if changing:
        mention(f"Attributes that change in time are not used: {list_some(changing.values())}.")


def _simplify_edges(root: Element) -> None:
    """networkx refuses edges of both kinds, and of two with one id it keeps the last.

    A pair that is linked one way has that weight, so an arc can stand for an undirected edge.
    """
    for graph in root.iter("graph"):
        usual = graph.get("defaultedgetype", "undirected")
        kinds = set()
        for edge in graph.iter("edge"):
            kinds.add(edge.attrib.pop("type", usual))
            edge.attrib.pop("id", None)
        graph.set("defaultedgetype", "directed" if "directed" in kinds else "undirected")
