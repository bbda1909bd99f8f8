"""Edge lists that say what their columns are in a way of their own: networkx's and KONECT's."""

import ast
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scenario.basics import limits
from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.input_files.contacts import Asked
from scenario.table_reader.cells import Grid, cell_text, check_shape, is_comment, titled_grid

_FIRST_LINE_OF_DATA = re.compile(r"^[ \t]*[^#%\s].*", re.MULTILINE)
_WITH_DICTIONARY = re.compile(r"(?P<people>[^{]*[^{\s,;|])[\s,;|]+(?P<attributes>\{.*\})")
# The nodes of a lattice are tuples.
_TUPLES = re.compile(r"(\(.*?\))[\s,;|]+(\(.*\))")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)|\bnp\.(True|False)_")
# An attribute, or names with spaces that nothing else separates.
_NOT_A_TABLE = re.compile(r"""\{\s*['"]|^([^\s,;|"#%]++ ){3,}+\{\}""", re.MULTILINE)
_LONGEST_LINE = 10_000
_KONECT = re.compile(r"% ?(?P<kind>sym|asym|bip) (?P<weights>\w+)[ \t]*\n")
_KONECT_COLUMNS = ("source", "target", "weight", "time")


def grid_of_dictionaries(text: str, path: Path) -> Grid | None:
    """For lines such as `0 1 {'weight': 4}`: a column for each attribute. None for other text."""
    first = _FIRST_LINE_OF_DATA.search(text)
    opening = first[0].strip()[:_LONGEST_LINE] if first else ""
    if not _WITH_DICTIONARY.fullmatch(opening) or opening.startswith("["):
        return None
    if not (opening.startswith("(") or _NOT_A_TABLE.search(text)):
        return None  # a table, with a last column of {}
    check_shape(text.count("\n"), 1, path, limits.CELLS)
    edges = {
        number: _edge(line, f"{path}, line {number}")
        for number, line in enumerate(map(str.strip, text.split("\n")), start=1)
        if line and not is_comment(line)
    }
    titles = dict.fromkeys(title for edge in edges.values() for title in edge)
    check_shape(len(edges), len(titles), path, limits.CELLS)
    columns = [
        (title, np.array([cell_text(edge.get(title)) for edge in edges.values()], dtype=object))
        for title in titles
    ]
    grid = titled_grid(columns)
    return replace(grid, cells=grid.cells.set_axis([0, *edges]))


def _edge(line: str, place: str) -> dict[str, Any]:
    fault = InputError(
        f"{place} is not two people and their attributes, as in 0 1 {{'weight': 4}}. Correct it. "
        "Names with spaces need commas between them, and attributes must be numbers or text."
    )
    match = _WITH_DICTIONARY.fullmatch(line) if len(line) <= _LONGEST_LINE else None
    if match is None and "{" in line:
        raise fault
    people = _two_people(match["people"] if match else line)
    try:
        # This builds plain values only, and runs nothing.
        attributes = (
            ast.literal_eval(_NUMPY_SCALAR.sub(r"\1\2", match["attributes"])) if match else {}
        )
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        raise fault from None
    if len(people) != 2 or not isinstance(attributes, dict):
        raise fault
    edge = {"source": people[0], "target": people[1]}
    for name, value in attributes.items():
        edge[f"its {name}" if name in ("source", "target") else str(name)] = value
    return edge


def _two_people(text: str) -> list[str]:
    if tuples := _TUPLES.fullmatch(text):
        return list(tuples.groups())
    return text.split(next((separator for separator in "\t;|," if separator in text), None))


def with_stated_columns(text: str, path: Path, asked: Asked) -> Asked:
    """KONECT's first line tells the kind of network. A weight, and then a time, follow the pair."""
    konect = _KONECT.match(text)
    first = _FIRST_LINE_OF_DATA.search(text) if konect else None
    if konect is None or first is None:
        return asked
    if konect["kind"] == "bip":
        raise InputError(
            f"{path} links two kinds of node, such as people and events, and numbers each from 1. "
            "Give the contacts between people, as networkx's bipartite.projected_graph makes them."
        )
    columns = _KONECT_COLUMNS[: len(first[0].split())]
    if asked.columns is not None or len(columns) < 3:
        return asked
    mention(f"{path} is in KONECT's format, so its columns are {', '.join(columns)}.")
    return asked._replace(columns=columns)
