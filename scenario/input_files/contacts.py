"""Contact files: edge lists, and records of who met whom when."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from scenario.errors import InputError, suggest
from scenario.table_reader.cells import SAMPLE_ROWS, Grid, content_of, is_comment
from scenario.table_reader.names import comparable
from scenario.table_reader.numbers import MISSING
from scenario.table_reader.tables import Table, find_header, read_grid, under_header
from scenario.table_reader.text import mention_guess

_PERSON = r"(node|person|id|vertex|agent|user|individual|participant)(id)?"
_ROLES = {
    "source": re.compile(rf"(source|src|from){_PERSON}?|source|src|from|i|u|ego|{_PERSON}(1|a|i)"),
    "target": re.compile(rf"(target|dst|to){_PERSON}?|target|dst|to|j|v|alter|{_PERSON}(2|b|j)"),
    "weight": re.compile(r"weights?|w|strength"),
    "time": re.compile(r"time|t|timestamp|datetime|date|day"),
    "layer": re.compile(r"layer|setting"),
}
_SKIP = "skip"
_EXAMPLES = '["time", "source", "target"] or ["source", "target", "weight"]'
_TOTAL = re.compile(r"(grand)?totals?|sum")


def read_contacts(path: Path, *, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each record, with nothing merged or scaled.

    `source` and `target` are text and `weight` is a number, 1 if the file has none. `time` and
    `layer` are text, and are there only if the file has them. `columns` says what each column of
    the file holds, in order; "skip" ignores one.
    """
    grid = read_grid(path)
    table = _without_remarks(under_header(grid, _find_header(grid), path))
    roles = _roles_by_name(table) if columns is None else _roles_as_given(table, columns)
    cells = table.cells[list(roles.values())].set_axis(list(roles), axis=1)

    for role in ("source", "target"):
        _check_people(table, roles[role], role)
    for role in cells.columns.difference(["weight"]):
        cells[role] = _as_labels(cells[role])
    records = cells.astype(str).assign(weight=_weights(table, roles.get("weight")))
    records = records[[role for role in _ROLES if role in records]].reset_index(drop=True)
    mention_guess(path, grid.guessed_encoding)
    return records


def _role(title: str) -> str | None:
    name = comparable(re.sub(r"^[#%/ ]+|[(\[].*", "", title))
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(name)), None)


def _find_header(grid: Grid) -> int | None:
    """People may have names, so a header of unknown words counts only above numbers."""
    rows = grid.cells.iloc[:SAMPLE_ROWS].to_numpy().tolist()
    header = find_header(grid)
    has_figures = any(content_of(cell) == "number" for cell in rows[len(rows) // 2])
    for position, row in enumerate(rows):
        filled = [cell for cell in row if cell.strip("#%/")]
        roles = [role for role in map(_role, filled) if role]
        if {"source", "target"} <= set(roles):
            # Among people named by letters, "i j" is a contact like any other.
            lettered = all(len(cell) == 1 for cell in filled) and (position or not has_figures)
            prose = is_comment(row[0]) and len(filled) != sum(map(bool, rows[-1]))
            if not prose and (is_comment(row[0]) or not lettered or position == header != 0):
                return position
    if header is None or is_comment(rows[header][0]) or not has_figures:
        return None
    return header


def _without_remarks(table: Table) -> Table:
    """Drop titles, rows of units, totals and footnotes, which stand before or after the records."""
    cells = table.cells
    # networkx writes an empty dictionary of attributes after each edge.
    cells = cells.drop(columns=[name for name in cells if (cells[name] == "{}").all()])
    table = replace(table, cells=cells)
    numeric = [table.content(name) == "number" for name in cells]

    def is_remark(position: int) -> bool:
        row = cells.iloc[position].tolist()
        filled = [cell for cell in row if cell.strip("-=")]
        if not filled or _TOTAL.fullmatch(comparable(filled[0])):
            return True
        contents = [content_of(cell) for cell, number in zip(row, numeric, strict=True) if number]
        if len(filled) == 1:
            return "number" not in contents and (any(numeric) or len(filled[0].split()) > 2)
        return "number" not in contents and contents.count("text") > 1

    first, last = 0, len(cells) - 1
    while first < last and is_remark(first):
        first += 1
    while last > first and is_remark(last):
        last -= 1
    cells = cells.iloc[first : last + 1]
    if not table.has_header:
        cells = cells[[name for name in cells if cells[name].any()]]
    else:
        cells = cells[(cells != cells.columns.to_numpy()).any(axis=1)]  # joined files repeat it
    if cells.empty:
        raise InputError(f"{table.path} has no contacts. Each line should name two people.")
    return replace(table, cells=cells)


def _roles_by_name(table: Table) -> dict[str, str]:
    titles = list(table.cells)
    roles = {role: title for title in reversed(titles) if (role := _role(title))}
    if "source" in roles and "target" in roles:
        unknown = [title for title in titles if not _role(title)]
        near = next(
            (
                t
                for t in unknown
                if "weight" in comparable(t) or comparable(t) in ("duration", "count", "value")
            ),
            None,
        )
        if near and "weight" not in roles:
            raise InputError(
                f"{table.path}: is the column {near!r} the weight of a contact? Say what each "
                f'column is with contacts.columns, such as {_EXAMPLES}; "skip" ignores one.'
            )
        return roles
    if len(titles) == 2 and not {"weight", "time", "layer"} & set(roles):
        return dict(zip(("source", "target"), titles, strict=True))
    if len(titles) < 2:
        raise InputError(
            f"{table.path} has one column, and a contact needs two people. Separate them with "
            "spaces, tabs, commas or semicolons."
        )
    found = (
        f"the columns {', '.join(titles[:10])}"
        if table.has_header
        else f"{len(titles)} columns and no header"
    )
    raise InputError(
        f"{table.path} has {found}, so it is not plain which are the source and the target. Say "
        f'what each is with contacts.columns, such as {_EXAMPLES}; "skip" ignores one.'
    )


def _roles_as_given(table: Table, columns: Sequence[str]) -> dict[str, str]:
    given = [comparable(name) for name in columns]
    for name in given:
        if name != _SKIP and name not in _ROLES:
            raise InputError(
                f"contacts.columns: {name!r} is unknown. {suggest(name, [*_ROLES, _SKIP])}"
            )
        if name != _SKIP and given.count(name) > 1:
            raise InputError(f'contacts.columns has {name!r} twice. Use "skip" for the other.')
    if not {"source", "target"} <= set(given):
        raise InputError(f"contacts.columns needs a source and a target, as in {_EXAMPLES}.")
    titles = list(table.cells)
    if len(given) != len(titles):
        line = (table.cells[titles[-1]] != "").idxmax()
        raise InputError(
            f"{table.path}, line {line} has {len(titles)} columns, but contacts.columns names "
            f'{len(given)}. Name each column in order; "skip" ignores one.'
        )
    # A header that uses the same names knows their order better.
    named = {_role(title): title for title in titles}
    wanted = [name for name in given if name != _SKIP]
    if all(name in named for name in wanted):
        return {name: named[name] for name in wanted}
    return {name: title for name, title in zip(given, titles, strict=True) if name != _SKIP}


def _check_people(table: Table, column: str, role: str) -> None:
    """Someone may be called Nan, but among numbered people NaN is nobody."""
    people = table.cells[column]
    numbered = table.content(column) == "number"
    nobody = [p for p in people.unique() if MISSING.fullmatch(p) and (numbered or not p.isalpha())]
    if nobody:
        line = people.isin(nobody).idxmax()
        raise InputError(
            f"{table.path}, line {line}: the {role} is {people[line] or 'empty'}, and a contact "
            "needs two people. Complete the line or remove it."
        )


def _as_labels(cells: pd.Series) -> pd.Series:
    """One spelling for each person, although spreadsheets turn 12 into 12.0 or 1.2e+01."""

    def label(cell: str) -> str:
        text = unicodedata.normalize("NFKC" if cell.isdecimal() else "NFC", cell)
        if re.fullmatch(r"\d{1,15}\.0{1,2}|\d(\.\d+)?[eE]\+\d\d", text) and float(text) % 1 == 0:
            return str(int(float(text)))
        return text

    unusual = (cell for cell in cells.unique() if not (cell.isascii() and cell.isalnum()))
    respelt = {cell: text for cell in unusual if (text := label(cell)) != cell}
    return cells.map(respelt).fillna(cells) if respelt else cells


def _weights(table: Table, column: str | None) -> pd.Series | float:
    if column is None:
        return 1.0
    # Weights are not counts, so 1.125 is a decimal unless the file is one with decimal commas.
    has_commas = table.separator == ";" or "," in "".join(table.cells[column].tolist())
    weights, _ = table.numbers(column, decimal=None if has_commas else "point")
    if (bad := ~(weights >= 0)).any():
        line = bad.idxmax()
        raise InputError(
            f"{table.path}, line {line}: the weight is {table.cells[column][line] or 'empty'}. "
            "A weight is a finite number, 0 or more."
        )
    return weights
