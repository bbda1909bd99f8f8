"""From a list of cases, or a table with two dates, to its reports."""

import re
from dataclasses import replace
from os import PathLike

import pandas as pd

from aggregate.nowcasting.late_reports import LateReports
from aggregate.nowcasting.report_dates import days_in_column, find_report_column
from aggregate.nowcasting.rows import rows_of_cases, rows_of_counts
from aggregate.reported.choices import Choices
from aggregate.reported.datasets import locate
from aggregate.reported.dating import Dating
from aggregate.reported.days import Day, as_day, name_day
from aggregate.reported.layouts import titles
from aggregate.reported.periods import starts_of
from aggregate.reported.rows import Conditions, choose_rows
from aggregate.reported.sources import Source, source_of
from scenario import InputError
from scenario.table_reader.names import words
from scenario.table_reader.tables import Table, read_table, table_of_frame

# Such a column repeats what the two dates say, and is no count.
_DELAY = re.compile(r"\b(delay|lag|verzug|retraso|atraso)\b")


def read_late_reports(
    source: str | PathLike[str] | pd.DataFrame,
    *,
    report_column: str | None = None,
    column: str | None = None,
    where: Conditions | None = None,
    sum_rows: bool = False,
    kind: str | None = None,
    start: Day | None = None,
    date_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    weeks: str | None = None,
    dated: str | None = None,
    count_rows: bool = False,
) -> LateReports:
    """Read cases or counts that have two dates: that of the event, and that of its report.

    Parameters
    ----------
    source
        A file or a DataFrame, with a row for each case or for each pair of dates.
    report_column
        The column with the dates of the reports. Found where it is plain.
    kind
        "daily" if a row has what its report added, or "cumulative" if it has the whole count as
        known then. Inferred, with a note.
    column, where, sum_rows, start, date_column, date_order, decimal, encoding, sheet, weeks, \
dated, count_rows
        As in `read_reported`.

    Returns
    -------
    LateReports
        For `nowcast`.

    Examples
    --------
    >>> cases = pd.DataFrame({"onset": ["2024-05-01"] * 2, "reported": ["2024-05-03"] * 2})
    >>> read_late_reports(cases).reports
             end reported_on  count
    0 2024-05-01  2024-05-03    2.0
    """
    choices = Choices(
        column=column,
        sum_rows=sum_rows,
        kind=kind,
        date_column=date_column,
        date_order=date_order,
        decimal=decimal,
        weeks=weeks,
        dated=dated,
        count_rows=count_rows,
    )
    if isinstance(source, pd.DataFrame):
        table = table_of_frame(source)
    else:
        table = read_table(locate(source), sheet=sheet, encoding=encoding)
    notes = list(table.notes)
    if report_column is None:
        report_column, reason = find_report_column(table, choices)
        notes.append(
            f"Reports are dated by {report_column}, since {reason}. If that is wrong, set "
            "--report-column."
        )
    report_column = table.find_column(report_column)
    reported_on = days_in_column(table, report_column, choices).rename(report_column)
    events = _events_in(table, report_column, choices)

    chosen, places = choose_rows(events.table, where or {})
    if events.is_list:
        name = "cases"
        rows, of_rows = rows_of_cases(events, chosen, reported_on)
    else:
        rows, name, of_rows = rows_of_counts(events, chosen, reported_on, where=where or {})
    dating = events.dating_of_file()
    reports = _by_period(rows, dating, report_column, table)
    notes += [*events.layout.notes, *of_rows, *dating.notes, *events.idle_options(dating)]
    notes += _on_early_reports(reports, dating, table)
    label = ", ".join([name, *places])
    return LateReports(
        reports=_from_day(reports, start, label)
        .groupby(["end", "reported_on"], as_index=False)
        .sum(),
        period=dating.period,
        label=label,
        place=", ".join(places),
        notes=tuple(notes),
    )


def _events_in(table: Table, report_column: str, choices: Choices) -> Source:
    """The table as it would be read if it had no dates of reports."""
    if choices.date_column and table.find_column(choices.date_column) == report_column:
        raise InputError(
            f"--date-column and --report-column both name {report_column}. The first is for the "
            "day of the event, such as the onset."
        )
    delays = [
        title
        for title in table.cells
        if _DELAY.search(" ".join(words(title))) and title != choices.column
    ]
    rest = replace(table, cells=table.cells.drop(columns=[report_column, *delays]))
    events = source_of(rest, choices)
    if events.layout.wide:
        raise InputError(
            f"{table.path} has a column for each date. A nowcast needs a row for each pair of "
            "dates: unpivot the table, as with pandas.melt."
        )
    if not (events.is_list or events.columns.roles or choices.column):
        events = source_of(rest, replace(choices, count_rows=True))
    return replace(events, table=replace(rest, cells=table.cells.drop(columns=report_column)))


def _by_period(
    rows: pd.DataFrame, dating: Dating, report_column: str, table: Table
) -> pd.DataFrame:
    days, reported_on = (pd.Index(rows[name].to_list()) for name in ("day", "reported_on"))
    if isinstance(days, pd.DatetimeIndex) != isinstance(reported_on, pd.DatetimeIndex):
        raise InputError(
            f"{table.path}: events and reports must both go by date, or both by day number. Check "
            "--date-column and --report-column."
        )
    if dating.period == "day" and not dating.rhythm.is_daily:
        raise InputError(
            f"{table.path} has a count every {dating.rhythm.step} days, and a nowcast needs days, "
            "weeks or months."
        )
    if titles.unit_named(report_column) and days.intersection(reported_on).size:
        reported_on = dating.ends(reported_on)  # they name their periods as the events do
    columns = {"end": dating.ends(days), "reported_on": reported_on, "count": rows["count"].array}
    return pd.DataFrame(columns)


def _on_early_reports(reports: pd.DataFrame, dating: Dating, table: Table) -> list[str]:
    starts = starts_of(pd.Index(reports["end"]), dating.period)
    is_early = reports["reported_on"] < starts
    early = reports["count"][is_early].abs().sum()
    if early > reports["count"][reports["reported_on"] > reports["end"]].abs().sum():
        raise InputError(
            f"{table.path}: most reports come before their events. Swap the two, with "
            "--date-column for the events and --report-column for the reports."
        )
    if not early:
        return []
    first = name_day(reports["reported_on"][is_early].min())
    return [
        f"{early:,.0f} were reported before their own date, the first on {first}. They count as "
        "reported without delay."
    ]


def _from_day(reports: pd.DataFrame, start: Day | None, label: str) -> pd.DataFrame:
    ends = pd.Index(reports["end"])
    kept = reports if start is None else reports[ends >= as_day(start, ends)]
    if not kept["count"].any():
        since = "" if start is None else f" from {start} on. Choose an earlier day with --from"
        raise InputError(f"{label} has no counts above zero{since}.")
    return kept
