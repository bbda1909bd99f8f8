"""Pajek's networks.

networkx parses the lines of vertices and of arcs. It knows only one section of each, takes a list
of neighbours for a weighted edge, and merges people of one name. So the sections are sorted here.
"""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from scenario.basics.errors import InputError, list_some
from scenario.basics.notes import mention
from scenario.input_files.contact_headers import check_stated_size
from scenario.input_files.network_formats.labels import named_by_labels
from scenario.table_reader import names
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import mention_idle_sheet

_OPENING = re.compile(r"(\s*+(%|/\*|#).*\n)*+\s*\*(network\b|vertices\s+\d)", re.IGNORECASE)
_VERTEX = re.compile(r'(\S+)\s*(?:"([^"]*)"|(\S*))(.*)')
_RELATION = re.compile(r':\s*(\d+)\s*(?:"([^"]*)")?')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


class _Section(NamedTuple):
    kind: str
    heading: str  # what follows the kind
    lines: list[tuple[int, str]]


class _Link(NamedTuple):
    line: int
    source: str
    target: str
    rest: str  # its weight, and then attributes


def is_pajek(opening: str) -> bool:
    return bool(_OPENING.match(opening))


def parse_pajek(text: str, path: Path, part: Part) -> nx.Graph:
    sections = _chosen_network(_sections(text), path, part)
    vertices = next((section for section in sections if section.kind == "vertices"), None)
    if vertices is None:
        raise ValueError("it has no *Vertices")
    links = [section for section in sections if section.kind in _LINKS]
    size = int(vertices.heading.split()[0])
    check_stated_size(size, sum(len(line.split()) for s in sections for _, line in s.lines), path)
    if len(vertices.heading.split()) > 1:
        mention(
            f"{path} has vertices of two kinds, such as people and places. All are people here."
        )

    labels = {}
    details = dict.fromkeys(map(str, range(1, size + 1)), "")
    for line, content in vertices.lines:
        match = _VERTEX.match(content)
        if match is None or match[1] not in details:
            raise ValueError(f"line {line} is not one of its {size:,} vertices")
        labels[match[1]] = match[2] or match[3]
        details[match[1]] = match[4]
    lines = [f"*Vertices {size}", *(f"{n} {n} {rest}" for n, rest in details.items())]
    is_directed = any(not section.kind.startswith("edges") for section in links if section.lines)
    lines.append("*Arcs" if is_directed else "*Edges")
    for section in links:
        relation = _RELATION.match(section.heading)
        layer = f"layer {shlex.quote(relation[2] or relation[1])}" if relation else ""
        for link in _links_of(section):
            if link.source not in details or link.target not in details:
                raise ValueError(f"line {link.line} links a vertex that is not among its {size:,}")
            weight, rest = _weight_and_rest(link)
            lines.append(f"{link.source} {link.target} {weight} {layer} {rest}")

    graph = nx.parse_pajek(lines)
    for _, data in graph.nodes(data=True):
        for name in ("id", "x", "y", "shape"):  # its number again, and how it is drawn
            data.pop(name, None)
    nx.set_node_attributes(graph, labels, "label")
    return named_by_labels(graph)


def _sections(text: str) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if heading := re.match(r"\*([a-zA-Z]+)\s*(.*)", line):
            sections.append(_Section(heading[1].lower(), heading[2], []))
        elif sections and line and not line.startswith(("%", "/*", "#")):
            sections[-1].lines.append((number, line))
    return sections


def _chosen_network(sections: list[_Section], path: Path, part: Part) -> list[_Section]:
    """A project may hold several, and partitions and vectors, each with its own *Vertices."""
    networks: dict[str, list[_Section]] = {}
    others = []
    current: list[_Section] = []
    if sections[0].kind != "network":
        networks[""] = current
    for section in sections:
        if section.kind == "network":
            name = section.heading
            current = networks[f"{name} ({len(networks) + 1})" if name in networks else name] = []
        elif section.kind in ("vertices", *_LINKS):
            current.append(section)
        else:
            others.append(section.heading or section.kind)
            current = []
    if others:
        mention(f"{path}: its partitions and vectors are not used ({list_some(others)}).")
    if len(networks) == 1:
        mention_idle_sheet(part, path)
        return next(iter(networks.values()))
    if part.sheet is None:
        raise InputError(
            f"{path} holds {len(networks):,} networks ({list_some(networks)}). Which is meant? "
            f"Choose one {part.how_to_choose('sheet', next(iter(networks)))}."
        )
    found = names.matches(part.sheet, networks)
    if not found:
        offer = names.offer(part.sheet, networks)
        raise InputError(f"{path} has no network {part.sheet!r}. {offer}")
    return networks[found[0]]


def _links_of(section: _Section) -> Iterator[_Link]:
    for row, (line, content) in enumerate(section.lines, start=1):
        if section.kind == "matrix":
            cells = content.split()
            if len(cells) != len(section.lines):
                raise ValueError(f"its matrix is not square, at line {line}")
            for column, cell in enumerate(cells, start=1):
                if float(cell):
                    yield _Link(line, str(row), str(column), cell)
        elif section.kind.endswith("list"):
            source, *targets = content.split()
            yield from (_Link(line, source, target, "") for target in targets)
        else:
            source, target, rest, *_ = (*content.split(maxsplit=2), "", "")
            yield _Link(line, source, target, rest)


def _weight_and_rest(link: _Link) -> tuple[float, str]:
    """Attributes, such as "c Blue", may come without a weight before them."""
    if not link.rest or link.rest[0].isalpha():
        return 1.0, link.rest
    weight, rest, *_ = (*link.rest.split(maxsplit=1), "")
    try:
        return float(weight), rest
    except ValueError:
        raise ValueError(f"the weight on line {link.line} is {weight!r}") from None
