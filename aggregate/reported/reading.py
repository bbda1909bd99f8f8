"""From an agency's file, or the name of a data set, to one series."""

from os import PathLike

from aggregate.reported.choices import Choices
from aggregate.reported.days import Day
from aggregate.reported.rows import Conditions
from aggregate.reported.series import Reported
from aggregate.reported.sources import open_source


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
    weeks: str | None = None,
    dated: str | None = None,
    absent: str | None = None,
    count_rows: bool = False,
) -> Reported:
    """Read one series from a table of reported counts or a list of cases.

    The encoding, separator, decimal mark, header, layout and dates are found. Names match
    whatever their case, accents or spacing. What is ambiguous raises an `InputError` that names
    the option which settles it.

    Parameters
    ----------
    source
        A CSV, TSV or xlsx file, also inside gz or zip; or the name of a data set.
    column
        The column with the counts. Not needed if there is only one, or a column a period.
    where
        Keeps the rows with these values, such as ``{"country": "Spain"}``. A list allows several.
    sum_rows
        Add up the rows that share a date.
    kind
        "daily" (new in each period), "cumulative" or "level". Inferred where it is plain.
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
    weeks
        "iso" (from Monday) or "mmwr" (from Sunday), for numbered weeks.
    dated
        Whether a date marks the "start" or the "end" of its week or month.
    absent
        Whether a period without a row, or with an empty cell, is "zero" or "missing".
    count_rows
        Each row is a case, as in a line list. Recognised where it is plain.

    Examples
    --------
    >>> school = read_reported("boarding_school")
    >>> school.kind, int(school.series["1978-01-27"])
    ('level', 298)
    """
    choices = Choices(
        column=column,
        sum_rows=sum_rows,
        kind=kind,
        start=start,
        end=end,
        date_column=date_column,
        date_order=date_order,
        decimal=decimal,
        weeks=weeks,
        dated=dated,
        absent=absent,
        count_rows=count_rows,
    )
    conditions = where or {}
    opened = open_source(source, choices, sheet=sheet, encoding=encoding, where=conditions)
    return opened.series(conditions)
