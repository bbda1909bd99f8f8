"""Reading a network in whichever form it was saved."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import networkx as nx

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.input_files.choosing import mention_reading
from scenario.input_files.contacts import Asked, Records, read_contacts
from scenario.input_files.graphs import fill_defaults, parse_graphml
from scenario.input_files.network_formats import adjacency, edge_lists, matrix_market, pajek
from scenario.input_files.network_formats.gexf import parse_gexf
from scenario.input_files.network_formats.gml import parse_gml
from scenario.input_files.network_formats.node_link import node_link_graph
from scenario.table_reader.packing import Unpacked, unpack
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import grid_of, is_text, mention_idle_sheet
from scenario.table_reader.text import decode, mention_guess

_OPENING_CHARACTERS = 1 << 16
# Unicode would have been recognised, so a file that needed a guess is wrong to declare it.
_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w.-]+)""", re.IGNORECASE)
# By name: how such a file opens, and its parser.
_GRAPHS: dict[str, tuple[re.Pattern[str], Callable[[str], nx.Graph]]] = {
    "GraphML": (re.compile(r"\s*(?=<).*?<(\w+:)?graphml[\s>]", re.DOTALL), parse_graphml),
    "GEXF": (re.compile(r"\s*(?=<).*?<(\w+:)?gexf[\s>]", re.DOTALL), parse_gexf),
    # Before the graph there may be comments, and keys with a number or a text.
    "GML": (re.compile(r'(\s|#.*|\w++\s+("[^"]*"|[\d.]+))*+graph\s*\['), parse_gml),
}
_NOT_READ = {
    "Graphviz's DOT": re.compile(r"^(strict )?(di)?graph\b[^\n]*\s*\{", re.MULTILINE),
    "UCINET's DL": re.compile(r"\A\s*dl[\s,]+n[rm]?\s*=", re.IGNORECASE),
    "DIMACS": re.compile(r"^p (edge|sp|col) \d+ \d+ *$", re.MULTILINE),
    "multiline adjacency list": re.compile(r"\A(#.*\n)*+\S+ \d+\n\S+ \{"),
    "GUESS's GDF": re.compile(r"\A\s*nodedef>"),
}


def read_network(path: Path, asked: Asked) -> nx.Graph | Records:
    """The rows that `asked` chooses are taken from records here. A graph is returned whole."""
    file = unpack(path, asked.part)
    if is_text(file.content):
        text, guess = _decoded(file.content, path)
        found = _from_text(text, path, file.part, asked)
        if found is not None:
            mention_guess(path, guess)
            for choice in file.choices:
                mention(f"{path}: {choice}")
            return found
        asked = edge_lists.with_stated_columns(text, path, asked)
    return _from_table(file, path, asked)


def _decoded(content: bytes, path: Path) -> tuple[str, str | None]:
    text, guess = decode(content, place=str(path))
    declared = _DECLARED_ENCODING.match(text) if guess else None
    if declared:
        with suppress(InputError):  # an editor may have saved it otherwise
            return decode(content, place=str(path), encoding=declared[1])
    return text, guess


def _from_text(text: str, path: Path, part: Part, asked: Asked) -> nx.Graph | Records | None:
    """None if it is a plain table. `part` is what is still to be chosen."""
    opening = text[:_OPENING_CHARACTERS]
    if pajek.is_pajek(opening):
        return _graph("Pajek", lambda: pajek.parse_pajek(text, path, part), path, asked)
    found = _from_file_of_one_network(text, opening, path, part, asked)
    if found is not None:
        mention_idle_sheet(part, path)
    return found


def _from_file_of_one_network(
    text: str, opening: str, path: Path, part: Part, asked: Asked
) -> nx.Graph | Records | None:
    name = next((name for name, (start, _) in _GRAPHS.items() if start.match(opening)), None)
    if name:
        _, parse = _GRAPHS[name]
        return _graph(name, lambda: parse(text), path, asked)
    if matrix_market.is_matrix_market(opening) and not _reads_as_table(asked):
        return matrix_market.read_matrix_market(text, path, asked)
    if part.sheet is None and (build := node_link_graph(text, path)):
        return _graph("node-link JSON", build, path, asked)
    if grid := edge_lists.grid_of_dictionaries(text, path):
        if asked.columns:
            mention(f"contacts.columns has no effect on {path}, which names its own attributes.")
        return read_contacts(grid, path, asked._replace(columns=None))
    for name, start in _NOT_READ.items():
        if start.search(opening):
            raise InputError(
                f"{path} is in {name} format, which is not read. Export it as GraphML, as Gephi "
                "and networkx can."
            )
    return None


def _reads_as_table(asked: Asked) -> bool:
    """Whoever names the columns has a list of contacts, whatever it looks like."""
    return asked.columns is not None


def _graph(name: str, parse: Callable[[], nx.Graph], path: Path, asked: Asked) -> nx.Graph:
    try:
        graph = parse()
    except InputError:
        raise
    except Exception as error:  # networkx takes much for granted, and fails in many ways
        raise InputError(f"{path} is not valid {name} ({error!s:.200}). Export it again.") from None
    if len(graph) == 0:
        raise InputError(f"{path} has no nodes. Export the graph again.")
    if asked.columns:
        mention(f"contacts.columns has no effect on {name}, which names its own attributes.")
    fill_defaults(graph)
    return graph


def _from_table(file: Unpacked, path: Path, asked: Asked) -> Records:
    grid = grid_of(file, path)
    mention_reading(grid, path)
    if not _reads_as_table(asked):
        found = adjacency.read_matrix(grid, path, asked) or adjacency.read_lists(grid, path, asked)
        if found:
            return found
    return read_contacts(grid, path, asked)
