"""Finding the columns of a long table that number its weeks or months, and give their years."""

import re
from collections.abc import Callable

import pandas as pd

from aggregate.reported.layouts import titles
from aggregate.reported.layouts.numbered import (
    MOST_IN_A_YEAR,
    Numbered,
    holds_no_count,
    read_labels,
)
from aggregate.reported.layouts.spellings import Label, Unit, read_label, read_year
from aggregate.reported.layouts.weeks import Calendar
from scenario import InputError
from scenario.table_reader.cells import SAMPLE_ROWS, content_of
from scenario.table_reader.names import words
from scenario.table_reader.tables import Table

_FINEST_FIRST: tuple[Unit, ...] = ("week", "month", "quarter")
_QUALIFIERS = {"iso", "mmwr", "epi", "year", "of", "number", "no"}
_MOST_WEEKS_IN_A_MONTH = 5
_MOST_DAYS_IN_A_MONTH = 31


def sample_of(cells: pd.Series) -> list[str]:
    """Filled cells from all over a column."""
    thinned = cells.to_numpy()[:: len(cells) // SAMPLE_ROWS + 1]
    return [cell for cell in thinned if content_of(cell) != "empty"]


def _mostly(cells: list[str], fits: Callable[[str], object]) -> bool:
    return sum(bool(fits(cell)) for cell in cells) > len(cells) / 2


def read_titled_year(cell: str) -> Label:
    """Under a title that says so, a year may have two digits."""
    return read_year(cell, may_be_short=True)


def year_columns(table: Table) -> list[str]:
    """The columns of years, and then those of seasons."""
    found = []
    for column in table.cells:
        cells = sample_of(table.cells[column])
        if titles.names_years(column):
            # A "week of year" has two digits too.
            is_plain = not titles.unit_named(column) and "day" not in words(column)
            read = read_titled_year if is_plain else read_year
            is_year = sum(read(cell).year is not None for cell in cells) > len(cells) / 2
        else:
            # Week 23 of 2022 looks like a season, but the weeks around it do not.
            spelt_out = [cell for cell in cells if len(cell) > len("22/23")]
            seasons = sum(read_year(cell).is_season for cell in spelt_out)
            is_year = seasons > len(cells) / 2 and not titles.unit_named(column)
        if is_year:
            found.append(column)
    return sorted(found, key=titles.names_seasons)


def unit_of(labels: list[Label], named: Unit | None, *, weeks_expected: bool) -> Unit | None:
    """What these labels number: by their own marks, their title, or how high they run."""
    marked = [label.unit for label in labels if label.unit]
    if len(marked) > len(labels) / 2:
        unit = max(marked, key=marked.count)
        # "Mar 23", "Mar 24" and "Mar 25" are days. As years, they would lack most of their months.
        years = {label.year for label in labels}
        numbers_seen = {label.number for label in labels}
        are_days = len(years) > len(numbers_seen) and len(numbers_seen) < MOST_IN_A_YEAR["month"]
        return None if unit == "month" and are_days and not named else unit
    if named:
        return named
    numbers = [label.number or 0 for label in labels]
    if not all(label.year for label in labels) or min(numbers) < 1 or max(numbers) > 53:
        return None
    return "week" if weeks_expected or max(numbers) > MOST_IN_A_YEAR["month"] else "month"


def period_columns(
    table: Table, *, chosen: str | None, calendar: Calendar | None
) -> dict[str, Unit]:
    """The columns that number weeks, months or quarters, with the best to use first."""
    found: dict[str, Unit] = {}
    years = year_columns(table)
    for column in table.cells:
        named = titles.unit_named(column)
        is_telling = named or titles.names_time(column) or column == chosen
        cells = sample_of(table.cells[column])
        # Without a telling title, 202308 may as well be a count, and S08 a code.
        if not is_telling and _mostly(cells, lambda cell: content_of(cell) == "number"):
            continue
        labels = [label for label in map(read_label, cells) if label.number is not None]
        # With no year to end, weeks may run on past the 99 of a label.
        run_on = named == "week" and labels and all(re.fullmatch(r"\d{1,3}", c) for c in cells)
        are_labels = run_on or len(labels) > len(cells) / 2
        if column in years or not are_labels or titles.names_longer_periods(column):
            continue
        is_whole = all(label.year for label in labels)
        are_months = bool(years) and all(label.unit == "month" for label in labels)
        if not (is_telling or is_whole or are_months):
            continue
        if unit := unit_of(labels, named, weeks_expected=calendar is not None):
            found[column] = unit

    def rank(column: str) -> tuple[int, ...]:
        return (
            column != chosen,
            _FINEST_FIRST.index(found[column]),
            not (years or read_label(sample_of(table.cells[column])[0]).year),
            titles.names_seasons(column),
            not (calendar and calendar in column.casefold()),
            # A longer title, such as "week_ili", may be that of counts.
            len(set(words(column)) - _QUALIFIERS),
        )

    return {column: found[column] for column in sorted(found, key=rank)}


def numbers_beside_years(
    table: Table, years: list[str], *, chosen: str | None, unit: Unit | None
) -> dict[str, Unit]:
    """A column that numbers periods of the year, though its title does not say which."""
    for column in [chosen] if chosen else filter(titles.names_time, table.cells):
        numbers = [read_label(cell).number or 0 for cell in sample_of(table.cells[column])]
        if column in years or not numbers or min(numbers) < 1 or max(numbers) > 53:
            continue
        if unit or (chosen and max(numbers) > _MOST_DAYS_IN_A_MONTH):
            return {column: unit or "week"}
        if chosen and "day" not in words(chosen):
            raise InputError(
                f"{table.path}: it is not plain what {column} numbers within each year. For weeks, "
                "set --weeks iso or --weeks mmwr; for months, give it the title month. Quarters "
                "and periods of two or four weeks can't be used."
            )
    return {}


def read_period_column(table: Table, column: str, unit: Unit, years: list[str]) -> Numbered:
    """The period of each row, with its year from the same cell or from the column that suits."""
    cells = table.cells[column]
    labels = read_labels(_with_lost_zeros(cells), read_label)
    labels["number"] = labels["number"].where(labels["unit"].isna() | (labels["unit"] == unit))
    used = [column]
    if labels["year"].isna().all() and years:
        # ISO_WEEK goes with ISO_YEAR, and MMWR_WEEK with MMWR_YEAR.
        year = max(years, key=lambda title: len(set(words(title)) & set(words(column))))
        of_year = read_labels(filled_down(table.cells[year]), read_titled_year)
        labels[["year", "is_season"]] = of_year[["year", "is_season"]]
        used.append(year)
    last_weeks = table.cells[labels["number"] == 53].drop(columns=[column, *years])
    blank = [line for line, *row in last_weeks.itertuples() if holds_no_count(row)]
    if any(table.content(other) == "number" for other in last_weeks):
        labels.loc[blank, "is_blank"] = True
    return Numbered(labels, unit, titles=[*used, *cells.iloc[:1]])


def filled_down(cells: pd.Series) -> pd.Series:
    """Tables made for the eye give a year only on its first row."""
    return cells.mask(cells == "").ffill().fillna("")


def _with_lost_zeros(cells: pd.Series) -> pd.Series:
    """A spreadsheet takes 2023.10 for a number, and writes 2023.1 after 2023.09."""
    if not any(re.fullmatch(r"\d{4}\.0\d", cell) for cell in sample_of(cells)):
        return cells
    return cells.str.replace(r"^(\d{4}\.\d)$", r"\g<1>0", regex=True)


def check_weeks_are_of_the_year(table: Table, numbered: Numbered, units: dict[str, Unit]) -> None:
    """Weeks may also be counted from the start of a month or a season."""
    column = numbered.titles[0]
    months = [other for other, unit in units.items() if unit == "month"]
    are_few = numbered.labels["number"].max() <= _MOST_WEEKS_IN_A_MONTH
    if months and are_few and table.cells[months[0]].nunique() > 2:
        within = "month"
    elif titles.names_seasons(column) and len(numbered.titles) > 2:
        within = "season"
    else:
        return
    raise InputError(
        f"{table.path}: {column} counts weeks within a {within}, so their days are unknown. Add a "
        "column week_end with the last day of each, like 2023-02-26."
    )
