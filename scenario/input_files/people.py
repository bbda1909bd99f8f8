"""Tables of people, and finding the people of a network in them."""

import re
from collections.abc import Collection, Container, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scenario.basics.errors import InputError
from scenario.basics.notes import mention
from scenario.input_files.choosing import (
    are_chosen,
    read_chosen_grid,
    telling_column,
    where_columns,
    which_rows,
)
from scenario.input_files.guesses import as_labels, header_with, read_numbers
from scenario.table_reader import names
from scenario.table_reader.cells import Grid, is_comment
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import Table, under_header

_PEOPLE = Part(key="contacts.people")
_ID_TITLES = {"id", "person", "node", "label", "name"}
_OTHER_ID_TITLES = re.compile(r"index|key|vertex|number|(node|person|user|part\w*|subject)_?id")
_SUMMARY = r"\W*((grand.?)?totals?|sum|mean|average|median)\W*"
# What can be said of a person, by the names that it goes under.
ATTRIBUTES = {
    "age": "age",
    "region": "region",
    "mask": "mask",
    "masked": "mask",
    "vaccinated": "vaccinated",
}


class Listed(NamedTuple):
    # By label: the `age`, `region`, `mask`, `vaccinated` and any other columns; NaN if blank.
    people: pd.DataFrame
    # Those who are only in rows that were not chosen.
    left_out: Sequence[str] = ()
    # The columns that chose the rows.
    choosing: Sequence[str] = ()


def read_people(path: Path, part: Part = _PEOPLE, *, known: Collection[str] = ()) -> Listed:
    """`known` are the labels of the network, which show the column that holds them."""
    known = set(known)
    grid = read_chosen_grid(path, part)
    table = under_header(grid, _header_of_people(grid, known), path)
    columns = {
        ATTRIBUTES[names.joined_words(name)]: name for name in _columns_among(table, ATTRIBUTES)
    }
    id_column = _id_column(table, columns, known)
    table = _rows_of_people(table, id_column, known, has_attributes=bool(columns))
    every_id = as_labels(table.cells[id_column])
    is_chosen = are_chosen(table.cells, part, path)
    table = table.rows(is_chosen)
    ids = every_id[is_chosen]
    _refuse_repeats(table, ids, part)

    people = pd.DataFrame(index=ids.index)
    for attribute, column in columns.items():
        cells = table.cells[column]
        people[attribute] = cells.where(cells != "")
    if "age" in columns:
        people["age"] = read_numbers(table, table.cells[columns["age"]], columns["age"])
    for name in _columns_among(table, ATTRIBUTES):
        if name not in columns.values():
            mention(f"{path}: the column {name!r} is not used, as a later one says the same.")
    claimed = [id_column, *_columns_among(table, ATTRIBUTES)]
    own = {name: _own_column(table, name) for name in table.cells if name not in claimed}
    return Listed(
        people=pd.concat([people, pd.DataFrame(own, ids.index)], axis=1).set_axis(ids.tolist()),
        left_out=every_id[~every_id.isin(ids)].unique().tolist(),
        choosing=where_columns(table.cells, part, path),
    )


def _columns_among(table: Table, known: Container[str]) -> list[str]:
    return [column for column in table.cells if names.joined_words(column) in known]


def _header_of_people(grid: Grid, known: set[str]) -> int | None:
    titles = _ID_TITLES | ATTRIBUTES.keys()
    header = header_with(grid, titles)
    if header is None or grid.has_titles:
        return header
    row = grid.cells.iloc[header]
    # Among rows of text the first passes for a header, also where it is a person's.
    is_person = row.iloc[0] in known and titles.isdisjoint(map(names.joined_words, row))
    return None if is_person else header


def _id_column(table: Table, attributes: Mapping[str, str], known: set[str]) -> str:
    """The first that is titled as one, unless another has the labels of the network."""
    others = [name for name in table.cells if name not in attributes.values()]
    found = {name: len(known.intersection(as_labels(table.cells[name]))) for name in others}
    titled = _columns_among(table, _ID_TITLES)
    if not others or not (attributes or titled or found[others[0]]):
        raise InputError(
            f"{table.path} needs a header with id, and any of age, region, mask, vaccinated."
        )
    usual = titled[0] if titled else others[0]

    def is_better(name: str) -> bool:
        if found[name] <= found[usual] or table.cells[name].duplicated().any():
            return False
        if name in titled or _OTHER_ID_TITLES.fullmatch(names.joined_words(name)):
            return found[name] == len(known) or not titled or not found[usual]
        # Any numbers may match those of a few people by chance, but names don't.
        return not found[usual] and table.content(name) == "text"

    best = max(filter(is_better, others), key=found.__getitem__, default=usual)
    if best != usual:
        mention(
            f"{table.path}: people are known by the column {best!r}, which matches the contacts "
            f"better than {usual!r} does."
        )
    return best


def _refuse_repeats(table: Table, ids: pd.Series, part: Part) -> None:
    if not ids.duplicated().any():
        return
    others = table.cells.drop(columns=[ids.name, *_columns_among(table, ATTRIBUTES)])
    column = telling_column(others, [ids])
    if column and not pd.concat([ids, others[column]], axis=1).duplicated().any():
        raise which_rows(table, column, part, holds="the same ids")
    line = ids.index[ids.duplicated()][0]
    raise InputError(
        f"{table.path}, line {line}: {ids[line]!r} is listed twice. Keep one row a person."
    )


def _own_column(table: Table, name: str) -> pd.Series:
    """Numbers if all of it reads as such, or else text. Only the user's rules will read it."""
    cells = table.cells[name]
    if table.content(name) == "number":
        with suppress(InputError):
            return read_numbers(table, cells, name)
    return cells.where(cells != "")


def _rows_of_people(
    table: Table, id_column: str, known: set[str], *, has_attributes: bool
) -> Table:
    """Without remarks, totals, and rows that have no id."""
    ids = table.cells[id_column]
    nameless = ids == ""
    if nameless.any():
        mention(
            f"{table.path}: left out {nameless.sum():,} row(s) with no id, "
            f"from line {nameless.idxmax()}."
        )
    is_remark = ids.map(is_comment)
    if has_attributes:  # then several words with nothing beside them are a footnote
        stands_alone = (table.cells != "").sum(axis=1) == 1
        is_remark |= stands_alone & ids.str.contains(" ")
    is_summary = ids.str.fullmatch(_SUMMARY, case=False) & ~ids.isin(known)
    for line, label in ids[is_summary].items():
        mention(f"{table.path}, line {line}: left out {label!r}, which is no person.")
    return table.rows(~(nameless | is_remark | is_summary))
