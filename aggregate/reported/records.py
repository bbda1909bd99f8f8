"""The values in some rows of a table, each with its day and the labels of its row."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd

from aggregate.reported.columns import Columns
from aggregate.reported.layouts import Layout, titles
from aggregate.reported.rows import group_rows
from scenario import InputError
from scenario.table_reader import names
from scenario.table_reader.tables import Table

_ZEROS = ["0", "0.0", "0,0", "0.00", "0,00"]
_WITHHELD = ["X", "x"]


@dataclass(frozen=True, eq=False)
class Records:
    """Values on their way to being one series.

    Attributes
    ----------
    table
        By line of the file: `day`, `value`, the `group` of the row, and whether the cell
        `is_empty` though the file goes on to that day or later.
    groups
        The labels of each group, by its number.
    """

    table: pd.DataFrame
    groups: pd.DataFrame
    notes: list[str]


def count_cells(layout: Layout, column: str) -> pd.DataFrame:
    """The cells with counts in all the file's rows."""
    return layout.table.cells[layout.day_columns if layout.wide else [column]]


def has_zeros(layout: Layout, column: str) -> bool:
    return _survey(layout, column).has_zeros


class _Survey(NamedTuple):
    """What the counts in all the file's rows show."""

    has_zeros: bool
    last_filled_day: pd.Timestamp | int


# By layout and column, as each of many places would otherwise go through the whole file again.
_SURVEYS: WeakKeyDictionary[Layout, dict[str, _Survey]] = WeakKeyDictionary()


def _survey(layout: Layout, column: str) -> _Survey:
    surveys = _SURVEYS.setdefault(layout, {})
    if column not in surveys:
        cells = count_cells(layout, column)
        days = layout.days_of_cells(cells.index) if layout.wide else layout.days[cells.index]
        written = cells.to_numpy().ravel()
        is_filled = written != ""
        surveys[column] = _Survey(
            has_zeros=not set(written).isdisjoint(_ZEROS),
            last_filled_day=pd.Series(days[is_filled]).max(),
        )
    return surveys[column]


def long_records(
    layout: Layout, chosen: Table, columns: Columns, *, column: str, decimal: str | None
) -> Records:
    days = layout.days.reindex(chosen.cells.index)
    last = _survey(layout, column).last_filled_day
    records, notes = _read(chosen, chosen.cells[column], days, column, decimal, last=last)
    others = [other for other in layout.other_columns if other != column]
    dates = list(filter(titles.names_releases, layout.day_columns[1:]))
    labels = _labels(chosen, others, days, also=[*columns.of("code", "age"), *dates])
    return _grouped(records, labels.drop(columns=column, errors="ignore"), notes)


def wide_records(layout: Layout, chosen: Table, *, decimal: str | None) -> Records:
    counts = chosen.cells[layout.day_columns]
    lines = counts.index.repeat(counts.shape[1])
    cells = pd.Series(counts.to_numpy().ravel(), lines, dtype=object)
    days = pd.Series(layout.days_of_cells(counts.index), lines)
    last = _survey(layout, "").last_filled_day
    records, notes = _read(chosen, cells, days, "the counts", decimal, last=last)
    records = records[days.notna()]
    return _grouped(records, _labels(chosen, layout.other_columns, records["day"], also=[]), notes)


def choose_wide_rows(layout: Layout, table: Table, column: str | None) -> tuple[Table, str]:
    """With a column a period, series run along rows, so `column` may name a row."""
    if column is None:
        return table, ""
    for other in layout.other_columns:
        found = names.matches(column, table.cells[other].unique())
        if found:
            return table.rows(table.cells[other].isin(found)), found[0]
    rows = f", and choose rows with --where on {', '.join(layout.other_columns)}"
    raise InputError(
        f"{table.path} has its counts in a column for each {'period' if layout.period else 'date'}"
        f", and no row named {column!r}. Leave out --column{rows if layout.other_columns else ''}."
    )


def _read(
    table: Table,
    cells: pd.Series,
    days: pd.Series,
    name: str,
    decimal: str | None,
    *,
    last: pd.Timestamp | int,
) -> tuple[pd.DataFrame, list[str]]:
    """Empty cells after the `last` day with any value are of periods still to come."""
    is_withheld = cells.isin(_WITHHELD)
    values, notes = table.parse_numbers(cells.mask(is_withheld, ""), name, decimal=decimal)
    if is_withheld.any():
        notes.append("Read 'X' as missing.")
    is_empty = cells == ""
    if pd.notna(last):
        is_empty &= (days <= last).fillna(False)
    return pd.DataFrame({"day": days, "value": values, "is_empty": is_empty}), notes


def _labels(table: Table, columns: list[str], days: pd.Series, *, also: list[str]) -> pd.DataFrame:
    """The columns that tell a day's rows apart: those with names or codes."""
    rows_a_day = days.value_counts().max()
    if rows_a_day == 1:
        return table.cells[[]]
    named = [column for column in columns if table.content(column) == "text"] + also
    labels = [column for column in named if table.cells[column].nunique() > 1]
    labels = labels or [c for c in columns if 1 < table.cells[c].nunique() <= rows_a_day]
    # A week's name beside its date would make a new group of each week's rows.
    return table.cells[[column for column in labels if not _goes_with_day(table, column, days)]]


def _goes_with_day(table: Table, column: str, days: pd.Series) -> bool:
    if not days.index.is_unique or not (titles.names_time(column) or titles.unit_named(column)):
        return False
    return bool(table.cells[column].groupby(days).nunique().max() == 1)


def _grouped(records: pd.DataFrame, labels: pd.DataFrame, notes: list[str]) -> Records:
    numbers, groups = group_rows(labels)
    return Records(records.assign(group=numbers.reindex(records.index).to_numpy()), groups, notes)
