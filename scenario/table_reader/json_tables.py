"""The cells of a table in JSON, or in JSON lines."""

import datetime
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scenario.basics import limits
from scenario.basics.errors import InputError, list_some
from scenario.table_reader import names
from scenario.table_reader.cells import Grid, cell_text, check_shape, titled_grid
from scenario.table_reader.json_shapes import Found, count_dates, is_plain, tables_in
from scenario.table_reader.parts import Part

# A table of text may open with a bracket too, as with the age band [0,5).
_OPENING = re.compile(r'\s*([{\[]\s*["{\[]|(\{\s*\}|\[[\d\s,.-]*\])\s*\Z)')
_SPACE = re.compile(r"\s*")
# The name of a table that is under no key.
_TOP = "top level"
_USUAL_KEYS = {"data", "records", "results", "rows", "features", "items", "value", "values"}
_WORDS_FOR_TIME = {"date", "time", "timestamp", "day", "week", "datum", "fecha", "data"}
# Milliseconds since 1970, from 1973 to 2100.
_MILLISECONDS = range(10**11, 4_102_444_800_000)
_MILLISECONDS_AN_HOUR = 3_600_000
_EPOCH = datetime.datetime(1970, 1, 1)


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def parse_json(text: str, path: Path) -> Any:
    """Several documents in a row, as in JSON lines, make a list."""
    if len(text) > limits.JSON_BYTES:
        raise InputError(
            f"{path} holds more than {limits.JSON_BYTES / 1e6:,.0f} MB of JSON, the limit. Save "
            "the table as CSV or Parquet."
        )
    decoder = json.JSONDecoder()
    documents = []
    position = _after_space(text, 0)
    try:
        while position < len(text):
            document, end = decoder.raw_decode(text, position)
            documents.append(document)
            position = _after_space(text, end)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, character {error.colno} is not valid JSON "
            f"({error.msg}). Correct it, or download the file again."
        ) from None
    except (ValueError, RecursionError):
        raise _too_intricate(path) from None
    return documents[0] if len(documents) == 1 else documents


def _after_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def _too_intricate(path: Path) -> InputError:
    return InputError(
        f"{path} is JSON that is nested too deeply, or has too long a number, to be a table. "
        "Save the table as CSV."
    )


def from_json(text: str, path: Path, part: Part) -> Grid:
    document = parse_json(text, path)
    try:
        tables = {} if _is_cube(document) else tables_in(document)
    except RecursionError:
        raise _too_intricate(path) from None
    if not tables:
        raise InputError(
            f"{path} is JSON, but holds no table{_what_it_holds(document)}. Give a list of "
            'records, as in [{"date": "2020-03-31", "cases": 5}], or download the table as CSV.'
        )
    tables = {name or _TOP: table for name, table in tables.items()}
    name = _choose_table(tables, part, path)
    grid = _grid_of(tables[name], path)
    others = [other for other in tables if other != name]
    if part.sheet is not None or not others:
        return grid
    option = part.name_of("sheet")
    note = f"Read the records of {name!r}; {option} chooses others ({list_some(others)})."
    return replace(grid, choices=(note,))


def _is_cube(document: object) -> bool:
    """JSON-stat and SDMX keep the values apart from their labels, which would pass for tables."""
    if not isinstance(document, dict):
        return False
    inner = document.get("dataset", document.get("data"))
    holders = [document, inner] if isinstance(inner, dict) else [document]
    return any({"dimension", "value"} <= each.keys() or "dataSets" in each for each in holders)


def _what_it_holds(document: object) -> str:
    if _is_cube(document):
        return " of rows: it is a cube, in JSON-stat or SDMX"
    if not isinstance(document, dict) or not document:
        return ""
    lengths = {key: len(value) for key, value in document.items() if isinstance(value, list)}
    if len(set(lengths.values())) > 1:
        described = ", ".join(f"{key} has {length:,}" for key, length in list(lengths.items())[:5])
        return f", as its lists differ in length ({described})"
    return f", just the keys {list_some(document)}"


def _choose_table(tables: dict[str, Found], part: Part, path: Path) -> str:
    last_keys = {name: name.rpartition(".")[-1] for name in tables}
    if part.sheet is not None:
        found = names.matches(part.sheet, tables) or [
            name for name, key in last_keys.items() if names.matches(part.sheet, [key])
        ]
        if len(found) != 1:
            offer = names.offer(part.sheet, tables)
            raise InputError(f"{path} has no one list of records called {part.sheet!r}. {offer}")
        return found[0]

    dates = {name: count_dates(table.records) for name, table in tables.items()}

    def merit(name: str) -> tuple[bool, bool, int]:
        is_usual = last_keys[name].casefold() in _USUAL_KEYS
        return dates[name] > 1, is_usual, len(tables[name].records)

    # The lists within records would repeat those records, so they count only if they add days.
    eligible = [
        name
        for name, table in tables.items()
        if table.within is None or dates[name] > dates[table.within or _TOP]
    ]
    outdone = {tables[name].within or _TOP for name in eligible if tables[name].within is not None}
    return max((name for name in eligible if name not in outdone), key=merit)


def _grid_of(table: Found, path: Path) -> Grid:
    titles = dict.fromkeys(title for record in table.records for title in record)
    check_shape(len(table.records), len(titles), path, limits.CELLS)
    columns = []
    lists = []
    notes = []
    for title in titles:
        values = [record.get(title) for record in table.records]
        if not all(map(is_plain, values)):
            lists.append(title)
            continue
        if _are_milliseconds(title, values):
            values = [_moment(value) for value in values]
            notes.append(f"Read {title} as milliseconds since 1970, in UTC.")
        columns.append((title, np.array([cell_text(value) for value in values], dtype=object)))
    if not columns:
        raise InputError(
            f"{path} is JSON, but its records hold no numbers or text. Download the table as CSV."
        )
    if lists:
        notes.append(f"Left out {list_some(lists)}, whose cells hold lists.")
    grid = titled_grid(columns, notes)
    if table.has_titles:
        return grid
    return replace(grid, cells=grid.cells.iloc[1:], has_titles=False)


def _are_milliseconds(title: str, values: list[Any]) -> bool:
    """JSON has no dates, and this is how pandas and ArcGIS write them."""
    moments = []
    for value in values:
        if value is None:
            continue
        if not (len(str(value)) in (12, 13) and str(value).isdecimal()):
            return False
        moments.append(int(value))
    if not moments or not all(moment in _MILLISECONDS for moment in moments):
        return False
    are_whole_hours = all(moment % _MILLISECONDS_AN_HOUR == 0 for moment in moments)
    return are_whole_hours or not _WORDS_FOR_TIME.isdisjoint(names.words(title))


def _moment(milliseconds: int | str | None) -> datetime.datetime | None:
    if milliseconds is None:
        return None
    return _EPOCH + datetime.timedelta(milliseconds=int(milliseconds))
