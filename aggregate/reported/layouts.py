"""Finding the dates and the counts in a table: a row a day (long) or a column a day (wide)."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenario import InputError
from scenario.table_reader import names
from scenario.table_reader.cells import SAMPLE_ROWS, content_of
from scenario.table_reader.dates import from_serial, parse_dates, readings
from scenario.table_reader.tables import Table

_DATE_NAME = re.compile(r"\b(\w*date|date\w*|data|\w*datum|fecha\w*|day|dia|jour|tag|time|week)\b")
_DAY_NUMBER_NAME = re.compile(r"days?|t|time|dia|jour|tag|giorno")
_DATE_PARTS = (
    ("year", "ano", "any", "anno", "annee", "jahr"),
    ("month", "mes", "mese", "mois", "monat"),
    ("day", "dia", "giorno", "jour", "tag"),
)
_FEWEST_WIDE_DAYS = 2


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the days are.

    Attributes
    ----------
    table
        Only the rows of data.
    days
        Long: the day of each row, by line. Wide: the day of each column of counts, by name.
    day_columns
        The columns that hold days (long) or are named by them (wide).
    """

    table: Table
    days: pd.Series
    day_columns: list[str]
    wide: bool
    notes: list[str]

    @property
    def other_columns(self) -> list[str]:
        return list(self.table.cells.columns.difference(self.day_columns, sort=False))


def find_layout(table: Table, *, date_column: str | None, date_order: str | None) -> Layout:
    if date_column is None:
        # A name that repeats has had a number put after it.
        titles = {title: from_serial(re.sub(r" \(\d+\)$", "", title)) for title in table.cells}
        dated = {title: cell for title, cell in titles.items() if readings(cell)}
        if len(dated) >= _FEWEST_WIDE_DAYS:
            return _wide_layout(table, dated, date_order)
    return _long_layout(table, date_column, date_order)


def _wide_layout(table: Table, dated: dict[str, str], order: str | None) -> Layout:
    dates, note = parse_dates(dated.values(), place=str(table.path), order=order)
    titles = list(table.cells)
    day_columns = list(dated)
    between = titles[titles.index(day_columns[0]) : titles.index(day_columns[-1])]
    # Amid the dates, a title that starts with a digit is a mistyped one.
    meant_as_dates = [title for title in between if title[0].isdecimal()]
    for title in [*meant_as_dates, *day_columns]:
        if dated.get(title) not in dates:
            raise _not_a_date(f"{table.path}, header", title, order)
    days = pd.Series(pd.to_datetime([dates[cell] for cell in dated.values()]), index=day_columns)
    counts = table.cells[day_columns].to_numpy()
    has_counts = np.array([any(content_of(cell) == "number" for cell in row) for row in counts])
    return Layout(
        table=table.rows(has_counts),
        days=days,
        day_columns=day_columns,
        wide=True,
        notes=[note] if note else [],
    )


def _not_a_date(place: str, cell: str, order: str | None) -> InputError:
    manner = f" in {order} order (--date-order)" if order and readings(cell) else ""
    return InputError(f"{place}: {cell[:60]!r} is not a date{manner}. Write it like 2020-03-31.")


def _long_layout(table: Table, date_column: str | None, order: str | None) -> Layout:
    cells, columns, notes = _day_cells(table, date_column)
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
        note = f"There are no dates, so {columns[0]} is read as day numbers."
    days = pd.Series(by_code.take(codes), cells.index)
    dated = days.notna()
    if not dated.any():
        raise _not_a_date(f"{table.path}, line {cells.index[0]}", cells.iloc[0], order)
    if note:
        notes.append(note)
    notes += _account_for_undated(
        table.rows(~dated).cells.drop(columns=columns), cells, table, order
    )
    return Layout(
        table=table.rows(dated), days=days[dated], day_columns=columns, wide=False, notes=notes
    )


def _account_for_undated(
    rows: pd.DataFrame, cells: pd.Series, table: Table, order: str | None
) -> list[str]:
    """Footnotes and totals are skipped; a row of counts with a mistyped date is not."""
    if not len(rows):
        return []
    # Such as "31/02/2020" or "Sept. 31".
    starts_like_a_date = cells[rows.index].str.match(r"\d|\w{3,9}\.? \d")
    for line in rows.index[starts_like_a_date]:
        if any(content_of(cell) == "number" for cell in rows.loc[line]):
            raise _not_a_date(f"{table.path}, line {line}", cells[line], order)
    return [
        f"Skipped {len(rows):,} row(s) without a date, such as footnotes or totals, the first on "
        f"line {rows.index[0]}."
    ]


def _day_cells(table: Table, date_column: str | None) -> tuple[pd.Series, list[str], list[str]]:
    """The text that dates each row, the columns it came from, and notes."""
    cells = table.cells
    if date_column is not None:
        column = table.find_column(date_column)
        return cells[column], [column], []

    sample = replace(table, cells=cells.iloc[:: len(cells) // SAMPLE_ROWS + 1])
    found = [column for column in cells if _holds_dates(sample.cells[column], column)]
    if found:
        # A date that is the same on every row says when the file was made.
        varying = [column for column in found if sample.cells[column].nunique() > 1] or found
        # The one called "date", or else the first.
        column = max(varying, key=lambda column: names.comparable(column) == "date")
        others = ", ".join(other for other in varying if other != column)
        note = f"Dates come from {column}; --date-column chooses another ({others})."
        unused = [other for other in found if other != column]
        return cells[column], [column, *unused], [note] if others else []

    parts = [
        column
        for spellings in _DATE_PARTS
        for column in cells
        if names.comparable(column) in spellings
    ]
    if len(parts) == len(_DATE_PARTS):
        year, month, day = (cells[part].str.removesuffix(".0") for part in parts)
        return (year + "-" + month + "-" + day).str.strip("-"), parts, []
    for column in cells:
        # Beside a year or a month, "day" is the day of the month.
        stands_alone = not parts or parts == [column]
        if stands_alone and _DAY_NUMBER_NAME.fullmatch(names.comparable(column)):
            return cells[column], [column], []
    for column in cells:
        if _DATE_NAME.search(" ".join(names.words(column))) and sample.content(column) == "text":
            raise _not_a_date(f"{table.path}, line {cells.index[0]}", cells[column].iloc[0], None)
    raise InputError(
        f"{table.path}: found no dates, in a column or in the header. Its columns are "
        f"{', '.join(cells.columns[:12])[:300]}. Name the one with dates or day numbers "
        "with --date-column."
    )


def _holds_dates(cells: pd.Series, title: str) -> bool:
    filled = [cell for cell in cells if cell]
    if _DATE_NAME.search(" ".join(names.words(title))):
        dates = [cell for cell in filled if readings(from_serial(cell))]
        return len(dates) > len(filled) / 3
    # Without a telling name, 20200301 may as well be a count.
    dates = [cell for cell in filled if content_of(cell) == "date"]
    return bool(filled) and len(dates) >= len(filled) / 2
