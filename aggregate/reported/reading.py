"""From an agency's file, or the name of a data set, to one series."""

from os import PathLike

import numpy as np
import pandas as pd

from aggregate.reported.datasets import dataset_at, locate
from aggregate.reported.days import Day, by_day, day_column
from aggregate.reported.kinds import check_kind, infer_series_kind
from aggregate.reported.layouts import Layout, find_layout
from aggregate.reported.periods import period_of
from aggregate.reported.rows import Conditions, choose_rows, one_value_a_day
from aggregate.reported.series import Reported
from scenario import InputError
from scenario.table_reader import names
from scenario.table_reader.tables import Table, read_table

_MOST_COLUMNS_LISTED = 30
_SIMULATED_CASES = "new_reported_cases"  # the main column of the reported.csv that a run writes


def read_reported(
    source: str | PathLike[str],
    *,
    column: str | None = None,
    where: Conditions | None = None,
    sum_rows: bool = False,
    kind: str | None = None,
    start: Day | None = None,
    end: Day | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Reported:
    """Read one series from a table of reported counts, as the file gives it.

    The encoding, separator, decimal mark, header, layout and dates are found. Names match
    whatever their case, accents or spacing. What is ambiguous raises an `InputError` that names
    the option which settles it.

    Parameters
    ----------
    source
        A CSV, TSV or xlsx file, also inside gz or zip; or the name of a data set.
    column
        The column with the counts. Not needed if there is only one, or a column a day.
    where
        Keeps the rows with these values, such as ``{"country": "Spain"}``. A list allows several.
    sum_rows
        Add up the rows that share a date.
    kind
        "daily", "cumulative" or "level". Inferred where it is plain.
    start, end
        The first and last days used. Totals still count from the file's first day.
    date_column, date_order
        The column with the dates, and "dmy", "mdy" or "ymd".
    decimal
        "point" or "comma".
    encoding
        Such as "cp1250".
    sheet
        The sheet of a workbook, or the file in a zip of several.

    Examples
    --------
    >>> school = read_reported("boarding_school")
    >>> school.kind, int(school.series["1978-01-27"])
    ('level', 298)
    """
    path = locate(source)
    dataset = dataset_at(path)
    if dataset and dataset.contacts:
        raise InputError(
            f"{dataset.name} holds contacts, not reported counts. Give it to a scenario, "
            f"as in --set contacts.kind=file --set contacts.path={dataset.name}."
        )
    table = read_table(path, sheet=sheet, encoding=encoding)
    layout = find_layout(table, date_column=date_column, date_order=date_order)
    chosen, places = choose_rows(layout.table, where or {})
    if layout.wide:
        chosen, measure = _choose_wide_rows(layout, chosen, column)
        name = measure or path.name.partition(".")[0]
        records, number_notes = _wide_records(layout, chosen, decimal)
    else:
        name = _choose_column(layout, chosen, column, where or {})
        values, number_notes = chosen.numbers(name, decimal=decimal)
        records = pd.DataFrame({"day": layout.days.reindex(values.index), "value": values})

    label = ", ".join([name, *places])
    if records["value"].isna().all():
        raise InputError(f"{path}: {label} has no values. Choose another with --column or --where.")
    others = [other for other in layout.other_columns if other != name]
    labels = _label_columns(chosen, others, records["day"].value_counts().max())
    series, sum_notes = one_value_a_day(
        records, chosen.cells[labels], sum_rows=sum_rows, place=str(path)
    )
    try:
        series = by_day(series.rename(name))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    series.index.name = day_column(series.index)

    notes = [*table.notes, *layout.notes, *number_notes, *sum_notes]
    if dataset:
        notes.insert(0, f"Source: {dataset.credit}.")
        kind = kind or dataset.kinds.get(name)
    if kind is None:
        kind, reason = infer_series_kind(series, name)
        notes.append(reason)
    period = period_of(series.index)
    reported = Reported(series, check_kind(kind), label, tuple(notes), period=period)
    return reported.between(start, end)


def _choose_column(layout: Layout, table: Table, column: str | None, where: Conditions) -> str:
    if column is not None:
        found = table.find_column(column)
        if found not in layout.day_columns:
            return found
    filters = [table.find_column(str(name)) for name in where]
    numeric = [c for c in layout.other_columns if c not in filters and table.content(c) == "number"]
    if table.has_header:  # spreadsheets and data frames add a nameless column of row numbers
        numeric = [name for name in numeric if name != "1"] or numeric
    if column is None:
        if _SIMULATED_CASES in numeric:
            return _SIMULATED_CASES
        candidates = numeric or layout.other_columns
        if len(candidates) == 1:
            return candidates[0]
    if not numeric:
        raise InputError(f"{table.path} has dates, but no column of numbers to go with them.")
    more = ", ..." if len(numeric) > _MOST_COLUMNS_LISTED else "."
    raise InputError(
        f"{table.path}: choose the counts with --column, from "
        f"{', '.join(numeric[:_MOST_COLUMNS_LISTED])}{more}"
    )


def _label_columns(table: Table, columns: list[str], rows_a_day: int) -> list[str]:
    """The columns that tell a day's rows apart: those with names, or failing that, with codes."""
    if rows_a_day == 1:
        return []
    named = [c for c in columns if table.content(c) == "text" and table.cells[c].nunique() > 1]
    return named or [c for c in columns if table.cells[c].nunique() <= rows_a_day]


def _choose_wide_rows(layout: Layout, table: Table, column: str | None) -> tuple[Table, str]:
    """With a column a day, series run along rows, so `column` may name a row."""
    if column is None:
        return table, ""
    for other in layout.other_columns:
        found = names.matches(column, table.cells[other].unique())
        if found:
            return table.rows(table.cells[other].isin(found)), found[0]
    raise InputError(
        f"{table.path} has a column for each day, and no row named {column!r}. Leave out --column, "
        f"and choose rows with --where on {', '.join(layout.other_columns) or 'a column of names'}."
    )


def _wide_records(
    layout: Layout, table: Table, decimal: str | None
) -> tuple[pd.DataFrame, list[str]]:
    """A record (day, value) for each cell of counts, indexed by its line of the file."""
    counts = table.cells[layout.day_columns]
    lines = counts.index.repeat(counts.shape[1])
    cells = pd.Series(counts.to_numpy().ravel(), lines, dtype=object)
    values, notes = table.parse_numbers(cells, "the counts", decimal=decimal)
    return values.to_frame("value").assign(day=np.tile(layout.days, len(counts))), notes
