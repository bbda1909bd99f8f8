"""Tables that hold a matrix as a row for each pair, or several matrices one below another."""

import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pandas as pd

from scenario.basics.errors import InputError, list_some
from scenario.basics.notes import mention
from scenario.input_files.choosing import (
    chosen_rows,
    mention_unused,
    telling_column,
    where_columns,
    which_rows,
)
from scenario.table_reader import names
from scenario.table_reader.cells import Grid
from scenario.table_reader.headers import find_header
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import Table, under_header

_OF_GROUPS = {
    "age",
    "from",
    "to",
    "origin",
    "destination",
    "participant",
    "contact",
    "var1",
    "var2",
}
# Titles of those who are met. Prem, Cook and Jit's table spells one "cotactee".
_OF_COLUMNS = {"to", "destination", "target", "contact", "contactee", "cotactee", "cnt", "alter"}
_OF_VALUES = re.compile(r"contacts|mean|value|rate|share|weight")
_MOST_COLUMNS = 30


def as_one_square(grid: Grid, part: Part, path: Path) -> pd.DataFrame:
    """The cells of the chosen matrix. Those of a plain one are left as they are."""
    header = find_header(grid)
    if header is None and part.where:  # titles such as 0, 5, 10 pass for data
        header = 0
    if header is None or header + 1 == len(grid.cells):
        return grid.cells
    # Without its separator, since a header that lacks its corner is no fault in a matrix.
    table = chosen_rows(under_header(replace(grid, separator=None), header, path), part)
    choosing = where_columns(table.cells, part, path)
    if pair := _columns_of_groups(table):
        return _pivoted(table, *pair, choosing=choosing, part=part)
    _refuse_several(table, part)
    if not part.where:
        return grid.cells
    # The titles as they are written, where a table would number the empty ones.
    written = set(grid.cells.iloc[header])
    cells = table.cells.drop(
        columns=[name for name in choosing if table.cells[name].nunique() == 1]
    )
    titles = [title if title in written else "" for title in cells]
    return _under_titles(titles, cells)


def _under_titles(titles: list[str], cells: pd.DataFrame) -> pd.DataFrame:
    rows = [titles, *cells.to_numpy().tolist()]
    return pd.DataFrame(rows, [0, *cells.index], dtype=object)


def _columns_of_groups(table: Table) -> tuple[str, str] | None:
    """The two columns that name the same groups: that of the matrix's rows, and its columns'."""
    if not 3 <= table.cells.shape[1] <= _MOST_COLUMNS:
        return None
    titles = set(table.cells)
    groups = {
        name: set(table.cells[name]) - {""}
        for name in table.cells
        if table.content(name) != "number" or _is_title_of_groups(name)
    }
    # In a square, the groups are titles too.
    groups = {name: values for name, values in groups.items() if values.isdisjoint(titles)}

    def shared(pair: tuple[str, str]) -> int:
        return len(groups[pair[0]] & groups[pair[1]])

    pair = max(combinations(groups, 2), key=shared, default=None)
    if pair is None:
        return None
    first, second = pair
    first_is_met, second_is_met = (bool(_OF_COLUMNS & set(names.words(name))) for name in pair)
    if shared(pair) < 2 and first_is_met == second_is_met:
        return None
    return (second, first) if first_is_met and not second_is_met else pair


def _is_title_of_groups(title: str) -> bool:
    """As "contact age" is, but not "contact age 0-17", which heads a column of a square."""
    words = names.words(title)
    return not _OF_GROUPS.isdisjoint(words) and not any(word.isdecimal() for word in words)


def _pivoted(
    table: Table, rows: str, columns: str, *, choosing: list[str], part: Part
) -> pd.DataFrame:
    table = table.rows((table.cells[[rows, columns]] != "").all(axis=1))  # without footnotes
    cells = table.cells
    others = [name for name in cells if name not in (rows, columns)]
    values = _column_of_values(table, [name for name in others if name not in choosing])
    others.remove(values)
    is_repeat = cells.duplicated([rows, columns])
    if is_repeat.any():
        if column := telling_column(cells[others], [cells[rows], cells[columns]]):
            raise which_rows(table, column, part, holds="a matrix")
        raise InputError(
            f"{table.path}, line {is_repeat.idxmax()} repeats a pair. Keep one row for each."
        )
    mention(f"{table.path}: read {values!r} as the contacts of one of {rows!r} with {columns!r}.")
    mention_unused(table.path, [name for name in others if name not in choosing])
    groups = list(dict.fromkeys([*cells[rows], *cells[columns]]))
    square = cells.pivot(index=rows, columns=columns, values=values)
    square = square.reindex(index=groups, columns=groups)
    if absent := square.size - len(cells):
        mention(f"{table.path}: {absent:,} pair(s) of groups have no row, and so no contacts.")
    # A fault is reported at the first line of its row's group.
    lines = cells.index.to_series().groupby(cells[rows]).min().reindex(groups, fill_value=0)
    return _under_titles(["", *groups], square.fillna("0").reset_index().set_axis(lines.tolist()))


def _column_of_values(table: Table, others: list[str]) -> str:
    numeric = [name for name in others if table.content(name) == "number"]
    titled = [name for name in numeric if _OF_VALUES.search(names.comparable(name))]
    varying = [name for name in numeric if table.cells[name].nunique() > 1]
    for found in (numeric, titled, varying):
        if len(found) == 1:
            return found[0]
    has = f"has {list_some(numeric)}" if numeric else "has none"
    raise InputError(
        f"{table.path} has a row for each pair of groups, and so needs one column of numbers. "
        f"It {has}. Keep one, or title only that one 'value'."
    )


def _refuse_several(table: Table, part: Part) -> None:
    cells = table.cells
    titles = set(map(names.comparable, cells))
    for name in cells.columns[:_MOST_COLUMNS]:
        labels = cells[name].map(names.comparable)
        if labels.duplicated().any() and labels.nunique() > 1 and labels.isin(titles).all():
            others = [other for other in cells if names.comparable(other) not in set(labels)]
            if column := telling_column(cells[others], [labels]):
                raise which_rows(table, column, part, holds="a matrix")
