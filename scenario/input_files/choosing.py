"""Taking the part of a file that a scenario chooses, and asking where it must choose."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from scenario.basics.errors import InputError, list_some
from scenario.basics.notes import mention
from scenario.table_reader import names
from scenario.table_reader.cells import Grid, content_of
from scenario.table_reader.numbers import parse_number
from scenario.table_reader.parts import Part
from scenario.table_reader.tables import Table, read_grid
from scenario.table_reader.text import mention_guess

EVERY_VALUE = "*"
_COMPARISON = re.compile(r"\s*(<=|>=|!=|<|>)\s*(.+?)\s*")
_OPERATORS: dict[str, Callable[[float, float], bool]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
# Of several columns that tell the same rows apart, these are the easiest to answer for.
_TELLING_TITLES = re.compile(r"country|location|name|geo|region|place|area|year|time")


def read_chosen_grid(path: Path, part: Part) -> Grid:
    """Of the chosen member and sheet. The rows are chosen once the header is known."""
    grid = read_grid(path, part)
    mention_reading(grid, path)
    return grid


def mention_reading(grid: Grid, path: Path) -> None:
    mention_guess(path, grid.guessed_encoding)
    for note in (*grid.choices, *grid.notes):
        mention(f"{path}: {note}")


def where_columns(
    titles: Iterable[str], part: Part, place: object, *, aliases: Mapping[str, str] | None = None
) -> list[str]:
    """The column of each condition, as the file spells it."""
    known = dict(aliases or {}) | {title: title for title in titles}
    columns = []
    for name in part.where:
        found = [name] if name in known else names.matches(name, known)
        if not found:
            raise InputError(
                f"{place} has no column {name!r}, which {part.name_of('where')} names. "
                f"{names.offer(name, known)}"
            )
        columns.append(known[found[0]])
    return columns


def are_chosen(
    cells: pd.DataFrame, part: Part, place: object, *, aliases: Mapping[str, str] | None = None
) -> pd.Series:
    """Whether each row meets every condition. `aliases` are further names for the columns."""
    chosen = pd.Series(True, cells.index)
    columns = where_columns(cells, part, place, aliases=aliases)
    for column, wanted in zip(columns, part.where.values(), strict=True):
        present = list(cells.loc[chosen, column].unique())
        accepted = []
        for value in wanted:
            found = _cells_that_meet(value, present, f"{place}, column {column!r}")
            if not found:
                among = "" if chosen.all() else " among those chosen before"
                raise InputError(
                    f"{place}: no row{among} has {column} = {value!r}, which "
                    f"{part.name_of('where')} asks for. {names.offer(value, present)}"
                )
            accepted += found
        chosen &= cells[column].isin(accepted)
    return chosen


def chosen_rows(table: Table, part: Part) -> Table:
    return table.rows(are_chosen(table.cells, part, table.path)) if part.where else table


def _cells_that_meet(value: str, present: list[str], place: str) -> list[str]:
    """A cell that is spelt as the value comes first, since "<5" may be the name of a band."""
    if value == EVERY_VALUE:
        return present
    if found := _spellings(value, present):
        return found
    comparisons = [_COMPARISON.fullmatch(text) for text in value.split(" and ")]
    for comparison in comparisons:
        if comparison is None:
            return []
        present = _compared(present, comparison[1], comparison[2], place)
    return present


def _spellings(value: str, present: list[str]) -> list[str]:
    number = parse_number(value.strip(), ".")
    if number is None:
        # The signs of a comparison are not mere punctuation.
        is_comparison = _COMPARISON.fullmatch(value)
        found = names.matches(value, present)
        return [cell for cell in found if not is_comparison or _COMPARISON.fullmatch(cell)]
    if value in present:
        return [value]
    return [cell for cell in present if parse_number(cell, ".") == number]


def _compared(present: list[str], sign: str, value: str, place: str) -> list[str]:
    if sign == "!=":
        unwanted = set(_spellings(value, present))
        if not unwanted:
            mention(f"{place} has no {value!r} to leave out. {names.offer(value, present)}")
        return [cell for cell in present if cell not in unwanted]
    bound = parse_number(value, ".")
    if bound is None:
        raise InputError(f"{place}: {sign} needs a number after it, and {value!r} is none.")
    kept = []
    for cell in present:
        if content_of(cell) == "empty":
            continue
        number = parse_number(cell, ".")
        if number is None:
            number = parse_number(cell, ",")
        if number is None:
            raise InputError(
                f"{place}: {cell[:60]!r} is not a number, so it can't be compared with {value}. "
                'List the values that you want instead, as in ["home", "work"].'
            )
        if _OPERATORS[sign](number, bound):
            kept.append(cell)
    return kept


def telling_column(labels: pd.DataFrame, keys: Sequence[pd.Series]) -> str | None:
    """A column of `labels` that tells apart rows with the same `keys`, as a country's name does.

    Each of its values must stand for several rows, or it is a measurement.
    """
    groups = labels.groupby(list(keys))
    telling = [
        column
        for column in labels
        if labels[column].nunique() <= len(labels) / 2 and groups[column].nunique().max() > 1
    ]

    def is_easy(column: str) -> tuple[bool, bool, bool]:
        return (
            content_of(labels[column].iloc[0]) == "text",
            bool(_TELLING_TITLES.fullmatch(names.comparable(column))),
            bool(_TELLING_TITLES.search(names.comparable(column))),
        )

    return max(telling, key=is_easy, default=None)


def which_rows(
    table: Table, column: str, part: Part, *, holds: str, or_else: str = ""
) -> InputError:
    """The question for a file that `holds` several of what is needed once."""
    values = [value for value in table.cells[column].unique() if value]
    return InputError(
        f"{table.path} holds {holds} for each {column} ({list_some(values)}). Which is meant? "
        f"Choose one {part.how_to_choose_rows(column, values[0])}.{or_else}"
    )


def mention_unused(place: object, titles: Sequence[str], *, advice: str = "") -> None:
    if len(titles) == 1:
        mention(f"{place}: the column {titles[0]!r} is not used.{advice}")
    elif titles:
        mention(f"{place}: the columns {list_some(titles)} are not used.{advice}")
