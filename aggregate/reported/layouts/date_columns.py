"""Finding the column of a long table that has its dates or day numbers, and reading it."""

import re

import pandas as pd

from aggregate.reported.layouts import titles
from aggregate.reported.layouts.period_columns import sample_of
from aggregate.reported.layouts.spellings import read_label
from aggregate.reported.layouts.weeks import Calendar
from scenario.table_reader import names
from scenario.table_reader.cells import content_of
from scenario.table_reader.dates import from_serial, parse_dates, readings
from scenario.table_reader.tables import Table

_DATE_PARTS = (
    ("year", "ano", "any", "anno", "annee", "jahr"),
    ("month", "mes", "mese", "mois", "monat"),
    ("day", "dia", "giorno", "jour", "tag"),
)
_RANGE = re.compile(r"^(.{6,}?)(?: (?:[-–]|to|bis|al?|au) |(?<=-\d\d)/(?=\d{4}-))(.{6,})$")
_LEAD_IN = re.compile(r"^(w/?[ce]|week (of|ending|ended|starting|beginning|commencing)):? ", re.I)


def date_columns(table: Table) -> list[str]:
    return [title for title in table.cells if _holds_dates(sample_of(table.cells[title]), title)]


def _holds_dates(cells: list[str], title: str) -> bool:
    if sum(read_label(cell).unit == "week" for cell in cells) > len(cells) / 2:
        return False
    cells = [match[2] if (match := _RANGE.match(cell)) else cell for cell in cells]
    cells = [_LEAD_IN.sub("", cell) for cell in cells]
    if titles.names_dates(title) or titles.unit_named(title):
        dates = [cell for cell in cells if readings(from_serial(cell))]
        return len(dates) > len(cells) / 3
    # Without a telling name, 20200301 may as well be a count.
    dates = [cell for cell in cells if content_of(cell) == "date"]
    return bool(cells) and len(dates) >= len(cells) / 2


def without_lead_in(cells: pd.Series) -> tuple[pd.Series, titles.Dated | None]:
    """Dates without words like "Week ending" before them, and what those words say."""
    for cell in sample_of(cells)[:1]:
        if match := _LEAD_IN.match(cell):
            return cells.str.replace(_LEAD_IN, "", regex=True), titles.side_named(match[1])
    return cells, None


def best_first(
    table: Table, columns: list[str], *, of_cases: bool, calendar: Calendar | None
) -> list[str]:
    """The columns of dates worth choosing from."""
    distinct = {column: len(set(sample_of(table.cells[column]))) for column in columns}
    # A date that is the same on every row says when the file was made.
    varying = [column for column in columns if distinct[column] > 1] or columns

    def rank(column: str) -> tuple[bool, ...]:
        is_release = titles.names_releases(column) and distinct[column] < max(distinct.values())
        return (
            names.comparable(column) != "date",
            is_release or titles.names_births(column),
            not (of_cases and titles.names_onsets(column)),
            not (calendar and calendar in column.casefold()),
        )

    return sorted(varying, key=rank)


def bounds_of(table: Table, column: str, columns: list[str]) -> tuple[pd.Series, pd.Series] | None:
    """The cells with each row's first and last day, where `column` has one of them or both."""
    cells = table.cells[column]
    if any(_RANGE.match(cell) for cell in sample_of(cells)[:1]):
        both = cells.str.extract(_RANGE).fillna("")
        return both[0].rename(column), both[1].where(both[1] != "", cells).rename(column)
    sides = {titles.side_named(other): other for other in [*reversed(columns), column]}
    if titles.side_named(column) and "start" in sides and "end" in sides:
        return table.cells[sides["start"]], table.cells[sides["end"]]
    return None


def joined_parts(table: Table) -> tuple[pd.Series, list[str]] | None:
    """Dates from columns of year, month and day, and those columns."""
    parts = date_parts(table)
    if len(parts) != len(_DATE_PARTS):
        return None
    year, month, day = (table.cells[part].str.removesuffix(".0") for part in parts)
    return (year + "-" + month + "-" + day).str.strip("-"), parts


def date_parts(table: Table) -> list[str]:
    return [
        column
        for spellings in _DATE_PARTS
        for column in table.cells
        if names.comparable(column) in spellings
    ]


def read_days(cells: pd.Series, table: Table, order: str | None) -> tuple[pd.Series, list[str]]:
    """The date or else the day number in each cell, missing where there is none, and notes."""
    # Many rows share a date, so each distinct cell is read only once.
    codes, distinct = pd.factorize(cells.to_numpy())
    written = [from_serial(cell) for cell in distinct]
    dates, note = parse_dates(written, place=str(table.path), order=order)
    if dates or any(map(readings, written)):
        by_code = pd.to_datetime([dates.get(cell) for cell in written])
    else:
        numbers = [re.fullmatch(r"(-?\d{1,5})(\.0*)?", cell) for cell in distinct]
        by_code = pd.Index(
            [int(number[1]) if number else None for number in numbers], dtype="Int64"
        )
        note = f"There are no dates, so {cells.name} is read as day numbers."
    return pd.Series(by_code.take(codes), cells.index), [note] if note else []
