"""Contact files: edge lists, and records of who met whom when."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scenario.basics.errors import InputError, list_some
from scenario.basics.notes import mention
from scenario.input_files.choosing import are_chosen, mention_unused, where_columns, which_rows
from scenario.input_files.contact_columns import (
    ROLES,
    Roles,
    Weight,
    counts_rows,
    refuse_likely_weights,
    roles_as_given,
    roles_by_name,
    with_weight,
)
from scenario.input_files.contact_headers import header_of_contacts, without_size_line
from scenario.input_files.guesses import as_labels, read_weights
from scenario.input_files.times import read_days
from scenario.table_reader.cells import Grid, content_of
from scenario.table_reader.names import comparable, words
from scenario.table_reader.numbers import MISSING
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import Table, under_header

_TOTAL = re.compile(r"(grand)?totals?|sum")
_BETWEEN_PEOPLE = re.compile(r"[,;|]")
_NO_AMOUNTS = {"id", "time", "step", "year", "date", "hour", "age", "start", "end"}
_OF_COUNTRIES = {"country", "iso3", "iso3c", "pais", "pays"}


class Asked(NamedTuple):
    """What a scenario says of its contact file."""

    part: Part = Part(key="contacts")
    # What each column of the file holds, in order; "skip" ignores one.
    columns: Sequence[str] | None = None
    weight: Weight = None
    timed: bool = False


class Records(NamedTuple):
    # A row for each record, with nothing merged or scaled. `source` and `target` are text and
    # `weight` is a number, 1 if the file has none. `time` and `layer` are text, and are there only
    # if the file has them. If they are to be replayed, `day` counts from the first record.
    rows: pd.DataFrame
    # Everyone, where the file also tells of those without contacts.
    people: Sequence[str] = ()
    # Whether the file has no labels, so that `people` are numbered by their position.
    is_positional: bool = False


def read_contacts(grid: Grid, path: Path, asked: Asked) -> Records:
    table = under_header(grid, header_of_contacts(grid, path), path)
    table, people = without_size_line(_without_remarks(table))
    columns = asked.columns
    roles = roles_by_name(table) if columns is None else roles_as_given(table, columns)
    roles = with_weight(roles, table, asked.weight)
    table = _chosen_contacts(table, roles, asked.part)
    if columns is None:
        _account_for_other_columns(table, roles, asked)
    cells = table.cells[list(roles.values())].set_axis(list(roles), axis=1)

    for role in ("source", "target"):
        _check_people(table, roles[role], role)
        _mention_negative_people(table, roles[role], asked.part)
    for role in cells.columns.difference(["weight"]):
        cells[role] = as_labels(cells[role])
    _mention_lists_of_people(cells, path)
    records = cells.astype(str).assign(weight=_weights(table, roles.get("weight")))
    records = records[[role for role in ROLES if role in records]].reset_index(drop=True)
    if asked.timed:
        records["day"] = read_days(table, _time_column(table, roles)).to_numpy(float)
    return Records(records, people)


def _chosen_contacts(table: Table, roles: Roles, part: Part) -> Table:
    if not part.where:
        return table
    chosen = table.rows(are_chosen(table.cells, part, table.path, aliases=roles))
    ends = [roles["source"], roles["target"]]
    before, after = (
        len(pd.unique(each.cells[ends].to_numpy().ravel())) for each in (table, chosen)
    )
    note = f"{part.name_of('where')} keeps {len(chosen.cells):,} of {len(table.cells):,} rows"
    if after < before:
        note += (
            f", which name {after:,} of the {before:,} people. The others count only if "
            "contacts.people lists them"
        )
    mention(f"{note}.")
    return chosen


def _account_for_other_columns(table: Table, roles: Roles, asked: Asked) -> None:
    choosing = where_columns(table.cells, asked.part, table.path, aliases=roles)
    unused = [
        title
        for title in table.cells
        if title not in (*roles.values(), *choosing)
        and table.cells[title].any()
        and not counts_rows(table, title)
    ]
    for title in unused:
        if _OF_COUNTRIES & set(words(title)) and _splits_people(table, roles["source"], title):
            or_else = " To take them as one network, give '*' as the value."
            raise which_rows(table, title, asked.part, holds="a network", or_else=or_else)
    may_be_weighted = "weight" not in roles and asked.weight is None
    if may_be_weighted:
        refuse_likely_weights(table, unused)
    numeric = [title for title in unused if table.content(title) == "number"]
    mention_unused(
        table.path, unused, advice=uses_of_attributes(numeric if may_be_weighted else [])
    )


def uses_of_attributes(possible_weights: Sequence[str]) -> str:
    """What can be done with a column of contacts, or an attribute of edges, that is not used."""
    advice = " To choose contacts by one, set contacts.where"
    amounts = [title for title in possible_weights if _NO_AMOUNTS.isdisjoint(words(title))]
    if amounts:
        title = json.dumps(amounts[0], ensure_ascii=False)
        advice += f"; to weigh them, contacts.weight = {title}"
    return f"{advice}."


def _splits_people(table: Table, people: str, title: str) -> bool:
    """Whether a label comes with several values, as where each country counts its own from 1."""
    return table.cells.groupby(people)[title].nunique().max() > 1


def _mention_lists_of_people(cells: pd.DataFrame, path: Path) -> None:
    """A survey may have all of someone's contacts in one cell."""
    labels = dict.fromkeys([*cells["source"].unique(), *cells["target"].unique()])
    for label in filter(_BETWEEN_PEOPLE.search, labels):
        if any(part.strip() in labels for part in _BETWEEN_PEOPLE.split(label)):
            mention(f"{path}: {label[:60]!r} counts as one person. Give each contact its own row.")
            return


def _mention_negative_people(table: Table, column: str, part: Part) -> None:
    """Sensors write -1 where they saw nobody, which would make one person of all those."""
    labels = table.cells[column].unique()
    negative = [label for label in labels if label.startswith("-") and label[1:].isdecimal()]
    if negative and len(negative) < len(labels):
        mention(
            f"{table.path}: {list_some(negative)} in {column!r} count as people. If they stand for "
            f"nobody, leave them out {part.how_to_choose_rows(column, '>= 0')}."
        )


def _time_column(table: Table, roles: Roles) -> str:
    if "time" not in roles:
        raise InputError(
            f"{table.path} has no times, which contacts.timed needs. Say which column holds them "
            'with contacts.columns, such as ["time", "source", "target"], or leave timed out.'
        )
    return roles["time"]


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
        if "number" in contents:
            return False
        if len(filled) == 1:
            is_sentence = len(filled[0].split()) > 2
            return any(numeric) or is_sentence
        return contents.count("text") > 1

    first = 0
    last = len(cells) - 1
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


def _check_people(table: Table, column: str, role: str) -> None:
    """Someone may be called Nan, but among numbered people NaN is nobody."""
    people = table.cells[column]
    numbered = table.content(column) == "number"
    marks = [label for label in people.unique() if MISSING.fullmatch(label)]
    nobody = [mark for mark in marks if numbered or not mark.isalpha()]
    if nobody:
        line = people.isin(nobody).idxmax()
        raise InputError(
            f"{table.path}, line {line}: the {role} is {people[line] or 'empty'}, and a contact "
            "needs two people. Complete the line or remove it."
        )


def _weights(table: Table, column: str | None) -> pd.Series | float:
    if column is None:
        return 1.0
    cells = table.cells[column]
    is_empty = cells == ""
    if is_empty.any():
        mention(
            f"{table.path}: {is_empty.sum():,} contact(s) have no weight, from line "
            f"{is_empty.idxmax()}. Theirs is 1."
        )
    weights = read_weights(table, cells, column).mask(is_empty, 1.0)
    bad = weights.isna() | (weights < 0)
    if bad.any():
        line = bad.idxmax()
        raise InputError(
            f"{table.path}, line {line}: the weight is {cells[line]}. "
            "A weight is a finite number, 0 or more, or is left empty for 1."
        )
    return weights
