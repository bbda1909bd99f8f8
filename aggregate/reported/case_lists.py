"""Lists with a row for each case (line lists): telling them from tables, and counting them."""

import re

import pandas as pd

from aggregate.reported.columns import Columns, names_counts, names_ids
from aggregate.reported.layouts import Layout, titles
from scenario.table_reader.names import words
from scenario.table_reader.tables import Table

_PERSON = r"(case|caso|cas|fall|patient|paciente|person|subject|individual|participant)"
_PERSON_ID = re.compile(rf"{_PERSON} ?(id|no|nr|num|number|code|name)?|(id|no|nr) ?{_PERSON}|name")
_PERSONAL = re.compile(r"sex[eo]?|gender|geschlecht|outcome")
_MOST = 0.8


def is_case_list(layout: Layout, columns: Columns) -> bool:
    """Whether it is plain that each row is a case."""
    table = layout.table
    measures = columns.of("count", "rate", "population")
    named_counts = [
        column
        for column in layout.other_columns
        if names_counts(column) and (column not in measures or not _is_flag(table.cells[column]))
    ]
    if named_counts:
        return False
    ids = id_columns(layout, columns)
    has_onsets = any(map(titles.names_onsets, layout.day_columns))
    has_ages = bool(columns.of("age"))
    if is_panel(layout.days) and (measures or not ids):
        return False
    if measures:
        names_people = any(_PERSON_ID.fullmatch(_spaced(column)) for column in ids)
        is_personal = names_people or (bool(ids) and (has_onsets or has_ages))
        return is_personal and (has_ages or has_onsets or not layout.days.is_unique)
    has_people = any(_PERSONAL.fullmatch(_spaced(column)) for column in layout.other_columns)
    return bool(ids) or has_ages or has_people or not layout.days.is_unique


def is_panel(days: pd.Series) -> bool:
    """Whether most days have the same several rows, as they do with a row for each region."""
    rows = days.value_counts()
    usual = rows.mode().iloc[0]
    return bool(len(rows) > 2 and usual > 1 and (rows == usual).mean() >= _MOST)


def id_columns(layout: Layout, columns: Columns) -> list[str]:
    """The columns that name each row, nearly all differently."""
    cells = layout.table.cells
    named = [
        column
        for column in layout.other_columns
        if column in columns.of("ID") or names_ids(column) or _PERSON_ID.fullmatch(_spaced(column))
    ]
    return [column for column in named if cells[column].nunique() > _MOST * len(cells)]


def _spaced(title: str) -> str:
    return " ".join(words(title))


def _is_flag(cells: pd.Series) -> bool:
    return set(cells.unique()) - {"", "NA"} == {"0", "1"}


def count_cases(layout: Layout, columns: Columns, chosen: Table) -> tuple[pd.Series, list[str]]:
    """The cases on each day that has any. `chosen` still has its rows without a date."""
    days = layout.days.reindex(chosen.cells.index).dropna()
    by = layout.day_columns[0]
    notes = [f"Read as a list of cases: its {len(days):,} rows were counted by {by}."]
    undated = chosen.cells.index.difference(days.index)
    if len(undated):
        notes.append(
            f"{len(undated):,} of {len(chosen.cells):,} rows have nothing for {by} and were not "
            f"counted, the first on line {undated[0]}."
        )
    for column in id_columns(layout, columns)[:1]:
        ids = chosen.cells.loc[days.index, column]
        repeated = ids[ids.duplicated() & (ids != "")]
        if len(repeated):
            notes.append(
                f"{len(repeated):,} row(s) repeat the {column} of another, the first on line "
                f"{repeated.index[0]}. Each was counted."
            )
    for column in list(filter(names_counts, columns.of("count")))[:1]:
        notes.append(
            f"{column} was not used. If it says how many cases a row stands for, set --column "
            f"{column!r} --sum in place of --count-rows."
        )
    return days.value_counts().sort_index().astype(float), notes
