"""Tables with a column for each day, week or month, or with years against weeks or months."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from aggregate.reported.layouts import period_columns, titles
from aggregate.reported.layouts.layout import Layout, not_a_date, period_not_held
from aggregate.reported.layouts.numbered import (
    MOST_IN_A_YEAR,
    Numbered,
    holds_no_count,
    last_days,
    read_labels,
)
from aggregate.reported.layouts.spellings import Label, Unit, read_label, read_year
from aggregate.reported.layouts.weeks import Calendar
from scenario import InputError
from scenario.table_reader.cells import content_of
from scenario.table_reader.dates import from_serial, parse_dates, readings
from scenario.table_reader.tables import Table

_FEWEST_COLUMNS = 2
_FEWEST_WITHOUT_YEAR = 4
_MOST_DAYS_IN_A_MONTH = 31


def wide_layout(table: Table, *, order: str | None, calendar: Calendar | None) -> Layout | None:
    """The layout, if the header has the periods or a part of them."""
    if not table.has_header:
        return None
    # A name that repeats has had a number put after it.
    written = {title: re.sub(r" \(\d+\)$", "", title) for title in table.cells}
    labels = {title: read_label(cell) for title, cell in written.items()}
    years = {title: read_year(cell) for title, cell in written.items() if read_year(cell).year}
    whole = {title: label for title, label in labels.items() if label.year and label.number}
    if len(whole) >= _FEWEST_COLUMNS and not whole.keys() <= years.keys():
        unit = _unit_of_titles(table, list(whole.values()), calendar)
        if unit:
            return _by_numbers(table, whole, unit, calendar)
    dated = {title: from_serial(cell) for title, cell in written.items()}
    dated = {title: cell for title, cell in dated.items() if readings(cell)}
    if len(dated) >= _FEWEST_COLUMNS:
        return _by_dates(table, dated, order)
    if len(years) >= _FEWEST_COLUMNS:
        return _a_column_a_year(table, years, calendar)
    numbers = {title: label for title, label in labels.items() if label.number and not label.year}
    if len(numbers) >= _FEWEST_WITHOUT_YEAR:
        return _a_row_a_year(table, numbers, calendar)
    return None


def _unit_of_titles(table: Table, labels: list[Label], calendar: Calendar | None) -> Unit | None:
    named = titles.unit_named(table.cells.columns[0])
    return period_columns.unit_of(labels, named, weeks_expected=calendar is not None)


def _with_counts(table: Table, columns: list[str]) -> Table:
    counts = table.cells[columns].to_numpy()
    return table.rows(np.array([any(content_of(c) == "number" for c in row) for row in counts]))


def _refuse_mistyped(table: Table, columns: list[str], order: str | None) -> None:
    """Amid the dates, a title that starts with a digit is a mistyped one."""
    header = list(table.cells)
    for title in header[header.index(columns[0]) : header.index(columns[-1])]:
        is_subtotal = read_year(title).year or "total" in title.casefold()
        if title[0].isdecimal() and title not in columns and not is_subtotal:
            raise not_a_date(f"{table.path}, header", title, order)


def _by_dates(table: Table, dated: dict[str, str], order: str | None) -> Layout:
    dates, note = parse_dates(dated.values(), place=str(table.path), order=order)
    columns = list(dated)
    _refuse_mistyped(table, columns, order)
    for title, cell in dated.items():
        if cell not in dates:
            raise not_a_date(f"{table.path}, header", title, order)
    days = pd.Series(pd.to_datetime([dates[cell] for cell in dated.values()]), index=columns)
    notes = [note] if note else []
    return Layout(_with_counts(table, columns), days, day_columns=columns, wide=True, notes=notes)


def _by_numbers(
    table: Table, whole: dict[str, Label], unit: Unit, calendar: Calendar | None
) -> Layout:
    columns = list(whole)
    _refuse_mistyped(table, columns, None)
    labels = read_labels(pd.Series(columns, columns), whole.__getitem__)
    labels["line"] = table.cells.index[0] - 1
    labels["is_blank"] = [
        label.number == 53 and holds_no_count(table.cells[title]) for title, label in whole.items()
    ]
    numbered = Numbered(labels, unit, titles=columns[:1])
    days, notes = last_days(numbered, table, calendar)
    table = replace(table, cells=table.cells.drop(columns=days.index[days.isna()]))
    days = days.dropna()
    columns = list(days.index)
    return Layout(
        _with_counts(table, columns), days, columns, wide=True, notes=notes, period=numbered.period
    )


def _a_column_a_year(
    table: Table, years: dict[str, Label], calendar: Calendar | None
) -> Layout | None:
    rest = replace(table, cells=table.cells.drop(columns=list(years)))
    units = period_columns.period_columns(rest, chosen=None, calendar=calendar)
    for column in rest.cells:
        cells = period_columns.sample_of(rest.cells[column])
        marked = [label.unit for label in map(read_label, cells) if label.unit]
        if len(marked) > len(cells) / 2:
            units.setdefault(column, marked[0])
    if not units and not rest.cells.columns.empty:
        first = rest.cells.columns[0]
        numbers = [read_label(cell).number for cell in rest.cells[first]]
        if numbers[:52] == list(range(1, 53)):
            units[first] = "week"
    if not units:
        if any(titles.names_time(column) for column in rest.cells):
            return None
        raise period_not_held(str(table.path), "years")
    column, unit = next(iter(units.items()))
    of_rows = read_labels(table.cells[column], read_label).dropna(subset="number")
    of_columns = read_labels(pd.Series(list(years), list(years)), years.__getitem__)
    crossed = of_rows[["line", "number"]].merge(of_columns[["year", "is_season"]], how="cross")
    numbered = Numbered(crossed, unit, titles=[column])
    return _crossed(table, numbered, list(years), column, calendar)


def _a_row_a_year(
    table: Table, numbers: dict[str, Label], calendar: Calendar | None
) -> Layout | None:
    rest = replace(table, cells=table.cells.drop(columns=list(numbers)))
    highest = max(label.number or 0 for label in numbers.values())
    if units := period_columns.period_columns(rest, chosen=None, calendar=calendar):
        _refuse_days_of_months(table, highest, units)
        return None
    for column in rest.cells:
        if rest.content(column) == "date" or titles.names_day_numbers(column):
            return None
    years = period_columns.year_columns(rest) or [
        column for column in rest.cells.columns[:1] if read_year(rest.cells[column].iloc[0]).year
    ]
    unit = period_columns.unit_of(list(numbers.values()), None, weeks_expected=False)
    if not years:
        if unit is None or any(titles.names_dates(column) for column in rest.cells):
            return None
        raise InputError(
            f"{table.path} has a column for each {unit}, but no year. Add a column named year."
        )
    if unit is None and (calendar or highest > _MOST_DAYS_IN_A_MONTH):
        unit = "week"
    if unit is None and highest != MOST_IN_A_YEAR["month"]:
        raise InputError(
            f"{table.path}: it is not plain what its columns up to {highest} stand for. For weeks, "
            "set --weeks iso or --weeks mmwr; for months, title them Jan, Feb and so on. Quarters "
            "and periods of two or four weeks can't be used."
        )
    unit = unit or "month"
    cells = period_columns.filled_down(table.cells[years[0]])
    of_rows = read_labels(cells, read_year).dropna(subset="year")
    of_columns = read_labels(pd.Series(list(numbers), list(numbers)), numbers.__getitem__)
    crossed = of_rows[["line", "year", "is_season"]].merge(of_columns[["number"]], how="cross")
    numbered = Numbered(crossed, unit, titles=[years[0], next(iter(numbers))])
    return _crossed(table, numbered, list(numbers), years[0], calendar)


def _refuse_days_of_months(table: Table, highest: int, units: dict[str, Unit]) -> None:
    if _MOST_DAYS_IN_A_MONTH - 3 <= highest <= _MOST_DAYS_IN_A_MONTH and "month" in units.values():
        raise InputError(
            f"{table.path} seems to have a row for each month and a column for each of its days. "
            "Give it a row for each day, with the date in one column and the count in another."
        )


def _crossed(
    table: Table, numbered: Numbered, columns: list[str], row_title: str, calendar: Calendar | None
) -> Layout:
    """`numbered` has the period of each cell, row after row."""
    labels = numbered.labels
    lines = pd.Index(labels["line"].unique())
    rows = table.rows(table.cells.index.isin(lines))
    cells = rows.cells[columns].to_numpy().ravel()
    is_blank = np.array([holds_no_count([cell]) for cell in cells])
    labels["is_blank"] = is_blank & (labels["number"] == 53)
    days, notes = last_days(numbered, table, calendar)
    return Layout(
        table=rows,
        days=days.dropna(),
        day_columns=columns,
        wide=True,
        notes=notes,
        period=numbered.period,
        cell_days=pd.DataFrame(days.to_numpy().reshape(len(lines), -1), lines, columns),
        row_title=row_title,
    )
