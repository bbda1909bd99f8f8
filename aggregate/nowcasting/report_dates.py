"""Finding the column that says when each row was reported, and reading it."""

from dataclasses import replace

import pandas as pd

from aggregate.reported.choices import Choices
from aggregate.reported.layouts import find_layout, titles
from aggregate.reported.layouts.date_columns import date_columns
from scenario import InputError
from scenario.table_reader.tables import Table


def find_report_column(table: Table, choices: Choices) -> tuple[str, str]:
    """The column, and a note on why it is that one."""
    dates = date_columns(table)
    of_events = choices.date_column and table.find_column(choices.date_column)
    candidates = [
        column
        for column in table.cells
        if (column in dates or _names_days_or_periods(column)) and not titles.names_births(column)
    ]
    others = [column for column in candidates if column != of_events]
    named = list(filter(titles.names_reports, others))
    if len(candidates) > 1 and len(named) == 1:
        return named[0], "its name says so"
    if of_events and len(others) == 1:
        return others[0], "it is the only other column of dates"
    if len(candidates) == 2 and set(candidates) <= set(dates):
        first, second = (days_in_column(table, column, choices) for column in candidates)
        first, second = first.align(second, join="inner")
        is_second_later = (second > first).sum() >= (second < first).sum()
        return candidates[1] if is_second_later else candidates[0], "its dates are the later ones"
    if len(candidates) < 2:
        raise InputError(
            f"{table.path}: a nowcast needs two dates in each row, that of the event (such as the "
            f"onset) and that of its report. Its columns are {', '.join(table.cells.columns[:12])}."
            " If it has both, name them with --date-column and --report-column."
        )
    raise InputError(
        f"{table.path}: which column says when a row was reported? Name it with --report-column, "
        f"from {', '.join(others)}."
    )


def _names_days_or_periods(title: str) -> bool:
    is_of_days = titles.names_day_numbers(title)
    is_of_reports = titles.names_reports(title) or titles.names_onsets(title)
    return (
        is_of_days
        or bool(titles.unit_named(title))
        or (is_of_reports and titles.names_dates(title))
    )


def days_in_column(table: Table, column: str, choices: Choices) -> pd.Series:
    """By line, for the rows that have one. A numbered week or month stands as its last day."""
    alone = replace(table, cells=table.cells[[column]].assign(case="x"))
    layout = find_layout(
        alone,
        date_column=column,
        date_order=choices.date_order,
        weeks=choices.calendar,
        of_cases=True,
    )
    return layout.days
